package plane

import "github.com/physeg/physeg/mask"

// Pieces splits a grid into regions.
type Pieces struct {
	// Of gives each sample's piece, or -1.
	Of []int32
	// Sizes counts each piece's samples.
	Sizes []int

	width, height int
}

// Connected finds the 8-connected regions of equal class. Class 0 belongs to no piece.
func Connected(classes []uint8, width, height int) *Pieces {
	p := &Pieces{Of: make([]int32, len(classes)), width: width, height: height}
	for i := range p.Of {
		p.Of[i] = -1
	}
	var queue []int
	for start, class := range classes {
		if class == 0 || p.Of[start] >= 0 {
			continue
		}
		piece := int32(len(p.Sizes))
		p.Of[start] = piece
		queue = append(queue[:0], start)
		for next := 0; next < len(queue); next++ {
			x, y := queue[next]%width, queue[next]/width
			for j := max(y-1, 0); j <= min(y+1, height-1); j++ {
				for i := j*width + max(x-1, 0); i <= j*width+min(x+1, width-1); i++ {
					if classes[i] == class && p.Of[i] < 0 {
						p.Of[i] = piece
						queue = append(queue, i)
					}
				}
			}
		}
		p.Sizes = append(p.Sizes, len(queue))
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

// Nearest gives every sample the group of the closest piece, by city-block distance. Groups has an entry for each piece.
func (p *Pieces) Nearest(groups []uint8) []uint8 {
	owner := make([]uint8, len(p.Of))
	distance := make([]int32, len(p.Of))
	for i, piece := range p.Of {
		if distance[i] = int32(p.width + p.height); piece >= 0 {
			owner[i], distance[i] = groups[piece], 0
		}
	}
	relax := func(i, from int) {
		if distance[from]+1 < distance[i] {
			distance[i], owner[i] = distance[from]+1, owner[from]
		}
	}
	sweep(p.width, p.height, relax)
	return owner
}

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
	relax := func(i, from int) {
		if d := out.Pix[from] + 1 - Clamp(free.Pix[i], 0, 1); d < out.Pix[i] {
			out.Pix[i] = d
		}
	}
	sweep(p.Width, p.Height, relax)
	return out
}

// sweep offers each sample its neighbours to the left and above, and then, from the last sample back, the other two.
func sweep(width, height int, relax func(i, from int)) {
	for _, direction := range [...]int{1, -1} {
		i := 0
		if direction < 0 {
			i = width*height - 1
		}
		for y := range height {
			for x := range width {
				if x > 0 {
					relax(i, i-direction)
				}
				if y > 0 {
					relax(i, i-direction*width)
				}
				i += direction
			}
		}
	}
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
