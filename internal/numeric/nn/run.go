package nn

import "sync"

// buffer is scratch memory that only grows. The pools let go of it when idle.
type buffer struct{ data []float32 }

func (b *buffer) resize(n int) {
	if cap(b.data) < n {
		b.data = make([]float32, n, n+n/4) // headroom, since windows grow a little at a time
	}
	b.data = b.data[:n]
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// borrow returns n floats of any value.
func borrow(n int) *buffer {
	b := buffers.Get().(*buffer)
	b.resize(n)
	return b
}

func (b *buffer) release() { buffers.Put(b) }

// workspace holds one run's intermediate values, by slot.
type workspace map[int]*buffer

var workspaces = sync.Pool{New: func() any { return workspace{} }}

func (w workspace) take(slot, n int) []float32 {
	if w[slot] == nil {
		w[slot] = new(buffer)
	}
	w[slot].resize(n)
	return w[slot].data
}

// Run evaluates the network with weights that pass Check and returns a new
// tensor. It uses up to threads goroutines, with the same result for any number,
// and may be called from several goroutines at once.
func (n *Network) Run(w Weights, threads int, inputs ...*Tensor) *Tensor {
	scratch := workspaces.Get().(workspace)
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
