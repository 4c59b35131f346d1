package native

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

// The operators here work on each element, or each row, by itself.

// combine broadcasts b over a: either its rows serve again and again, or each serves several of a's in turn.
func (p *plan) combine(op operator, a, b value) value {
	mustFit(count(a.shape) >= count(b.shape) && (b.columns() == 1 || b.columns() == a.columns()), a, b)
	lead := func(v value) []int {
		axes := v.shape[:len(v.shape)-1]
		for len(axes) > 0 && axes[0] == 1 {
			axes = axes[1:]
		}
		return axes
	}
	shape, over, of := a.shape, lead(a), lead(b)
	if len(b.shape) > len(shape) {
		shape = append(slices.Repeat([]int{1}, len(b.shape)-len(shape)), shape...)
	}
	mustFit(len(of) <= len(over), a, b)
	times := a.rows() / b.rows()
	if times > 1 && slices.Equal(over[len(over)-len(of):], of) {
		return p.add(shape, step{divided: []value{a}, whole: []value{b}, parts: times, run: func(k block) {
			combine(op, k.out, k.in[0], k.in[1], 1)
		}})
	}
	mustFit(slices.Equal(over, of) || len(over) == 2 && slices.Equal(of, []int{over[0], 1}), a, b)
	return p.add(shape, step{divided: []value{a, b}, parts: b.rows(), run: func(k block) { combine(op, k.out, k.in[0], k.in[1], times) }})
}

func (p *plan) each(x value, function func(out, in linalg.Matrix)) value {
	return p.byRow(x, x.columns(), func(b block) { function(b.out, b.in[0]) })
}

func sigmoid(out, in linalg.Matrix) {
	for r := range in.Rows {
		for i, x := range in.Row(r) {
			out.Row(r)[i] = float32(1 / (1 + math.Exp(-float64(x))))
		}
	}
}

// largest reduces the last axis but one.
func (p *plan) largest(x value, axis int) value {
	mustFit(axis == len(x.shape)-2, x)
	n := x.shape[axis]
	return p.add(slices.Delete(slices.Clone(x.shape), axis, axis+1), step{divided: []value{x}, parts: x.rows() / n, run: func(b block) {
		every := func(i int) linalg.Matrix {
			return linalg.Matrix{Rows: b.out.Rows, Cols: b.out.Cols, Stride: n * x.stride, Data: b.in[0].Data[i*x.stride:]}
		}
		copyRows(b.out, every(0))
		for i := 1; i < n; i++ {
			combine(larger, b.out, b.out, every(i), 1)
		}
	}})
}

func (p *plan) normalise(x, scale, shift value, epsilon float32) value {
	mustFit(len(scale.data) == x.columns() && len(shift.data) == x.columns(), x, scale, shift)
	return p.byRow(x, x.columns(), func(b block) { normalise(b.out, b.in[0], scale.data, shift.data, epsilon) })
}

func (p *plan) rotate(x, cos, sin value) value {
	mustFit(x.columns()%8 == 0 && slices.Equal(cos.shape, []int{x.rows(), x.columns() / 2}) && slices.Equal(cos.shape, sin.shape), x, cos, sin)
	return p.add(x.shape, step{divided: []value{x, p.compact(cos), p.compact(sin)}, parts: x.rows(), run: func(b block) {
		rotate(b.out, b.in[0], b.in[1].Data, b.in[2].Data)
	}})
}
