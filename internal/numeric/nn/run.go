package nn

import "github.com/physeg/physeg/internal/numeric/parallel"

// buffer is scratch memory that only grows.
type buffer struct{ data []float32 }

var buffers parallel.Pool[buffer]

// borrow returns n floats of any value.
func borrow(n int) *buffer {
	b := buffers.Get()
	b.data = parallel.Resize(b.data, n)
	return b
}

func (b *buffer) release() { buffers.Put(b) }

// workspace holds one run's intermediate values, by slot.
type workspace [][]float32

var workspaces parallel.Pool[workspace]

func (w *workspace) take(slot, n int) []float32 {
	*w = append(*w, make(workspace, max(slot+1-len(*w), 0))...)
	(*w)[slot] = parallel.Resize((*w)[slot], n)
	return (*w)[slot]
}

// Run evaluates the network with weights that pass Check and returns a new
// tensor. It uses up to threads goroutines, with the same result for any number,
// and may be called from several goroutines at once.
func (n *Network) Run(w Weights, threads int, inputs ...*Tensor) *Tensor {
	scratch := workspaces.Get()
	defer workspaces.Put(scratch)
	values := make([]Tensor, len(inputs))
	for i, t := range inputs {
		values[i] = *t
	}
	result := Walk(n, values, func(l *Layer, in []Tensor) Tensor {
		out := l.Shape(in)
		if l.index == len(n.layers)-1 {
			out.Data = make([]float32, out.size())
		} else {
			out.Data = scratch.take(n.slots[l.index], out.size())
		}
		operands := Operands{X: in[0], Weights: w[l.weightName], Bias: w[l.biasName], transformed: w[l.transformedName]}
		if len(in) > 1 {
			operands.Plus = in[1]
		}
		l.forward(out, operands, threads)
		return out
	})
	return &result
}
