package onnx

import (
	"encoding/binary"
	"slices"
)

// Bytes is a batch of images in 8 bits, with their channels last. A byte b stands for (b − Zero) × Step. Its operators are
// ONNX Runtime's own, and run on the CPU alone.
type Bytes struct {
	value Value
	Levels
}

// Levels are the numbers that bytes stand for. What lies beyond them is clipped, so a Zero of 0 does the work of a ReLU.
type Levels struct {
	Step float32
	Zero uint8
}

func (l Levels) in(v Value) []Value {
	return []Value{v.Constant([]float32{l.Step}), {v.graph, v.graph.constant(Uint8, []byte{l.Zero}, nil)}}
}

// Quantize rounds to the levels.
func (v Value) Quantize(to Levels) Bytes { return Bytes{v.apply("QuantizeLinear", to.in(v)), to} }

// Floats gives the numbers back.
func (b Bytes) Floats() Value { return b.value.apply("DequantizeLinear", b.in(b.value)) }

// Conv takes weights in PyTorch's layout, with a scale and a bias for each output.
func (b Bytes) Conv(weights []int8, shape []int64, scales, bias []float32, c Conv, to Levels) Bytes {
	const int32Type Type = 6
	v, outputs := b.value, shape[:1]
	var sums []byte
	for i, x := range bias {
		sums = binary.LittleEndian.AppendUint32(sums, uint32(int32(x/(b.Step*scales[i]))))
	}
	inputs := slices.Concat(b.in(v), []Value{v.int8s(weights, shape...), v.Constant(scales, outputs...), v.int8s([]int8{0})},
		to.in(v), []Value{{v.graph, v.graph.constant(int32Type, sums, outputs)}})
	return Bytes{v.fused("QLinearConv", inputs, append(c.attributes(), Int("channels_last", 1))...), to}
}

// Add sums images of one shape.
func (b Bytes) Add(other Bytes, to Levels) Bytes {
	v := b.value
	return Bytes{v.fused("QLinearAdd", slices.Concat(b.in(v), []Value{other.value}, other.in(v), to.in(v))), to}
}

// MaxPool keeps the largest of each square of that side.
func (b Bytes) MaxPool(side int64, c Conv) Bytes {
	return Bytes{b.value.fused("NhwcMaxPool", nil, append(c.attributes(), Ints("kernel_shape", side, side))...), b.Levels}
}

func (v Value) int8s(data []int8, shape ...int64) Value {
	raw := make([]byte, len(data))
	for i, w := range data {
		raw[i] = byte(w)
	}
	return Value{v.graph, v.graph.constant(int8Type, raw, shape)}
}
