package scene

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// block is the backbone's coarsest stride. A window's sides are a whole number of blocks, plus one sample.
	block = 32
	// minBlocks leaves the networks some context across a thin object.
	minBlocks = 6
	// maxZoom, relative to 480p, is as far as magnifying helps.
	maxZoom = 3
)

// Window covers the part of the box that lies in the frame with about side² samples.
func (s *Scene) Window(box plane.Box, side int) mask.Window {
	frame := s.Box()
	if box = box.Intersect(frame); box.Empty() {
		box = frame
	}
	blocks := float64(side / block)
	columns := math.Round(blocks * math.Sqrt(box.Width()/box.Height()))
	columns = min(max(columns, minBlocks), math.Floor(blocks*blocks/minBlocks))
	rows := max(math.Round(blocks*blocks/columns), minBlocks)
	step := max(box.Width()/(columns*block), box.Height()/(rows*block), s.Unit()/maxZoom)
	return s.centred(box, columns, rows, step)
}

// minFittedBlocks still gives the memory enough cells to draw from.
const minFittedBlocks = 4

// FittedWindow is Window for a box that may need fewer samples: it takes only as many as the step calls for.
func (s *Scene) FittedWindow(box plane.Box, side int, step float64) mask.Window {
	full, shown := s.Window(box, side), box.Intersect(s.Box())
	columns := max(math.Ceil(shown.Width()/(step*block)), minFittedBlocks)
	rows := max(math.Ceil(shown.Height()/(step*block)), minFittedBlocks)
	if shown.Empty() || int(columns*rows) >= (full.Width/block)*(full.Height/block) {
		return full
	}
	return s.centred(shown, columns, rows, step)
}

func (s *Scene) centred(box plane.Box, columns, rows, step float64) mask.Window {
	frame := s.Box()
	x, y := box.Centre()
	return mask.Window{
		X: plane.Place(x, columns*block*step, frame.X0, frame.X1), Y: plane.Place(y, rows*block*step, frame.Y0, frame.Y1),
		Step: step, Width: int(columns)*block + 1, Height: int(rows)*block + 1,
	}
}

// Inside is 1 where the window lies on the frame.
func (s *Scene) Inside(w mask.Window) *plane.Plane { return plane.FromBox(s.Box().Grow(w.Step/4), w) }
