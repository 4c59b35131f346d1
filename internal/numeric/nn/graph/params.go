// Package graph builds the trainable Gorgonia form of package nn's networks.
//
// All values are float32, and a graph handles one sample at a time. A graph and
// its Program belong to one goroutine; any number of them may share weights.
// Shapes that do not fit are a programming error and panic when the graph is built.
package graph

import (
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/physeg/physeg/internal/numeric/nn"
)

// paramPrefix starts the name of every parameter node.
const paramPrefix = "param:"

// Params makes a graph's parameter nodes, as networks are applied in it.
type Params struct {
	g       *gorgonia.ExprGraph
	weights nn.Weights
	nodes   gorgonia.Nodes
}

// Bind ties a graph to weights. The nodes share the weights' memory, so the
// graph follows updates that are made in place.
func Bind(g *gorgonia.ExprGraph, w nn.Weights) *Params {
	return &Params{g: g, weights: w}
}

// Input returns a node that Program.Run fills. Its name must be unique in the graph.
func Input(g *gorgonia.ExprGraph, name string, shape ...int) *gorgonia.Node {
	return leaf(g, name, shape, make([]float32, tensor.Shape(shape).TotalSize()))
}

func leaf(g *gorgonia.ExprGraph, name string, shape []int, data []float32) *gorgonia.Node {
	if len(g.ByName(name)) > 0 {
		panic("graph: two nodes are named " + name) // Gorgonia would merge them silently
	}
	value := tensor.New(tensor.WithShape(shape...), tensor.WithBacking(data))
	return gorgonia.NewTensor(g, tensor.Float32, len(shape),
		gorgonia.WithShape(shape...), gorgonia.WithName(name), gorgonia.WithValue(value))
}

func (p *Params) node(param nn.Param) *gorgonia.Node {
	name := paramPrefix + param.Name
	if i := slices.IndexFunc(p.nodes, func(n *gorgonia.Node) bool { return n.Name() == name }); i >= 0 {
		return p.nodes[i]
	}
	n := leaf(p.g, name, []int{param.Rows, param.Cols}, p.weights[param.Name])
	p.nodes = append(p.nodes, n)
	return n
}

// learned reports whether n depends on a parameter.
func learned(n *gorgonia.Node) bool {
	seen := map[*gorgonia.Node]bool{}
	var visit func(n *gorgonia.Node) bool
	visit = func(n *gorgonia.Node) bool {
		if seen[n] || n.Graph() == nil {
			return false
		}
		seen[n] = true
		if n.Op() == nil {
			return strings.HasPrefix(n.Name(), paramPrefix)
		}
		for children := n.Graph().From(n.ID()); children.Next(); {
			if visit(children.Node().(*gorgonia.Node)) {
				return true
			}
		}
		return false
	}
	return visit(n)
}

// Apply adds a network to the graph, one node a layer. Inputs and output have
// the shape (H, W, C). Several applications of a network share its parameters.
func (p *Params) Apply(net *nn.Network, inputs ...*gorgonia.Node) *gorgonia.Node {
	if err := net.Check(p.weights); err != nil {
		panic("graph: " + err.Error())
	}
	return nn.Walk(net, inputs, p.applyLayer)
}

func (p *Params) applyLayer(l *nn.Layer, images []*gorgonia.Node) *gorgonia.Node {
	shapes := make([]nn.Tensor, len(images))
	for i, n := range images {
		s := n.Shape()
		if len(s) != 3 {
			panic(fmt.Sprintf("graph: %s reads shape %v, not (H, W, C)", l.Name(), s))
		}
		shapes[i] = nn.Tensor{H: s[0], W: s[1], C: s[2]}
	}
	inputs := slices.Clone(images)
	for _, param := range l.Params() {
		inputs = append(inputs, p.node(param))
	}
	operands := func(data [][]float32) nn.Operands {
		o := nn.Operands{X: holding(shapes[0], data[0])}
		if len(shapes) > 1 {
			o.Plus = holding(shapes[1], data[1])
		}
		if params := data[len(shapes):]; len(params) > 0 {
			o.Weights, o.Bias = params[0], params[1]
		}
		return o
	}
	shape := l.Shape(shapes)
	return Op{
		Name:  l.Name(),
		Shape: []int{shape.H, shape.W, shape.C},
		Forward: func(out []float32, in [][]float32) error {
			l.Forward(holding(shape, out), operands(in))
			return nil
		},
		Backward: func(inGrads, in [][]float32, out, outGrad []float32) error {
			l.Backward(operands(inGrads), operands(in), holding(shape, out), holding(shape, outGrad))
			return nil
		},
		overwrites: true,
	}.Apply(inputs...)
}

func holding(shape nn.Tensor, data []float32) nn.Tensor {
	shape.Data = data
	return shape
}
