package sam

import (
	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/numeric/linalg"
)

// width is the number of channels from the encoder's neck on, and memoryWidth that of a memory.
const width, memoryWidth = 256, 64

// chain is the one layer that does the work of l followed by next.
func chain(l, next layers.Linear) layers.Linear {
	between, in := l.Size()
	out, _ := next.Size()
	both := layers.Linear{
		Weight: layers.Tensor{Shape: []int64{out, in}, Data: make([]float32, out*in), Integer: l.Weight.Integer},
		Bias:   layers.Tensor{Shape: []int64{out}, Data: make([]float32, out)},
	}
	for o := range out {
		row := next.Weight.Data[o*between:][:between]
		both.Bias.Data[o] = next.Bias.Data[o] + linalg.Dot(row, l.Bias.Data)
		for k, w := range row {
			linalg.Axpy(w, l.Weight.Data[int64(k)*in:][:in], both.Weight.Data[o*in:][:in])
		}
	}
	return both
}

// downscale is a 2 × 2 convolution of stride 2. In Z-order it is a dense layer on each four tokens.
type downscale layers.Linear

func (d downscale) Forward(x onnx.Value) onnx.Value {
	out, in := d.Weight.Shape[0], d.Weight.Shape[1]
	weight := d.Weight.Arranged(out, 4*in, func(o, i int64) int64 { return (o*in+i%in)*4 + i/in })
	return layers.Linear{Weight: weight, Bias: d.Bias}.Forward(x.Reshape(1, onnx.Rest, 4*in))
}

// upscale is its transpose.
type upscale layers.Linear

func (u upscale) Forward(x onnx.Value) onnx.Value {
	in, out := u.Weight.Shape[0], u.Weight.Shape[1]
	weight := u.Weight.Arranged(4*out, in, func(o, i int64) int64 { return (i*out+o%out)*4 + o/out })
	bias := u.Bias.Arranged(1, 4*out, func(_, o int64) int64 { return o % out })
	return layers.Linear{Weight: weight, Bias: bias}.Forward(x).Reshape(1, onnx.Rest, out)
}

// convolution takes and gives images with their channels last, as all other layers do.
type convolution layers.Linear

func (c convolution) Forward(x onnx.Value, shape onnx.Conv) onnx.Value {
	return x.Transpose(0, 3, 1, 2).Conv(c.Weight.In(x), c.Bias.In(x), shape).Transpose(0, 2, 3, 1)
}

// SAM's transformers normalise with one epsilon, and its image encoder and convolutions with another.
const tokenEpsilon, imageEpsilon = 1e-5, 1e-6

// mlp has one hidden layer, or two.
type mlp struct {
	In     layers.Linear  `weight:"proj_in"`
	Hidden *layers.Linear `weight:"layers.0"`
	Out    layers.Linear  `weight:"proj_out"`
}

func (m mlp) Forward(x onnx.Value, activation func(onnx.Value) onnx.Value) onnx.Value {
	x = activation(m.In.Forward(x))
	if m.Hidden != nil {
		x = activation(m.Hidden.Forward(x))
	}
	return m.Out.Forward(x)
}

type attention struct {
	Query layers.Linear `weight:"q_proj"`
	Key   layers.Linear `weight:"k_proj"`
	Value layers.Linear `weight:"v_proj"`
	Out   layers.Linear `weight:"o_proj"`
}

func (a attention) Forward(queries, keys, values onnx.Value) onnx.Value {
	const heads = 8
	return a.Out.Forward(a.Query.Forward(queries).Attend(a.Key.Forward(keys), a.Value.Forward(values), heads))
}
