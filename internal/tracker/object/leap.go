package object

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// A small object that moves further than its own size is too small for the coarse levels of the flow, and too far for the
// fine ones. Such a leap is found by matching its colours, and taken out before the flow is measured.

const (
	// Leaps are sought for objects of up to leapSize, within leapReach of the last leap repeated. Both are in pixels, which
	// are those of 480p in a larger frame.
	leapSize, leapReach = 28, 56
	// leapSamples span the object.
	leapSamples = 5
	// A place matches if its error is under leapError of the object's contrast with its surroundings. It counts as new if
	// its error on the frame before was over leapNovelty.
	leapError, leapNovelty = 0.3, 0.6
	// leastContrast is the colour distance under which an object cannot be told from chance.
	leastContrast = 0.25
)

// Leap is a shift in frame pixels.
type Leap struct{ X, Y float64 }

// patch is a few samples of an object and of the ring around it, as offsets into a crop.
type patch struct {
	inside, ring []int
	colours      [][]float32
	mean         [3]float32
	// contrast is the mean distance of the ring's colours from the object's mean.
	contrast float32
}

func colourDistance(a, b []float32) float32 {
	return plane.Abs(a[0]-b[0]) + plane.Abs(a[1]-b[1]) + plane.Abs(a[2]-b[2])
}

// newPatch samples a crop under a mask on the same grid. Its offsets suit a crop that is width samples wide.
func newPatch(rgb *nn.Tensor, m *plane.Plane, width int) *patch {
	const core, outside = 0.8, 0.05
	p, near := &patch{}, m.Blur(2)
	var ring [][]float32
	for i, share := range m.Pix {
		offset, colour := 3*(i/m.Width*width+i%m.Width), rgb.Data[3*i:][:3]
		if share > core {
			p.inside, p.colours = append(p.inside, offset), append(p.colours, colour)
		} else if share < outside && near.Pix[i] > outside && i%2 == 0 {
			p.ring, ring = append(p.ring, offset), append(ring, colour)
		}
	}
	for _, colour := range p.colours {
		for c, v := range colour {
			p.mean[c] += v / float32(len(p.colours))
		}
	}
	for _, colour := range ring {
		p.contrast += colourDistance(colour, p.mean[:]) / float32(len(ring))
	}
	return p
}

// mismatch is the patch's error at the start of rgb, as a share of its contrast. It gives up once that is over the limit.
// A place in a wide field of the object's colour pays for the contrast that it lacks.
func (p *patch) mismatch(rgb []float32, limit float32) float32 {
	var sum, contrast float32
	scale := 1 / (p.contrast * float32(len(p.inside)))
	for k, offset := range p.inside {
		if sum += scale * colourDistance(rgb[offset:], p.colours[k]); sum > limit {
			return sum
		}
	}
	for _, offset := range p.ring {
		contrast += colourDistance(rgb[offset:], p.mean[:]) / float32(len(p.ring))
	}
	return sum + max(0.5-contrast/p.contrast, 0)
}

// findLeap returns no shift unless the object is small, is no longer where it was, and has a good match that is new nearby.
func (o *Object) findLeap(s *scene.Scene) Leap {
	unit := max(s.Unit(), 1)
	if o.Lost > 0 || o.Seen.Size() > leapSize*unit {
		return Leap{}
	}
	step := max(math.Sqrt(o.Area)/leapSamples, 1)
	around := o.Seen.Grow(3 * step)
	own := mask.Window{X: around.X0, Y: around.Y0, Step: step, Width: int(around.Width()/step) + 1, Height: int(around.Height()/step) + 1}
	reach := int((leapReach*unit + min(math.Hypot(o.Leap.X, o.Leap.Y), leapReach*unit)) / step)
	wide := plane.Part(own, -reach, -reach, own.Width+2*reach, own.Height+2*reach)
	p := newPatch(s.Before.Crop(own), o.Mask.On(own), wide.Width)
	if len(p.inside) == 0 || p.contrast < leastContrast {
		return Leap{}
	}
	now, before := s.Crop(wide).Data, s.Before.Crop(wide).Data
	best, least := Leap{}, float32(math.Inf(1))
	for y := -reach; y <= reach; y++ {
		for x := -reach; x <= reach; x++ {
			at, leap := 3*((y+reach)*wide.Width+x+reach), Leap{float64(x) * step, float64(y) * step}
			miss := p.mismatch(now[at:], leapError)
			if miss > leapError {
				continue
			}
			if 2*max(x, -x, y, -y) <= leapSamples {
				return Leap{} // the flow can follow it
			}
			// Of two matches, the one that keeps the last leap is the likelier.
			miss += leapError * float32(math.Hypot(leap.X-o.Leap.X, leap.Y-o.Leap.Y)/(leapReach*unit))
			if miss < least && p.mismatch(before[at:], leapNovelty) > leapNovelty {
				best, least = leap, miss
			}
		}
	}
	return best
}

// leap moves all that belongs to the object, as if it had been there on the last frame.
func (o *Object) leap(by Leap) {
	o.Leap = by
	if by == (Leap{}) {
		return
	}
	for _, p := range []**plane.Plane{&o.Mask, &o.Trail, &o.History, &o.Shape, &o.Followed, &o.Ridge} {
		*p = (*p).Shifted(by.X, by.Y)
	}
	o.Seen = o.Seen.Shift(by.X, by.Y)
	if o.Part != nil {
		o.Part.Box = o.Part.Box.Shift(by.X, by.Y)
	}
	o.Course.X, o.Course.Y = o.Course.X+by.X, o.Course.Y+by.Y
	o.Course.SpeedX, o.Course.SpeedY = 0, 0
	o.Whole = o.Course
	o.SpeedX, o.SpeedY, o.OwnU, o.OwnV = 0, 0, 0, 0
}

// before crops the last frame, with the object painted where it has leapt to.
func (o *Object) before(s *scene.Scene, w mask.Window) *nn.Tensor {
	rgb := s.Before.Crop(w)
	if o.Leap == (Leap{}) {
		return rgb
	}
	source := w
	source.X, source.Y = w.X-o.Leap.X, w.Y-o.Leap.Y
	moved := s.Before.Crop(source)
	for i, share := range o.Mask.On(w).Blur(1).Pix {
		for c := 3 * i; c < 3*i+3; c++ {
			rgb.Data[c] += min(2*share, 1) * (moved.Data[c] - rgb.Data[c])
		}
	}
	return rgb
}
