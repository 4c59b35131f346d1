package outline

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// block is the backbone's coarsest stride. A window's sides are a whole number of blocks, plus one sample.
	block = 32
	// mostSkew is how many blocks a window may move from one side to the other, to suit a long object.
	mostSkew = 2
	// finestStep, in pixels, is as far as magnifying helps.
	finestStep = 0.2
)

// Window covers the part of the box that lies in the frame with about blocks² blocks. It stays within the frame where
// it fits.
func Window(frame, box plane.Box, blocks int) mask.Window {
	if box = box.Intersect(frame); box.Empty() {
		box = frame
	}
	skew := int(math.Round(float64(blocks) * (box.Width() - box.Height()) / (box.Width() + box.Height())))
	skew = min(max(skew, -mostSkew), mostSkew)
	width, height := float64((blocks+skew)*block), float64((blocks-skew)*block)
	step := max(box.Width()/width, box.Height()/height, finestStep)
	x, y := box.Centre()
	return mask.Window{
		X:    plane.Place(x, width*step, frame.X0, frame.X1),
		Y:    plane.Place(y, height*step, frame.Y0, frame.Y1),
		Step: step, Width: int(width) + 1, Height: int(height) + 1,
	}
}
