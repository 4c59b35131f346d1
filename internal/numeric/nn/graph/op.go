package graph

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// Op defines a differentiable operation by two functions on flat slices. They
// must not change their inputs. The slices that they write start as zeros.
type Op struct {
	Name  string
	Shape []int // of the output; none for a scalar

	Forward func(out []float32, in [][]float32) error
	// Backward turns the output's gradient into the inputs'. inGrads[i] is nil
	// when input i depends on no parameter.
	Backward func(inGrads, in [][]float32, out, outGrad []float32) error

	// overwrites says that the functions set every element, so none need be cleared.
	overwrites bool
}

// Apply adds the operation to its inputs' graph.
func (op Op) Apply(inputs ...*gorgonia.Node) *gorgonia.Node {
	d := &differentiable{op: op, wanted: make([]bool, len(inputs))}
	for i, n := range inputs {
		d.wanted[i] = learned(n)
	}
	out := newBuffer(op.Shape)
	d.step = newStep(op.Name, out, inputs, func(in [][]float32) error {
		if !op.overwrites {
			clear(out.data)
		}
		return op.Forward(out.data, in)
	})
	return gorgonia.Must(gorgonia.ApplyOp(d, inputs...))
}

// differentiable is the forward step of an Op.
type differentiable struct {
	*step
	op     Op
	wanted []bool
}

func (d *differentiable) DiffWRT(int) []bool { return d.wanted }

// SymDiff adds one node that computes all the gradients together, since they
// share work, and for each gradient a node that hands it on.
func (d *differentiable) SymDiff(inputs gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	n := len(inputs)
	buffers, grads := make([]*buffer, n), make([][]float32, n)
	for i, input := range inputs {
		if d.wanted[i] {
			buffers[i] = newBuffer(input.Shape())
			grads[i] = buffers[i].data
		}
	}
	reads := append(slices.Clone(inputs), output, grad)
	backward, err := addStep("∂"+d.op.Name, newBuffer(nil), reads, func(in [][]float32) error {
		if !d.op.overwrites {
			for _, g := range grads {
				clear(g)
			}
		}
		return d.op.Backward(grads, in[:n], in[n], in[n+1])
	})
	if err != nil {
		return nil, err
	}
	nodes := make(gorgonia.Nodes, n)
	for i, b := range buffers {
		if b == nil {
			continue
		}
		if nodes[i], err = addStep(fmt.Sprintf("∂%s[%d]", d.op.Name, i), b, gorgonia.Nodes{backward}, nil); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}
