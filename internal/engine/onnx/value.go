package onnx

import "slices"

// Value is a tensor of a graph under construction. Its methods add the operators of their names, whose meaning is ONNX's.
type Value struct {
	graph *Graph
	name  string
}

// In declares a float32 input of any shape.
func (g *Graph) In(name string) Value { return Value{g, g.Input(name, Float32)} }

// Out publishes a float32 value.
func (v Value) Out(name string) { v.graph.Output(name, v.name, Float32) }

// Constant adds a constant to the value's graph. With no shape it is a scalar.
func (v Value) Constant(data []float32, shape ...int64) Value {
	return Value{v.graph, v.graph.Floats(data, shape...)}
}

func (v Value) ints(data ...int64) Value {
	return Value{v.graph, v.graph.Int64s(data, int64(len(data)))}
}

func (v Value) names(others []Value) []string {
	names := []string{v.name}
	for _, other := range others {
		names = append(names, other.name)
	}
	return names
}

func (v Value) apply(operator string, others []Value, attributes ...Attribute) Value {
	return Value{v.graph, v.graph.Node(operator, v.names(others), attributes...)}
}

// Add broadcasts, as do Mul and Div.
func (v Value) Add(other Value) Value { return v.apply("Add", []Value{other}) }

// Mul multiplies element by element.
func (v Value) Mul(other Value) Value { return v.apply("Mul", []Value{other}) }

// Div divides element by element.
func (v Value) Div(other Value) Value { return v.apply("Div", []Value{other}) }

// Plus adds a number.
func (v Value) Plus(x float32) Value { return v.Add(v.Constant([]float32{x})) }

// Times multiplies by a number.
func (v Value) Times(x float32) Value { return v.Mul(v.Constant([]float32{x})) }

// MatMul is the matrix product over the last two axes.
func (v Value) MatMul(other Value) Value { return v.apply("MatMul", []Value{other}) }

// ReLU is the larger of a value and 0.
func (v Value) ReLU() Value { return v.apply("Relu", nil) }

// Sigmoid is the logistic function.
func (v Value) Sigmoid() Value { return v.apply("Sigmoid", nil) }

// Softmax is over the last axis.
func (v Value) Softmax() Value { return v.apply("Softmax", nil) }

// Sin takes radians.
func (v Value) Sin() Value { return v.apply("Sin", nil) }

// Cos takes radians.
func (v Value) Cos() Value { return v.apply("Cos", nil) }

// Keep, as a size for Reshape, leaves an axis as it is. Rest takes what the others leave.
const Keep, Rest = 0, -1

// Reshape keeps the order of the elements.
func (v Value) Reshape(shape ...int64) Value { return v.apply("Reshape", []Value{v.ints(shape...)}) }

// ShapedAs gives v the shape that other has when the model runs.
func (v Value) ShapedAs(other Value) Value {
	return v.apply("Reshape", []Value{other.apply("Shape", nil)})
}

// Transpose puts the axes in the given order.
func (v Value) Transpose(order ...int64) Value {
	return v.apply("Transpose", nil, Ints("perm", order...))
}

// Concat appends the others along an axis.
func (v Value) Concat(axis int64, others ...Value) Value {
	return v.apply("Concat", others, Int("axis", axis))
}

// Slice takes the part of an axis from start up to end.
func (v Value) Slice(axis, start, end int64) Value {
	return v.apply("Slice", []Value{v.ints(start), v.ints(end), v.ints(axis)})
}

// Rows picks along the first axis. The indices are floats, and give the result its first axes.
func (v Value) Rows(indices Value) Value {
	return v.apply("Gather", []Value{indices.apply("Cast", nil, Int("to", int64(Int64)))})
}

// Max removes an axis, and keeps its largest element.
func (v Value) Max(axis int64) Value {
	return v.apply("ReduceMax", nil, Ints("axes", axis), Int("keepdims", 0))
}

// LayerNorm standardises the last axis, then scales and shifts it.
func (v Value) LayerNorm(scale, shift Value, epsilon float32) Value {
	return v.apply("LayerNormalization", []Value{scale, shift}, float("epsilon", epsilon))
}

// Conv describes a square convolution.
type Conv struct{ Stride, Padding, Groups int64 }

func (c Conv) attributes() []Attribute {
	return []Attribute{Ints("strides", c.Stride, c.Stride), Ints("pads", slices.Repeat([]int64{c.Padding}, 4)...)}
}

// Conv takes a batch of images with their channels first.
func (v Value) Conv(weight, bias Value, c Conv) Value {
	return v.apply("Conv", []Value{weight, bias}, append(c.attributes(), Int("group", max(c.Groups, 1)))...)
}

// MaxPool keeps the largest of each square of that side, in such a batch.
func (v Value) MaxPool(side int64, c Conv) Value {
	return v.apply("MaxPool", nil, append(c.attributes(), Ints("kernel_shape", side, side))...)
}
