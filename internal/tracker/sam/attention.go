package sam

import (
	"math"

	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

// memoryAttention conditions a frame's features on an object's memories and pointers.
type memoryAttention struct {
	Layers  [4]memoryLayer `weight:"memory_attention.layers"`
	Norm    layers.Norm    `weight:"memory_attention.layer_norm"`
	Slots   layers.Tensor  `weight:"memory_temporal_positional_encoding"`
	AgeCode layers.Linear  `weight:"temporal_positional_encoding_projection_layer"`
}

// There are memorySlots codes for a memory's place in time: 0 for the latest, and the last for a prompt. Pointers know their
// age in keyframes, up to oldestPointer.
const memorySlots, oldestPointer = 7, 15

// pointerTokens is how many memory tokens a pointer is cut into.
const pointerTokens = width / memoryWidth

func (m *memoryAttention) Forward(in []onnx.Value) []onnx.Value {
	x, places, canvas, memory, memoryPlaces, slots, pointers, ages := in[0], in[1], in[2], in[3], in[4], in[5], in[6], in[7]
	const positionWeight = 0.1
	x = x.Add(sineCode(places, canvas, width).Times(positionWeight))

	keys := memory.Add(sineCode(memoryPlaces, canvas, memoryWidth)).Add(m.Slots.In(x, memorySlots, memoryWidth).Rows(slots))
	age := ages.Times(1.0 / oldestPointer).MatMul(x.Constant(frequencies(width/2, 2), 1, width/2))
	pointerKeys := pointers.Add(m.AgeCode.Forward(age.Sin().Concat(1, age.Cos())))
	keys = keys.Concat(0, pointerKeys).Reshape(1, onnx.Rest, memoryWidth)
	values := memory.Concat(0, pointers).Reshape(1, onnx.Rest, memoryWidth)
	// Pointers lie nowhere, and are not turned.
	nowhere := ages.Concat(1, ages).Times(0)
	own, remembered := newRotation(places), newRotation(memoryPlaces.Concat(0, nowhere))

	for _, l := range m.Layers {
		y := l.Norm1.Forward(x, tokenEpsilon)
		x = x.Add(l.Self.forwardRotated(own, y, own, y, y))
		x = x.Add(l.Cross.forwardRotated(own, l.Norm2.Forward(x, tokenEpsilon), remembered, keys, values))
		x = x.Add(l.Narrow.Forward(l.Widen.Forward(l.Norm3.Forward(x, tokenEpsilon)).ReLU()))
	}
	return []onnx.Value{m.Norm.Forward(x, tokenEpsilon)}
}

// forwardRotated has one head. So the values can be projected after the attention, where they are fewer.
func (a attention) forwardRotated(from rotation, queries onnx.Value, to rotation, keys, values onnx.Value) onnx.Value {
	queries, keys = from.turn(a.Query.Forward(queries)), to.turn(a.Key.Forward(keys))
	return chain(a.Value, a.Out).Forward(queries.Attend(keys, values, 1))
}

type memoryLayer struct {
	Norm1  layers.Norm   `weight:"layer_norm1"`
	Self   attention     `weight:"self_attn,integer"`
	Norm2  layers.Norm   `weight:"layer_norm2"`
	Cross  attention     `weight:"cross_attn_image,integer"`
	Norm3  layers.Norm   `weight:"layer_norm3"`
	Widen  layers.Linear `weight:"linear1,integer"`
	Narrow layers.Linear `weight:"linear2,integer"`
}

// frequencies falls from 1 towards 1/10000 over n values, in runs of equal ones.
func frequencies(n, run int) []float32 {
	f := make([]float32, n)
	for i := range f {
		f[i] = float32(math.Pow(10000, -float64(i/run*run)/float64(n)))
	}
	return f
}

// byAxis is the matrix that gives a place's x times each frequency, and then its y times each.
func byAxis(x onnx.Value, f []float32) onnx.Value {
	n := len(f)
	matrix := make([]float32, 4*n)
	copy(matrix, f)
	copy(matrix[3*n:], f)
	return x.Constant(matrix, 2, int64(2*n))
}

// sineCode is the position code of places, which count cells of the canvas: sines and cosines by turns, of y and then of x.
func sineCode(places, canvas onnx.Value, channels int) onnx.Value {
	phases := make([]float32, channels)
	for i := 1; i < channels; i += 2 {
		phases[i] = math.Pi / 2
	}
	yx := places.Slice(1, 1, 2).Concat(1, places.Slice(1, 0, 1)).Plus(1).Div(canvas).Times(2 * math.Pi)
	return yx.MatMul(byAxis(yx, frequencies(channels/2, 2))).Add(yx.Constant(phases, int64(channels))).Sin()
}

// rotation is the rotary position code of some places.
type rotation struct{ cos, sin onnx.Value }

func newRotation(places onnx.Value) rotation {
	angles := places.MatMul(byAxis(places, frequencies(width/4, 1)))
	return rotation{angles.Cos(), angles.Sin()}
}

func (r rotation) turn(x onnx.Value) onnx.Value { return x.Rotate(r.cos, r.sin) }
