// Package nn describes small convolutional networks and runs them on the CPU.
// Package graph builds the trainable form from the same description.
//
// A description or an input whose shapes do not fit is a programming error and
// panics. Weights, which come from files, are vetted by Decode and Check.
package nn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

// Tensor is a dense image: channel c of pixel (x, y) is Data[(y*W+x)*C+c].
type Tensor struct {
	H, W, C int
	Data    []float32
}

// NewTensor returns a tensor of zeros.
func NewTensor(h, w, c int) *Tensor {
	return &Tensor{H: h, W: w, C: c, Data: make([]float32, h*w*c)}
}

func (t Tensor) size() int { return t.H * t.W * t.C }

func (t Tensor) row(y int) []float32 { return t.Data[y*t.W*t.C:][:t.W*t.C] }

// Weights holds parameters by name, for any number of networks. A convolution
// has "network/layer.w", laid out as [ky][kx][in][out], and "network/layer.b".
type Weights map[string][]float32

// Clone returns a copy that shares no memory with w.
func (w Weights) Clone() Weights {
	c := make(Weights, len(w))
	for name, values := range w {
		c[name] = slices.Clone(values)
	}
	return c
}

// Zeros returns weights of w's shape that are all zero.
func (w Weights) Zeros() Weights {
	z := make(Weights, len(w))
	for name, values := range w {
		z[name] = make([]float32, len(values))
	}
	return z
}

// Add sums values into a parameter, which counts as zero while it is missing or
// empty. A gradient thus costs nothing for the networks that it does not reach.
func (w Weights) Add(name string, values []float32) {
	if sum := w[name]; len(sum) > 0 {
		linalg.Axpy(1, values, sum)
	} else {
		w[name] = append(sum, values...)
	}
}

// Empty drops the values but keeps their memory for Add.
func (w Weights) Empty() {
	for name, values := range w {
		w[name] = values[:0]
	}
}

// Param names a parameter and gives its shape as a matrix. A bias has one row.
type Param struct {
	Name       string
	Rows, Cols int
}

// Network is an immutable description. It holds no weights.
type Network struct {
	name   string
	layers []Layer // in an order that computes each one after those that it reads
	inputs int
	// slots gives each layer's scratch buffer; layers whose lives do not overlap share one.
	slots      []int
	restrained bool
}

// Restrained reports whether Builder.Restrain was called.
func (n *Network) Restrained() bool { return n.restrained }

// Name returns the prefix of the network's parameters.
func (n *Network) Name() string { return n.name }

// Params lists the network's parameters in a fixed order.
func (n *Network) Params() []Param {
	var params []Param
	for i := range n.layers {
		params = append(params, n.layers[i].Params()...)
	}
	return params
}

// Init stores He-initialised weights and zero biases in into.
func (n *Network) Init(rng *rand.Rand, into Weights) {
	for i := range n.layers {
		l := &n.layers[i]
		if l.kind != convLayer {
			continue
		}
		fanIn := l.kernel * l.kernel * l.in
		deviation := l.gain * math.Sqrt(2/float64(fanIn))
		weights := make([]float32, fanIn*l.channels)
		for j := range weights {
			weights[j] = float32(deviation * rng.NormFloat64())
		}
		into[l.weightName], into[l.biasName] = weights, make([]float32, l.channels)
	}
}

// Check reports whether w has every parameter of the network, at the right size.
func (n *Network) Check(w Weights) error {
	for _, p := range n.Params() {
		values, ok := w[p.Name]
		if !ok {
			return fmt.Errorf("the weights lack %s", p.Name)
		}
		if len(values) != p.Rows*p.Cols {
			return fmt.Errorf("%s has %d weights where the network has %d", p.Name, len(values), p.Rows*p.Cols)
		}
	}
	return nil
}

// Walk evaluates a network over any representation T of its values. It calls
// apply for each layer in order, with the values that the layer reads.
func Walk[T any](n *Network, inputs []T, apply func(l *Layer, in []T) T) T {
	require(len(inputs) == n.inputs, "%s takes %d inputs, not %d", n.name, n.inputs, len(inputs))
	values := make([]T, len(n.layers))
	in := make([]T, 0, 2)
	for i := range n.layers {
		l := &n.layers[i]
		if l.kind == inputLayer {
			values[i], inputs = inputs[0], inputs[1:]
			continue
		}
		in = in[:0]
		for _, source := range l.reads {
			in = append(in, values[source])
		}
		values[i] = apply(l, in)
	}
	return values[len(values)-1]
}

func require(ok bool, format string, args ...any) {
	if !ok {
		panic("nn: " + fmt.Sprintf(format, args...))
	}
}
