package native

import (
	"slices"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/numeric/linalg"
)

// The operators here move values, and compute nothing.

func (p *plan) reshape(x value, sizes []int) value {
	shape := slices.Clone(sizes)
	for axis, size := range sizes {
		if size == onnx.Keep {
			shape[axis] = x.shape[axis]
		}
	}
	if axis := slices.Index(shape, onnx.Rest); axis >= 0 {
		shape[axis] = count(x.shape) / -count(shape)
	}
	mustFit(count(shape) == count(x.shape), x, value{shape: sizes})
	if shape[len(shape)-1] != x.columns() {
		return dense(shape, p.compact(x).buffer)
	}
	x.shape = shape
	return x
}

func (p *plan) slice(x value, axis, start, end int) value {
	mustFit(0 <= start && start < end && end <= x.shape[axis], x)
	shape := slices.Clone(x.shape)
	shape[axis] = end - start
	if axis == len(shape)-1 {
		x.shape, x.offset = shape, x.offset+start
		return x
	}
	mustFit(count(shape[:axis]) == 1, x)
	rows := x.rows() / x.shape[axis]
	return p.add(shape, step{whole: []value{x}, parts: 1, run: func(b block) {
		copyRows(b.out, b.in[0].Slice(start*rows, end*rows, 0, x.columns()))
	}})
}

func (p *plan) concat(axis int, in []value) value {
	shape := slices.Clone(in[0].shape)
	for _, v := range in[1:] {
		mustFit(count(v.shape)/v.shape[axis] == count(shape)/shape[axis], in...)
		shape[axis] += v.shape[axis]
	}
	if axis == len(shape)-1 {
		return p.add(shape, step{divided: in, parts: in[0].rows(), run: func(b block) {
			column := 0
			for _, m := range b.in {
				copyRows(b.out.Slice(0, m.Rows, column, column+m.Cols), m)
				column += m.Cols
			}
		}})
	}
	mustFit(count(shape[:axis]) == 1, in...)
	return p.add(shape, step{whole: in, parts: 1, run: func(b block) {
		row := 0
		for _, m := range b.in {
			copyRows(b.out.Slice(row, row+m.Rows, 0, m.Cols), m)
			row += m.Rows
		}
	}})
}

// gather picks rows of a matrix.
func (p *plan) gather(table, indices value) value {
	mustFit(len(table.shape) == 2, table)
	shape := append(slices.Clone(indices.shape), table.columns())
	indices = p.reshape(indices, []int{onnx.Rest, 1})
	return p.add(shape, step{divided: []value{indices}, whole: []value{table}, parts: indices.rows(), run: func(b block) {
		for r := range b.out.Rows {
			copy(b.out.Row(r), b.in[1].Row(int(b.in[0].Row(r)[0])))
		}
	}})
}

// transpose swaps the last two axes of one matrix.
func (p *plan) transpose(x value, order []int) value {
	mustFit(slices.Equal(order, []int{0, 2, 1}) && x.shape[0] == 1, x)
	return p.add([]int{1, x.columns(), x.rows()}, step{whole: []value{x}, parts: 1, run: func(b block) { linalg.Transpose(b.out, b.in[0]) }})
}

// pad puts a border of zeros around an image.
func (p *plan) pad(x value, border int) value {
	height, width, channels := x.shape[1], x.shape[2], x.columns()
	lines, line := height+2*border, (width+2*border)*channels
	return p.add([]int{lines, line}, step{whole: []value{p.reshape(x, []int{height, width * channels})}, parts: lines, run: func(b block) {
		clear(b.out.Data)
		for r := range b.out.Rows {
			if y := b.first + r - border; 0 <= y && y < height {
				copy(b.out.Row(r)[border*channels:], b.in[0].Row(y))
			}
		}
	}})
}
