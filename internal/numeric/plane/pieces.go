package plane

import (
	"slices"

	"github.com/physeg/physeg/mask"
)

// Pieces splits a grid into regions.
type Pieces struct {
	// Of gives each sample's piece, or -1.
	Of []int32
	// Sizes counts each piece's samples.
	Sizes []int

	width, height int
}

// Connected finds the 8-connected regions of equal class, numbered by their first samples. Class 0 belongs to no piece.
func Connected(classes []uint8, width, height int) *Pieces {
	// Runs of one class that touch lead, through their parents, to the earliest of them.
	type run struct{ from, to, parent int }
	var runs []run
	root := func(r int) int {
		for runs[r].parent != r {
			runs[r].parent = runs[runs[r].parent].parent
			r = runs[r].parent
		}
		return r
	}
	for y, above := 0, 0; y < height; y++ {
		first, end := len(runs), (y+1)*width
		for from, to := y*width, y*width; from < end; from = to {
			for to < end && classes[to] == classes[from] {
				to++
			}
			if classes[from] == 0 {
				continue
			}
			runs = append(runs, run{from, to, len(runs)})
			for above < first && runs[above].to+width < from {
				above++
			}
			for r := above; r < first && runs[r].from+width <= to; r++ {
				if a, b := root(r), root(len(runs)-1); classes[runs[r].from] == classes[from] {
					runs[max(a, b)].parent = min(a, b)
				}
			}
		}
		above = first
	}
	p := &Pieces{Of: slices.Repeat([]int32{-1}, len(classes)), width: width, height: height}
	for i, r := range runs {
		piece := p.Of[runs[root(i)].from]
		if piece < 0 {
			piece, p.Sizes = int32(len(p.Sizes)), append(p.Sizes, 0)
		}
		p.Sizes[piece] += r.to - r.from
		for at := r.from; at < r.to; at++ {
			p.Of[at] = piece
		}
	}
	return p
}

// Above finds the connected regions whose values exceed the threshold.
func (p *Plane) Above(threshold float32) *Pieces {
	classes := make([]uint8, len(p.Pix))
	for i, v := range p.Pix {
		if v > threshold {
			classes[i] = 1
		}
	}
	return Connected(classes, p.Width, p.Height)
}

// Means gives the mean over each piece of a plane on the pieces' grid.
func (p *Pieces) Means(values *Plane) []float32 {
	means := make([]float32, len(p.Sizes))
	for i, piece := range p.Of {
		if piece >= 0 {
			means[piece] += values.Pix[i] / float32(p.Sizes[piece])
		}
	}
	return means
}

// nearest gives every sample its city-block distance from the closest piece of a group, times two. The lowest bit is 0 if that
// is one of the first group's, and 1 if it is the second's. A piece may be in neither.
func (p *Pieces) nearest(group func(piece int32) int32) []int32 {
	const step = 2
	far := int32(step * (p.width + p.height))
	groups, found := []int32{far}, make([]int32, len(p.Of))
	for piece := range int32(len(p.Sizes)) {
		if groups = append(groups, group(piece)); groups[piece+1] == neither {
			groups[piece+1] = far
		}
	}
	before := slices.Repeat([]int32{far}, p.width)
	for y := range p.height {
		row, of, last := found[y*p.width:][:p.width], p.Of[y*p.width:][:p.width], far
		for x, above := range before[:len(row)] {
			last = min(min(groups[of[x]+1], above+step), last+step)
			row[x] = last
		}
		before = row
	}
	for y := p.height - 1; y >= 0; y-- {
		row, last := found[y*p.width:][:p.width], far
		for x := len(row) - 1; x >= 0; x-- {
			last = min(min(row[x], before[x]+step), last+step)
			row[x] = last
		}
		before = row
	}
	return found
}

const firstGroup, secondGroup, neither = 0, 1, 2

// Distances gives about each sample's city-block distance, in samples, from those above one half. A step counts for less as
// free, on the same grid, rises to 1.
func (p *Plane) Distances(free *Plane) *Plane {
	far := float32(p.Width + p.Height)
	out := p.Map(func(v float32) float32 {
		if v > 0.5 {
			return 0
		}
		return far
	})
	// Each sample is offered its neighbours to the left and above, and then, from the last one back, the other two.
	for _, direction := range [...]int{1, -1} {
		i := (len(out.Pix) - 1) * max(-direction, 0)
		for y := range p.Height {
			for x := range p.Width {
				if x > 0 {
					out.Pix[i] = min(out.Pix[i], out.Pix[i-direction]+1-Clamp(free.Pix[i], 0, 1))
				}
				if y > 0 {
					out.Pix[i] = min(out.Pix[i], out.Pix[i-direction*p.Width]+1-Clamp(free.Pix[i], 0, 1))
				}
				i += direction
			}
		}
	}
	return out
}

// Touching is 1 on the pieces that have a sample where the marks, on the pieces' grid, are above one half.
func (p *Pieces) Touching(marks *Plane) *Plane {
	touched, out := make([]float32, len(p.Sizes)), New(marks.Window)
	for i, piece := range p.Of {
		if piece >= 0 && marks.Pix[i] > 0.5 {
			touched[piece] = 1
		}
	}
	for i, piece := range p.Of {
		if piece >= 0 {
			out.Pix[i] = touched[piece]
		}
	}
	return out
}

// Mask is 1 on one piece. The window is the pieces' grid.
func (p *Pieces) Mask(piece int, w mask.Window) *Plane {
	out := New(w)
	for i, of := range p.Of {
		if int(of) == piece {
			out.Pix[i] = 1
		}
	}
	return out
}
