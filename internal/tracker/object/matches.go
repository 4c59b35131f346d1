package object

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

// matches compares each cell with the last frame's cells near its source. It gives their weighted label, and the best cosine
// with the object and with the background.
func (o *Object) matches(descriptors linalg.Matrix, field flow.Field) (label, object, background *plane.Plane) {
	cells, last := field.U.Window, o.Mask.On(o.Ridge.Window)
	label, object, background = plane.New(cells), plane.New(cells), plane.New(cells)
	near := last.Threshold(0.05).Blur(matchReach)
	var cosines, labels []float32
	for i := range label.Pix {
		x := int(math.Round((cells.X + float64(i%cells.Width)*cells.Step + float64(field.U.Pix[i]) - last.X) / last.Step))
		y := int(math.Round((cells.Y + float64(i/cells.Width)*cells.Step + float64(field.V.Pix[i]) - last.Y) / last.Step))
		// Far from the object every match is background, and the nearest few are enough.
		reach := matchReach
		if near.At(float32(x), float32(y)) < 0.01 {
			reach = 1
		}
		cosines, labels = cosines[:0], labels[:0]
		for row := max(y-reach, 0); row <= min(y+reach, last.Height-1); row++ {
			for at := row*last.Width + max(x-reach, 0); at <= row*last.Width+min(x+reach, last.Width-1); at++ {
				cosine, best := linalg.Dot(descriptors.Row(i), o.Descriptors.Row(at)), &background.Pix[i]
				if last.Pix[at] > 0.4 {
					best = &object.Pix[i]
				}
				if cosine > *best {
					*best = cosine
				}
				cosines, labels = append(cosines, matchSharpness*cosine), append(labels, last.Pix[at])
			}
		}
		if len(cosines) > 0 {
			linalg.Exp(cosines)
			var total float32
			for _, weight := range cosines {
				total += weight
			}
			label.Pix[i] = linalg.Dot(cosines, labels) / total
		}
	}
	return label, object, background
}
