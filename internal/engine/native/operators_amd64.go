package native

import (
	"fmt"
	"slices"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/numeric/linalg"
)

// planner adds a node's steps to a plan.
type planner func(p *plan, in []value) value

// node is an operator with its weights taken in, and the names of its other inputs.
type node struct {
	plan   planner
	inputs []string
	output string
}

// prepare lays the weights of products out in memory of their own.
func prepare(memory *arena, n onnx.Node, constants map[string]onnx.Constant) (node, error) {
	weight := func(i int) onnx.Constant { return constants[n.Inputs[i]] }
	layer := func(plan planner) (node, error) { return node{plan, n.Inputs[:1], n.Output}, nil }
	switch {
	case n.Operator == "DynamicQuantizeMatMul":
		return layer(newIntegerLayer(memory, weight(1), weight(2), weight(4)).plan)
	case n.Operator == channelsLastConv:
		return layer(newConvolution(memory, n, weight(1), weight(2)).plan)
	case n.Operator == "MatMul" && len(weight(1).Shape) == 2:
		return layer(newPanels(memory, linalg.Dense(weight(1).Shape[0], weight(1).Shape[1], weight(1).Floats())).plan)
	}
	if plan := plain(n); plan != nil {
		return node{plan, n.Inputs, n.Output}, nil
	}
	return node{}, fmt.Errorf("the operator %s is not known", n.Operator)
}

// plain gives the operators that have no weights of their own, or nil.
func plain(n onnx.Node) planner {
	binary := func(op operator) planner {
		return func(p *plan, in []value) value { return p.combine(op, in[0], in[1]) }
	}
	unary := func(f func(out, in linalg.Matrix)) planner {
		return func(p *plan, in []value) value { return p.each(in[0], f) }
	}
	switch n.Operator {
	case "Identity", "Cast": // indices stay floats
		return func(_ *plan, in []value) value { return in[0] }
	case "Shape":
		return func(_ *plan, in []value) value { return value{integers: in[0].shape} }
	case "Reshape":
		return func(p *plan, in []value) value { return p.reshape(in[0], in[1].integers) }
	case "Slice":
		return func(p *plan, in []value) value {
			return p.slice(in[0], in[3].integers[0], in[1].integers[0], in[2].integers[0])
		}
	case "Concat":
		return func(p *plan, in []value) value { return p.concat(n.Ints["axis"][0], in) }
	case "Gather":
		return func(p *plan, in []value) value { return p.gather(in[0], in[1]) }
	case "Transpose":
		return func(p *plan, in []value) value { return p.transpose(in[0], n.Ints["perm"]) }
	case "Add":
		return binary(add)
	case "Mul":
		return binary(multiply)
	case "Div":
		return binary(divide)
	case "Relu":
		return func(p *plan, in []value) value { return p.combine(larger, in[0], given(nil, []float32{0})) }
	case "Gelu":
		return unary(gelu)
	case "Sigmoid":
		return unary(sigmoid)
	case "Sin":
		return unary(func(out, in linalg.Matrix) { sine(out, in, 0) })
	case "Cos":
		return unary(func(out, in linalg.Matrix) { sine(out, in, 1) })
	case "ReduceMax":
		return func(p *plan, in []value) value { return p.largest(in[0], n.Ints["axes"][0]) }
	case "LayerNormalization":
		return func(p *plan, in []value) value { return p.normalise(in[0], in[1], in[2], n.Floats["epsilon"]) }
	case "RotaryEmbedding":
		return func(p *plan, in []value) value { return p.rotate(in[0], in[2], in[3]) }
	case "MatMul":
		return func(p *plan, in []value) value { return p.product(in[0], in[1]) }
	case "MultiHeadAttention":
		return func(p *plan, in []value) value { return p.attend(in[0], in[1], in[2], n.Ints["num_heads"][0]) }
	}
	return nil
}

const channelsLastConv = "ChannelsLastConv"

// keepChannelsLast joins each convolution with the transpositions that ONNX needs around it.
func keepChannelsLast(nodes []onnx.Node) []onnx.Node {
	transposes := func(n onnx.Node, order ...int) bool {
		return n.Operator == "Transpose" && slices.Equal(n.Ints["perm"], order)
	}
	for i := 1; i+1 < len(nodes); i++ {
		before, conv, after := nodes[i-1], nodes[i], nodes[i+1]
		if conv.Operator == "Conv" && transposes(before, 0, 3, 1, 2) && conv.Inputs[0] == before.Output &&
			transposes(after, 0, 2, 3, 1) && after.Inputs[0] == conv.Output {
			conv.Operator, conv.Inputs[0], conv.Output = channelsLastConv, before.Inputs[0], after.Output
			nodes = slices.Replace(nodes, i-1, i+2, conv)
		}
	}
	return nodes
}
