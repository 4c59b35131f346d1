package native

import (
	"fmt"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

// buffer is the memory under some values.
type buffer struct {
	size int
	// data is nil until its step runs, and stays so if only the steps of one chain need it. It then lies at slot in each
	// worker's scratch space.
	data []float32
	slot int
	// made and lastUse are indices of steps. What no step made has -1.
	made, lastUse int
}

// value is a tensor, seen as a matrix whose columns are its last axis.
type value struct {
	shape []int
	*buffer
	offset, stride int
	// integers are all that a shape or a list of axes holds.
	integers []int
}

func count(shape []int) int {
	n := 1
	for _, size := range shape {
		n *= size
	}
	return n
}

func dense(shape []int, b *buffer) value {
	if len(shape) == 0 {
		shape = []int{1}
	}
	return value{shape: shape, buffer: b, stride: shape[len(shape)-1]}
}

func given(shape []int, data []float32) value {
	return dense(shape, &buffer{size: len(data), data: data, made: -1})
}

func (v value) columns() int { return v.shape[len(v.shape)-1] }

func (v value) rows() int { return count(v.shape[:len(v.shape)-1]) }

// withColumns is v's shape with another last axis.
func (v value) withColumns(n int) []int { return append(slices.Clone(v.shape[:len(v.shape)-1]), n) }

// step computes one value, in parts that do not depend on each other. Each takes an equal share of the result's rows, and of
// those of the divided inputs.
type step struct {
	divided, whole []value
	result         value
	parts          int
	// tokens is how many rows its work is reckoned by, if not the result's.
	tokens int
	run    func(b block)
}

// block is the work of a step on some parts in a row.
type block struct {
	*worker
	// first is out's first row within the whole result. In has the divided inputs and then the others.
	first int
	out   linalg.Matrix
	in    []linalg.Matrix
}

// plan is the steps of one run, in order.
type plan struct{ steps []step }

func (p *plan) add(shape []int, s step) value {
	s.result = dense(shape, &buffer{size: count(shape), made: len(p.steps)})
	if s.tokens == 0 {
		s.tokens = s.result.rows()
	}
	for _, in := range slices.Concat(s.divided, s.whole) {
		if in.made >= 0 {
			in.lastUse = len(p.steps)
		}
	}
	p.steps = append(p.steps, s)
	return s.result
}

// byRow adds a step that makes each row of its result from that row of x.
func (p *plan) byRow(x value, columns int, run func(b block)) value {
	return p.add(x.withColumns(columns), step{divided: []value{x}, parts: x.rows(), run: run})
}

// compact gives a value with no gaps between its rows.
func (p *plan) compact(x value) value {
	if x.stride == x.columns() {
		return x
	}
	return p.byRow(x, x.columns(), func(b block) { copyRows(b.out, b.in[0]) })
}

func copyRows(to, from linalg.Matrix) {
	for r := range from.Rows {
		copy(to.Row(r), from.Row(r))
	}
}

// mustFit guards the kernels, which check no bounds. The graphs and their inputs are the program's own.
func mustFit(fits bool, values ...value) {
	if !fits {
		var shapes [][]int
		for _, v := range values {
			shapes = append(shapes, v.shape)
		}
		panic(fmt.Sprint("native: an operator cannot take the shapes ", shapes))
	}
}
