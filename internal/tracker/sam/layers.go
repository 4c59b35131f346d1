package sam

import (
	"math"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/numeric/linalg"
)

// width is the number of channels from the encoder's neck on, and memoryWidth that of a memory.
const width, memoryWidth = 256, 64

// tensor is a weight, in PyTorch's layout.
type tensor struct {
	shape   []int64
	data    []float32
	integer bool
}

// in adds the tensor to x's graph, in another shape if one is given.
func (t tensor) in(x onnx.Value, shape ...int64) onnx.Value {
	if shape == nil {
		shape = t.shape
	}
	return x.Constant(t.data, shape...)
}

// arranged is a matrix that takes each of its elements from the tensor.
func (t tensor) arranged(rows, columns int64, source func(row, column int64) int64) tensor {
	out := tensor{shape: []int64{rows, columns}, data: make([]float32, rows*columns), integer: t.integer}
	for i := range rows * columns {
		out.data[i] = t.data[source(i/columns, i%columns)]
	}
	return out
}

// linear is a dense layer, or a 1 × 1 convolution. Its weight has a row for each output.
type linear struct {
	Weight tensor `weight:"weight"`
	Bias   tensor `weight:"bias"`
}

func (l linear) size() (out, in int64) {
	return l.Weight.shape[0], int64(len(l.Weight.data)) / l.Weight.shape[0]
}

func (l linear) forward(x onnx.Value) onnx.Value {
	out, in := l.size()
	byInput := l.Weight.arranged(in, out, func(i, o int64) int64 { return o*in + i })
	if !l.Weight.integer {
		return x.MatMul(byInput.in(x)).Add(l.Bias.in(x))
	}
	// AVX2 adds two products of bytes in 16 bits, which larger weights would overflow.
	const most = 64
	scales, rounded := make([]float32, out), make([]int8, in*out)
	for i, w := range byInput.data {
		scales[int64(i)%out] = max(scales[int64(i)%out], w/most, -w/most, math.SmallestNonzeroFloat32)
	}
	for i, w := range byInput.data {
		rounded[i] = int8(math.Round(float64(w / scales[int64(i)%out])))
	}
	return x.IntegerMatMul(rounded, scales, l.Bias.data)
}

// then is the one layer that does the work of l followed by next.
func (l linear) then(next linear) linear {
	between, in := l.size()
	out, _ := next.size()
	both := linear{
		Weight: tensor{shape: []int64{out, in}, data: make([]float32, out*in), integer: l.Weight.integer},
		Bias:   tensor{shape: []int64{out}, data: make([]float32, out)},
	}
	for o := range out {
		row := next.Weight.data[o*between:][:between]
		both.Bias.data[o] = next.Bias.data[o] + linalg.Dot(row, l.Bias.data)
		for k, w := range row {
			linalg.Axpy(w, l.Weight.data[int64(k)*in:][:in], both.Weight.data[o*in:][:in])
		}
	}
	return both
}

// downscale is a 2 × 2 convolution of stride 2. In Z-order it is a dense layer on each four tokens.
type downscale linear

func (d downscale) forward(x onnx.Value) onnx.Value {
	out, in := d.Weight.shape[0], d.Weight.shape[1]
	weight := d.Weight.arranged(out, 4*in, func(o, i int64) int64 { return (o*in+i%in)*4 + i/in })
	return linear{weight, d.Bias}.forward(x.Reshape(1, onnx.Rest, 4*in))
}

// upscale is its transpose.
type upscale linear

func (u upscale) forward(x onnx.Value) onnx.Value {
	in, out := u.Weight.shape[0], u.Weight.shape[1]
	weight := u.Weight.arranged(4*out, in, func(o, i int64) int64 { return (i*out+o%out)*4 + o/out })
	bias := u.Bias.arranged(1, 4*out, func(_, o int64) int64 { return o % out })
	return linear{weight, bias}.forward(x).Reshape(1, onnx.Rest, out)
}

// convolution takes and gives images with their channels last, as all other layers do.
type convolution linear

func (c convolution) forward(x onnx.Value, shape onnx.Conv) onnx.Value {
	return x.Transpose(0, 3, 1, 2).Conv(c.Weight.in(x), c.Bias.in(x), shape).Transpose(0, 2, 3, 1)
}

type layerNorm linear

// SAM's transformers normalise with one epsilon, and its image encoder and convolutions with another.
const tokenEpsilon, imageEpsilon = 1e-5, 1e-6

func (n layerNorm) forward(x onnx.Value, epsilon float32) onnx.Value {
	return x.LayerNorm(n.Weight.in(x), n.Bias.in(x), epsilon)
}

// mlp has one hidden layer, or two.
type mlp struct {
	In     linear  `weight:"proj_in"`
	Hidden *linear `weight:"layers.0"`
	Out    linear  `weight:"proj_out"`
}

func (m mlp) forward(x onnx.Value, activation func(onnx.Value) onnx.Value) onnx.Value {
	x = activation(m.In.forward(x))
	if m.Hidden != nil {
		x = activation(m.Hidden.forward(x))
	}
	return m.Out.forward(x)
}

type attention struct {
	Query linear `weight:"q_proj"`
	Key   linear `weight:"k_proj"`
	Value linear `weight:"v_proj"`
	Out   linear `weight:"o_proj"`
}

func (a attention) forward(queries, keys, values onnx.Value) onnx.Value {
	const heads = 8
	return a.Out.forward(a.Query.forward(queries).Attend(a.Key.forward(keys), a.Value.forward(values), heads))
}
