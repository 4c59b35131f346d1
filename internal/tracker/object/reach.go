package object

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

const (
	// The margin around an object is marginShare of the root of its area, plus marginPixels at 480p.
	marginShare, marginPixels = 0.3, 16
	// shrinkLimit keeps the search area from collapsing with a mask that is briefly hidden.
	shrinkLimit = 0.92
	// A lost object's margin grows by lostGrowth of itself a frame, for lostGrowthFrames.
	lostGrowth, lostGrowthFrames = 0.4, 5
	// searchEvery is the number of looks between whole-frame searches. The others follow the object's course.
	searchEvery = 2
)

func (o *Object) margin(s *scene.Scene) float64 { return marginFor(s, o.Area) }

func marginFor(s *scene.Scene, area float64) float64 {
	return marginShare*math.Sqrt(area) + marginPixels*s.Unit()
}

// window lays the search window over an area. A small object is magnified only as far as helps, and so costs less. One
// that is spread thinly over its area gets more samples.
func (o *Object) window(s *scene.Scene, area plane.Box, zoom float64, settings Settings) mask.Window {
	// An object counts as small up to a side of smallSide at 480p. finestStep is in the frame's own pixels.
	const smallSide, finestStep = 64, 1.0 / 3
	// It counts as sparse if it would get under sparseSpan samples across, as the side of a square.
	const sparseSpan = 72
	size := zoom * math.Sqrt(o.SlowArea)
	wanted := max(min(size, smallSide*s.Unit())/settings.Span, finestStep)
	w := s.FittedWindow(area, settings.Side, wanted)
	if o.Lost > 0 {
		return w
	}
	if step := max(size/sparseSpan, s.Unit(), wanted); w.Step > step {
		w = s.FittedWindow(area, settings.SparseSide, step)
	}
	// Magnifying further would add no detail, and take the networks away from the sizes that they learned on.
	if step := max(wanted, 1); w.Step > step && settings.DetailSide > 0 {
		w = s.FittedWindow(area, settings.DetailSide, step)
	}
	return w
}

// reach picks the area to search. Rivals are the other objects' last masks.
func (o *Object) reach(s *scene.Scene, rivals []*plane.Plane, threads int) (plane.Box, error) {
	if o.Decoys != nil {
		o.Decoys.move(s)
	}
	if o.Lost > 0 {
		return o.reachLost(s, rivals, threads)
	}
	const faint, fading = 0.3, 0.5
	box := o.Seen.Union(s.Motion().Warp(o.Mask).Bounds(faint)).Union(o.Seen.Shift(o.SpeedX, o.SpeedY))
	box = box.Union(o.Trail.Bounds(fading)).Union(o.Course.Box()).Grow(o.margin(s))
	x, y := box.Centre()
	return box.Union(plane.Around(x, y, shrinkLimit*o.Reach.Width(), shrinkLimit*o.Reach.Height())), nil
}

func (o *Object) reachLost(s *scene.Scene, rivals []*plane.Plane, threads int) (plane.Box, error) {
	side := math.Sqrt(o.Area)
	looks := o.Lost
	if every := o.lookEvery(); every > 1 {
		looks = o.Age / every
	}
	if looks%searchEvery == 0 || o.AfterCut {
		found, err := o.search(s, rivals, threads)
		if err != nil || !found.Empty() {
			x, y := found.Centre()
			margin := 1.5 * o.margin(s)
			if o.AfterCut {
				// The new shot may be a close-up.
				margin = max(margin, marginShare*found.Size())
			}
			return found.Union(plane.Around(x, y, side, side)).Grow(margin), err
		}
	}
	x, y := o.Course.X, o.Course.Y
	frame := s.Box()
	near := plane.Around(min(max(x, frame.X0), frame.X1), min(max(y, frame.Y0), frame.Y1), max(o.Course.Width, side), max(o.Course.Height, side))
	return near.Grow(o.margin(s) * (1 + lostGrowth*float64(min(o.Lost, lostGrowthFrames)))), nil
}
