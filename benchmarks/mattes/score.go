package main

import (
	"image"
	"math"
	"time"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// awayShare of a frame's height is the distance from the mask's outline past which a matte should be 0 or 255.
const awayShare = 0.04

// errorSums adds up one kind of composite.
type errorSums struct {
	frames int
	// ofMask and ofMatte sum each frame's absolute alpha error over the length of its true outline, which gives pixels.
	ofMask, ofMatte float64
	// away counts the pixels far from the mask's outline, and stained those of them where the matte is not the mask.
	away, stained int
	took          time.Duration
}

func (s *errorSums) add(truth *plane.Plane, labels *mask.Labels, matte *image.Alpha) {
	hard := plane.New(truth.Window)
	for i, id := range labels.Pix {
		hard.Pix[i] = float32(id)
	}
	around := hard.Blur(int(awayShare * float64(labels.Height)))
	const uniform = 1e-4 // allows for the rounding of a sliding sum
	length := outlineLength(truth)
	for i, want := range truth.Pix {
		s.ofMask += math.Abs(float64(hard.Pix[i]-want)) / length
		s.ofMatte += math.Abs(float64(matte.Pix[i])/255-float64(want)) / length
		if plane.Abs(around.Pix[i]-hard.Pix[i]) < uniform {
			s.away++
			if matte.Pix[i] != 255*labels.Pix[i] {
				s.stained++
			}
		}
	}
	s.frames++
}

// outlineLength integrates the size of the gradient.
func outlineLength(alpha *plane.Plane) float64 {
	length := 0.0
	for y := range alpha.Height - 1 {
		row, below := alpha.Row(y), alpha.Row(y+1)
		for x := range alpha.Width - 1 {
			length += math.Hypot(float64(row[x+1]-row[x]), float64(below[x]-row[x]))
		}
	}
	return max(length, 1)
}

// threshold marks the object where values are above a level.
func threshold[T uint8 | float32](values []T, level T, size image.Point) *mask.Labels {
	labels := mask.NewLabels(size.X, size.Y)
	for i, value := range values {
		if value > level {
			labels.Pix[i] = object
		}
	}
	return labels
}
