package carrier

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/flow"
)

const (
	// matchReach is how many cells from its source a descriptor looks for matches in the last frame.
	matchReach = 3
	// matchSharpness weights a match by exp(matchSharpness · cosine).
	matchSharpness = 25
)

// Matches compare each cell with the last frame's cells near its source.
type Matches struct {
	// Label is their weighted label. Object and Background are the best cosines with each.
	Label, Object, Background *plane.Plane
}

func (c *Carrier) match(lastMask *plane.Plane, descriptors linalg.Matrix, field flow.Field) Matches {
	cells, last := field.U.Window, lastMask.On(c.Ridge.Window)
	label, object, background := plane.New(cells), plane.New(cells), plane.New(cells)
	near := last.Threshold(0.05).Blur(matchReach)
	const most = (2*matchReach + 1) * (2*matchReach + 1)
	cosines, labels := make([]float32, most), make([]float32, most)
	for i := range label.Pix {
		x := int(math.Round((cells.X + float64(i%cells.Width)*cells.Step + float64(field.U.Pix[i]) - last.X) / last.Step))
		y := int(math.Round((cells.Y + float64(i/cells.Width)*cells.Step + float64(field.V.Pix[i]) - last.Y) / last.Step))
		// Far from the object every match is background, and the nearest few are enough.
		reach := matchReach
		if near.At(float32(x), float32(y)) < 0.01 {
			reach = 1
		}
		cosines, labels = cosines[:0], labels[:0]
		left, right := max(x-reach, 0), min(x+reach+1, last.Width)
		for row := max(y-reach, 0); row <= min(y+reach, last.Height-1) && left < right; row++ {
			from, to, found := row*last.Width+left, row*last.Width+right, len(cosines)
			cosines, labels = cosines[:found+to-from], append(labels, last.Pix[from:to]...)
			linalg.MulVec(cosines[found:], c.Descriptors.Slice(from, to, 0, descriptors.Cols), descriptors.Row(i))
		}
		for k, cosine := range cosines {
			best := &background.Pix[i]
			if labels[k] > 0.4 {
				best = &object.Pix[i]
			}
			if cosine > *best {
				*best = cosine
			}
		}
		if len(cosines) > 0 {
			linalg.Scale(matchSharpness, cosines)
			linalg.Exp(cosines)
			var total float32
			for _, weight := range cosines {
				total += weight
			}
			label.Pix[i] = linalg.Dot(cosines, labels) / total
		}
	}
	return Matches{label, object, background}
}
