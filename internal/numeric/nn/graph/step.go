package graph

import (
	"fmt"
	"hash"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// buffer is a Gorgonia value and the slice under it.
type buffer struct {
	shape tensor.Shape
	value gorgonia.Value
	data  []float32
}

func newBuffer(shape []int) *buffer {
	if len(shape) == 0 {
		data := make([]float32, 1)
		return &buffer{shape: tensor.ScalarShape(), value: (*gorgonia.F32)(&data[0]), data: data}
	}
	b := &buffer{shape: slices.Clone(shape), data: make([]float32, tensor.Shape(shape).TotalSize())}
	b.wrap()
	return b
}

func (b *buffer) wrap() {
	b.value = tensor.New(tensor.WithShape(b.shape...), tensor.WithBacking(b.data))
}

// current returns the value, which Gorgonia may have reshaped in place during the last run.
func (b *buffer) current() gorgonia.Value {
	if dense, ok := b.value.(*tensor.Dense); ok && (!slices.Equal(dense.Shape(), b.shape) || dense.IsMaterializable()) {
		b.wrap()
	}
	return b.value
}

// floats returns a value's elements in row-major order.
func floats(v gorgonia.Value) ([]float32, error) {
	switch v := v.(type) {
	case *gorgonia.F32:
		return unsafe.Slice((*float32)(v), 1), nil
	case *tensor.Dense:
		if v.IsMaterializable() {
			v = v.Materialize().(*tensor.Dense)
		}
		if v.Dtype() == tensor.Float32 {
			return v.Float32s(), nil
		}
	}
	return nil, fmt.Errorf("a %T is not a float32 value", v)
}

// step is a Gorgonia operation that serves a single node and owns its output,
// so that running it allocates no tensor.
type step struct {
	name  string
	id    uint32
	out   *buffer
	types []hm.Type
	in    [][]float32
	run   func(in [][]float32) error // nil if another step fills out
}

// lastStepID keeps steps distinct; Gorgonia merges operations that hash alike.
var lastStepID atomic.Uint32

func newStep(name string, out *buffer, inputs gorgonia.Nodes, run func(in [][]float32) error) *step {
	s := &step{name: name, id: lastStepID.Add(1), out: out, in: make([][]float32, len(inputs)), run: run}
	for _, n := range inputs {
		s.types = append(s.types, n.Type())
	}
	if dims := len(out.shape); dims == 0 {
		s.types = append(s.types, tensor.Float32)
	} else {
		s.types = append(s.types, gorgonia.TensorType{Dims: dims, Of: tensor.Float32})
	}
	return s
}

// addStep adds a step that has no gradient to its inputs' graph.
func addStep(name string, out *buffer, inputs gorgonia.Nodes, run func(in [][]float32) error) (*gorgonia.Node, error) {
	return gorgonia.ApplyOp(newStep(name, out, inputs, run), inputs...)
}

func (s *step) Do(values ...gorgonia.Value) (gorgonia.Value, error) {
	if s.run == nil {
		return s.out.current(), nil
	}
	var err error
	for i, v := range values {
		if s.in[i], err = floats(v); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return s.out.current(), s.run(s.in)
}

func (s *step) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return s.out.shape.Clone(), nil
}

func (s *step) Arity() int            { return len(s.in) }
func (s *step) Type() hm.Type         { return hm.NewFnType(s.types...) }
func (s *step) ReturnsPtr() bool      { return false }
func (s *step) CallsExtern() bool     { return false }
func (s *step) OverwritesInput() int  { return -1 }
func (s *step) WriteHash(h hash.Hash) { h.Write(fmt.Appendf(nil, "%s#%d", s.name, s.id)) }
func (s *step) Hashcode() uint32      { return s.id }
func (s *step) String() string        { return s.name }
