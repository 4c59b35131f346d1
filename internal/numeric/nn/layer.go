package nn

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

type layerKind int

const (
	inputLayer layerKind = iota
	convLayer
	addLayer
	upAddLayer
)

// Layer is one step of a network. It reads one or two tensors and its
// parameters, and writes one tensor. Inference and training share its arithmetic.
type Layer struct {
	kind         layerKind
	name         string
	index        int
	reads        []int
	in, channels int // of the first tensor read, and of the output

	// The rest belongs to convolutions.
	weightName, biasName, transformedName string
	kernel, stride                        int
	relu                                  bool
	gain                                  float64
}

// Operands are what a layer reads, or the gradients of the same.
type Operands struct {
	X, Plus       Tensor // Plus is the second tensor; without Data there is none
	Weights, Bias []float32
	// transformed is Weights as Prepared leaves them, or nil.
	transformed []float32
}

// Name identifies the layer in messages.
func (l *Layer) Name() string { return l.name }

// Params returns a convolution's weights and bias, and nothing for other layers.
func (l *Layer) Params() []Param {
	if l.kind != convLayer {
		return nil
	}
	return []Param{{l.weightName, l.kernel * l.kernel * l.in, l.channels}, {l.biasName, 1, l.channels}}
}

// Shape returns the output's shape, as a tensor with no data, for inputs of the given shapes.
func (l *Layer) Shape(in []Tensor) Tensor {
	x, second := in[0], in[len(in)-1]
	out := Tensor{H: x.H, W: x.W, C: l.channels}
	fits := x.C == l.in && x.H > 0 && x.W > 0
	if l.stride == 2 {
		out.H, out.W = halve(x.H), halve(x.W)
	}
	if l.kind == upAddLayer {
		out.H, out.W = second.H, second.W
		fits = fits && halve(out.H) == x.H && halve(out.W) == x.W
	}
	if !fits || len(in) > 1 && (second.H != out.H || second.W != out.W || second.C != out.C) {
		require(false, "%s cannot read %d×%d×%d (and %d×%d×%d)", l.name, x.H, x.W, x.C, second.H, second.W, second.C)
	}
	return out
}

func halve(side int) int { return (side + 1) / 2 }

// Forward overwrites out with the layer's result.
func (l *Layer) Forward(out Tensor, in Operands) { l.forward(out, in, 1) }

// partWork is the least number of multiplications worth handing to another thread.
const partWork = 1 << 20

func (l *Layer) forward(out Tensor, in Operands, threads int) {
	if l.suitsWinograd(out, out.C) {
		l.filter(out, in).winograd(in.transformed, threads)
		return
	}
	// There are more parts than threads, since some of those may be busy.
	const partsEach, sumWork = 4, 16
	parts := 1
	if threads > 1 {
		parts = max(min(partsEach*threads, out.H, out.size()*max(l.kernel*l.kernel*l.in, sumWork)/partWork), 1)
	}
	parallel.Each(parts, threads, func(i int) { l.forwardRows(out, in, out.H*i/parts, out.H*(i+1)/parts) })
}

func (l *Layer) forwardRows(out Tensor, in Operands, from, to int) {
	switch l.kind {
	case convLayer:
		l.convolve(out, in, from, to)
	case upAddLayer:
		upAdd(out, in.X, in.Plus, from, to)
	default:
		for y := from; y < to; y++ {
			linalg.Mix(out.row(y), in.X.row(y), in.Plus.row(y), 1, 1)
		}
	}
}

// Backward overwrites grads with the gradients of the operands, given the
// result of Forward and its gradient. It skips a tensor of grads that has no Data.
func (l *Layer) Backward(grads, in Operands, out, outGrad Tensor) {
	if l.relu {
		gated := grads.Plus.Data
		if gated == nil {
			scratch := borrow(out.size())
			defer scratch.release()
			gated = scratch.data
		}
		linalg.Gate(gated, outGrad.Data, out.Data)
		outGrad.Data = gated
	} else {
		copy(grads.Plus.Data, outGrad.Data)
	}
	if l.kind == convLayer {
		sumPixels(grads.Bias, outGrad)
		l.weightGradient(grads.Weights, in.X, outGrad)
	}
	if grads.X.Data == nil {
		return
	}
	switch l.kind {
	case convLayer:
		l.inputGradient(grads.X, in.Weights, outGrad)
	case upAddLayer:
		upGradient(grads.X, outGrad)
	default:
		copy(grads.X.Data, outGrad.Data)
	}
}

// sumPixels sets sums to the total of each of t's channels.
func sumPixels(sums []float32, t Tensor) {
	scratch := borrow(t.W * t.C)
	defer scratch.release()
	copy(scratch.data, t.row(0))
	for y := 1; y < t.H; y++ {
		linalg.Axpy(1, t.row(y), scratch.data)
	}
	clear(sums)
	for x := range t.W {
		linalg.Axpy(1, scratch.data[x*t.C:][:t.C], sums)
	}
}
