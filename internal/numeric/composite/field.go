package composite

import "image"

// cell is a mean colour, and in its last place how much of a say it has, from 0 to 1.
type cell [4]float32

func (c *cell) add(other *cell, weight float32) {
	c[0], c[1], c[2], c[3] = c[0]+weight*other[0], c[1]+weight*other[1], c[2]+weight*other[2], c[3]+weight*other[3]
}

// field is a coarse picture, whose cells are squares of side pixels. The first starts at origin.
type field struct {
	origin        image.Point
	side          int
	width, height int
	cells         []cell
}

// weights gives a pixel's say by its value in a matte.
type weights [opaque + 1]float32

// gather averages the pixels of an area into cells, by their weights in a matte that covers it. Without a matte they
// count alike. Cells lie on the frame's own grid, so that they do not shimmer when the area changes.
func gather(p Picture, area image.Rectangle, side int, matte *image.Alpha, say *weights) *field {
	f := &field{origin: area.Min.Div(side).Mul(side), side: side}
	size := area.Max.Sub(f.origin).Add(image.Pt(side-1, side-1)).Div(side)
	f.width, f.height, f.cells = size.X, size.Y, make([]cell, size.X*size.Y)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		cells, rows := f.row((y-f.origin.Y)/side), p.rows(y)
		var alphas []uint8
		if matte != nil {
			alphas = matte.Pix[matte.PixOffset(area.Min.X, y):]
		}
		for i := range cells {
			var sum cell
			left := f.origin.X + i*side
			for x := max(left, area.Min.X); x < min(left+side, area.Max.X); x++ {
				weight := float32(1)
				if matte != nil {
					weight = say[alphas[x-area.Min.X]]
				}
				if weight > 0 {
					sum.add(&cell{float32(rows[0][x]), float32(rows[1][x]), float32(rows[2][x]), 1}, weight)
				}
			}
			cells[i].add(&sum, 1)
		}
	}
	f.normalize(float32(side * side))
	return f
}

// normalize turns weighted sums into means. A cell whose weight is full has all the say.
func (f *field) normalize(full float32) {
	for i := range f.cells {
		if c := &f.cells[i]; c[3] > 0 {
			*c = cell{c[0] / c[3], c[1] / c[3], c[2] / c[3], min(1, c[3]/full)}
		}
	}
}

// row repeats the first and last rows outwards.
func (f *field) row(y int) []cell { return f.cells[min(max(y, 0), f.height-1)*f.width:][:f.width] }

// fill completes the cells that have little say from the nearest that have more, by the push and pull of Gortler et al.
// (1996).
func (f *field) fill() {
	if len(f.cells) <= 1 {
		return
	}
	coarse := &field{origin: f.origin, side: 2 * f.side, width: (f.width + 1) / 2, height: (f.height + 1) / 2}
	coarse.cells = make([]cell, coarse.width*coarse.height)
	for y := range f.height {
		sums := coarse.row(y / 2)
		for x, c := range f.row(y) {
			sums[x/2].add(&cell{c[0], c[1], c[2], 1}, c[3])
		}
	}
	coarse.normalize(1)
	coarse.fill()
	for y := range f.height {
		cells, near, far := f.row(y), coarse.row(y/2), coarse.row(y/2-1+2*(y%2))
		for x := range cells {
			own := cells[x]
			if lack := (1 - own[3]) / 16; lack > 0 {
				var sum cell
				beside := min(max(x/2-1+2*(x%2), 0), len(near)-1)
				sum.add(&own, own[3])
				sum.add(&near[x/2], 9*lack)
				sum.add(&near[beside], 3*lack)
				sum.add(&far[x/2], 3*lack)
				sum.add(&far[beside], lack)
				cells[x] = sum
			}
		}
	}
}

// smooth blurs with a kernel of 1, 2, 1 each way, that many times.
func (f *field) smooth(times int) {
	other := &field{width: f.width, height: f.height, cells: make([]cell, len(f.cells))}
	mix := func(before, here, after *cell) (sum cell) {
		sum.add(before, 0.25)
		sum.add(here, 0.5)
		sum.add(after, 0.25)
		return sum
	}
	for range times {
		for y := range f.height {
			from, to := f.row(y), other.row(y)
			for x := range from {
				to[x] = mix(&from[max(x-1, 0)], &from[x], &from[min(x+1, len(from)-1)])
			}
		}
		for y := range f.height {
			above, here, below, to := other.row(y-1), other.row(y), other.row(y+1), f.row(y)
			for x := range to {
				to[x] = mix(&above[x], &here[x], &below[x])
			}
		}
	}
}

// place gives the cell before a pixel's centre along one axis, and how far that is on the way to the next.
func (f *field) place(offset int) (index int, share float32) {
	at := (float32(offset)+0.5)/float32(f.side) + 0.5
	return int(at) - 1, at - float32(int(at))
}

// at interpolates the colour of a pixel.
func (f *field) at(x, y int) (c cell) {
	column, across := f.place(x - f.origin.X)
	row, down := f.place(y - f.origin.Y)
	upper, lower := f.row(row), f.row(row+1)
	left, right := max(column, 0), min(column+1, f.width-1)
	c.add(&upper[left], (1-across)*(1-down))
	c.add(&upper[right], across*(1-down))
	c.add(&lower[left], (1-across)*down)
	c.add(&lower[right], across*down)
	return c
}

// smoothly gives the field as a paint, which is quicker than at for whole rows.
func (f *field) smoothly() Paint {
	line := make([]cell, f.width)
	return func(rows [3][]uint16, left, y int) {
		row, down := f.place(y - f.origin.Y)
		upper, lower := f.row(row), f.row(row+1)
		for i := range line {
			line[i] = cell{}
			line[i].add(&upper[i], 1-down)
			line[i].add(&lower[i], down)
		}
		for x := range rows[0] {
			column, across := f.place(left + x - f.origin.X)
			before, after := &line[max(column, 0)], &line[min(column+1, len(line)-1)]
			for c, out := range rows {
				out[x] = uint16(before[c] + across*(after[c]-before[c]) + 0.5)
			}
		}
	}
}

// inBlocks gives the field as a paint with each cell flat.
func (f *field) inBlocks() Paint {
	return func(rows [3][]uint16, left, y int) {
		cells := f.row((y - f.origin.Y) / f.side)
		for x := range rows[0] {
			block := &cells[(left+x-f.origin.X)/f.side]
			for c, out := range rows {
				out[x] = uint16(block[c] + 0.5)
			}
		}
	}
}
