package graph

import (
	"fmt"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/nn"
)

// Program computes a loss and its gradients for inputs of fixed shapes.
type Program struct {
	machine gorgonia.VM
	inputs  [][]float32
	loss    float32
	grads   nn.Weights // of the run in progress
}

// Compile differentiates a scalar loss with respect to every parameter in the
// graph. The inputs, made by Input, are the nodes that Run fills.
func (p *Params) Compile(loss *gorgonia.Node, inputs ...*gorgonia.Node) (*Program, error) {
	program := &Program{}
	for _, n := range inputs {
		data, err := floats(n.Value())
		if err != nil {
			return nil, fmt.Errorf("input %s: %w", n.Name(), err)
		}
		program.inputs = append(program.inputs, data)
	}
	// Grad would seed this with one constant that all graphs, and so all goroutines, share.
	seed := gorgonia.NewScalar(p.g, gorgonia.Float32, gorgonia.WithName("∂loss"), gorgonia.WithValue(float32(1)))
	grads, err := gorgonia.Backpropagate(gorgonia.Nodes{loss}, gorgonia.Nodes{seed}, p.nodes)
	if err != nil {
		return nil, fmt.Errorf("differentiating the loss: %w", err)
	}
	_, err = addStep("results", newBuffer(nil), append(grads, loss), func(in [][]float32) error {
		for i, n := range p.nodes {
			program.grads.Add(strings.TrimPrefix(n.Name(), paramPrefix), in[i])
		}
		program.loss = in[len(p.nodes)][0]
		return nil
	})
	if err != nil {
		return nil, err
	}
	program.machine = gorgonia.NewTapeMachine(p.g)
	return program, nil
}

// Run copies one feed into each input, adds the parameters' gradients to grads
// and returns the loss.
func (p *Program) Run(grads nn.Weights, feeds ...[]float32) (float64, error) {
	if len(feeds) != len(p.inputs) {
		return 0, fmt.Errorf("%d feeds for %d inputs", len(feeds), len(p.inputs))
	}
	for i, feed := range feeds {
		if len(feed) != len(p.inputs[i]) {
			return 0, fmt.Errorf("feed %d has %d values for an input of %d", i, len(feed), len(p.inputs[i]))
		}
		copy(p.inputs[i], feed)
	}
	p.grads = grads
	defer p.machine.Reset()
	if err := p.machine.RunAll(); err != nil {
		return 0, err
	}
	return float64(p.loss), nil
}
