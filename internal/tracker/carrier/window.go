package carrier

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// Settings trade speed for accuracy.
type Settings struct {
	// Side is the size of a window, as the side of a square. An object of thin parts may get up to SparseSide.
	Side, SparseSide int
	// DetailSide, unless 0, is how far any window may grow so as not to skip pixels of the frame.
	DetailSide int
	// Span is how many samples a small object gets across, as the side of a square. Its window shrinks to suit.
	Span float64
	// MostStale is how much the picture may change before the backbone sees it anew. See Anchor.
	MostStale float32
}

// margin is the room on each side of an object. More about a large one would cost its outline samples, and add nothing.
func margin(s *scene.Scene, area float64) float64 {
	const ofSize, mostSize, pixels = 0.3, 40, 16
	return ofSize*min(math.Sqrt(area), mostSize*s.Unit()) + pixels*s.Unit()
}

// window lays a window over the reach of an object of some area. A small object is magnified only as far as helps, and so costs
// less. One that is spread thinly gets more samples.
func (settings Settings) window(s *scene.Scene, reach plane.Box, area float64) mask.Window {
	// An object counts as small up to a side of smallSide at 480p. finestStep is in the frame's own pixels.
	const smallSide, finestStep = 64, 1.0 / 3
	// It counts as sparse if it would get under sparseSpan samples across, as the side of a square.
	const sparseSpan = 72
	size := math.Sqrt(area)
	wanted := max(min(size, smallSide*s.Unit())/settings.Span, finestStep)
	w := s.FittedWindow(reach, settings.Side, wanted)
	if step := max(size/sparseSpan, s.Unit(), wanted); w.Step > step {
		w = s.FittedWindow(reach, settings.SparseSide, step)
	}
	// Magnifying further would add no detail, and take the networks away from the sizes that they learned on.
	if step := max(wanted, 1); w.Step > step && settings.DetailSide > 0 {
		w = s.FittedWindow(reach, settings.DetailSide, step)
	}
	return w
}

// WindowOn is a window of full size for an object at rest on its pixels in the labels.
func WindowOn(s *scene.Scene, labels *mask.Labels, id uint8, side int) mask.Window {
	box, area := plane.Measure(labels, id)
	return s.Window(box.Grow(margin(s, area)), side)
}

// reach picks the area to search.
func (c *Carrier) reach(s *scene.Scene, t *identity.Track) plane.Box {
	// shrinkLimit keeps the area from collapsing with a mask that is briefly hidden.
	const faint, fading, shrinkLimit = 0.3, 0.5, 0.92
	seen := t.Mask.Bounds(0.5)
	box := seen.Union(s.Motion().Warp(t.Mask).Bounds(faint)).Union(seen.Shift(c.SpeedX, c.SpeedY))
	box = box.Union(c.Trail.Bounds(fading)).Union(t.Course.Box()).Grow(margin(s, t.Area))
	x, y := box.Centre()
	return box.Union(plane.Around(x, y, shrinkLimit*c.Reach.Width(), shrinkLimit*c.Reach.Height()))
}
