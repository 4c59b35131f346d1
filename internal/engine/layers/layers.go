// Package layers describes a pretrained network as structs of layers, whose fields are tagged with the names of their weights.
// Load fills such a struct from the published file, and each layer's Forward adds it to an ONNX graph.
package layers

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/engine/onnx"
)

// Tensor is a weight, in PyTorch's layout.
type Tensor struct {
	Shape []int64
	Data  []float32
	// Integer says that products with it run in 8 bits.
	Integer bool
}

// In adds the tensor to x's graph, in another shape if one is given.
func (t Tensor) In(x onnx.Value, shape ...int64) onnx.Value {
	if shape == nil {
		shape = t.Shape
	}
	return x.Constant(t.Data, shape...)
}

// Arranged is a matrix that takes each of its elements from the tensor.
func (t Tensor) Arranged(rows, columns int64, source func(row, column int64) int64) Tensor {
	out := Tensor{Shape: []int64{rows, columns}, Data: make([]float32, rows*columns), Integer: t.Integer}
	for i := range rows * columns {
		out.Data[i] = t.Data[source(i/columns, i%columns)]
	}
	return out
}

// Linear is a dense layer, or a 1 × 1 convolution. Its weight has a row for each output.
type Linear struct {
	Weight Tensor `weight:"weight"`
	Bias   Tensor `weight:"bias"`
}

// Size gives the numbers of channels.
func (l Linear) Size() (out, in int64) {
	return l.Weight.Shape[0], int64(len(l.Weight.Data)) / l.Weight.Shape[0]
}

// Forward works on the last axis.
func (l Linear) Forward(x onnx.Value) onnx.Value {
	out, in := l.Size()
	byInput := l.Weight.Arranged(in, out, func(i, o int64) int64 { return o*in + i })
	if !l.Weight.Integer {
		return x.MatMul(byInput.In(x)).Add(l.Bias.In(x))
	}
	scales, rounded := make([]float32, out), make([]int8, in*out)
	for o := range out {
		scales[o] = integerStep(l.Weight.Data[o*in:][:in])
	}
	for i, w := range byInput.Data {
		rounded[i] = int8(math.Round(float64(w / scales[int64(i)%out])))
	}
	return x.IntegerMatMul(rounded, scales, l.Bias.Data)
}

// integerStep is the finest step to which an output's weights can be rounded, if AVX2's 16-bit sums are not to overflow. ONNX
// Runtime adds two products of bytes there. Package native adds every other pair of a run.
func integerStep(weights []float32) float32 {
	// mostSum leaves room under 256 for rounding each weight up.
	const most, run, mostSum = 64, 32, 247
	step := float32(math.SmallestNonzeroFloat32)
	for part := range slices.Chunk(weights, run) {
		var sums [2]float32
		for i, w := range part {
			sums[i/2%2] += max(w, -w)
			step = max(step, w/most, -w/most, sums[i/2%2]/mostSum)
		}
	}
	return step
}

// Norm is layer normalisation.
type Norm Linear

// Forward works on the last axis.
func (n Norm) Forward(x onnx.Value, epsilon float32) onnx.Value {
	return x.LayerNorm(n.Weight.In(x), n.Bias.In(x), epsilon)
}

// Standardised takes pictures of (x − 127) / 128, with their channels last, to ImageNet's mean and deviation.
func Standardised(rgb onnx.Value) onnx.Value {
	mean, deviation := [3]float32{0.485, 0.456, 0.406}, [3]float32{0.229, 0.224, 0.225}
	var gain, offset [3]float32
	for c := range mean {
		gain[c], offset[c] = 128.0/255/deviation[c], (127.0/255-mean[c])/deviation[c]
	}
	return rgb.Mul(rgb.Constant(gain[:], 3)).Add(rgb.Constant(offset[:], 3))
}
