package carrier

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/mask"
)

// Scenery is a picture of what lies around and behind an object, put together from the frames that left it uncovered.
// What differs from it has come in front, whether or not it looks like the prompt.
type Scenery struct {
	// Known runs from 0, for ground never seen, to 1. Colours are red, green and blue, each times Known.
	Known   *plane.Plane
	Colours [3]*plane.Plane
}

const (
	// sceneryRate is the weight of the newest frame. sceneryFade is the trust left after a frame, since the errors of the
	// background's motion add up while it is hidden.
	sceneryRate, sceneryFade = 0.5, 0.97
	seepRate                 = 0.2
	// sceneryGuard keeps the blur around a mask out of the picture. It is in samples.
	sceneryGuard = 2
)

func blankScenery(w mask.Window) Scenery {
	return Scenery{plane.New(w), [3]*plane.Plane{plane.New(w), plane.New(w), plane.New(w)}}
}

func (s Scenery) moved(background flow.Field) Scenery {
	out := Scenery{Known: background.Warp(s.Known)}
	for c, colour := range s.Colours {
		out.Colours[c] = background.Warp(colour)
	}
	return out
}

// novelty is near 1 where the crop differs from the scenery, near −1 where it is the same, and 0 where that is unknown.
func (s Scenery) novelty(rgb *nn.Tensor) *plane.Plane {
	// halfway is the distance between colours that counts as neither.
	const halfway, unknown = 0.2, 0.01
	out := plane.New(s.Known.Window)
	for i, known := range s.Known.Pix {
		if known > unknown {
			now, per := (*[3]float32)(rgb.Data[3*i:]), 1/known
			r, g, b := now[0]-s.Colours[0].Pix[i]*per, now[1]-s.Colours[1].Pix[i]*per, now[2]-s.Colours[2].Pix[i]*per
			gap := float32(math.Sqrt(float64(r*r + g*g + b*b)))
			out.Pix[i] = plane.Clamp(3*known, 0, 1) * (gap - halfway) / (gap + halfway)
		}
	}
	return out
}

// stillness marks what stays with the background while the object, by its mask, is on the move. Moving is as in exchange.Cues.
func stillness(moving, m *plane.Plane) *plane.Plane {
	const barely = 0.5
	lively := plane.Clamp((meanOn(m, moving)-barely)/barely, 0, 1)
	return moving.Ramp(-lively/barely, lively, 0, lively)
}

// learn blends in the parts of a crop that none of the masks covers. What is still seeps in even under a mask, so that a
// bystander taken for part of the object is found out. Still may be nil; all lie on the scenery's grid.
func (s Scenery) learn(rgb [3]*plane.Plane, still *plane.Plane, masks ...*plane.Plane) {
	// Trust under gone is ended, before it becomes a slow denormal number.
	const gone, steepness = 1e-3, 6
	covered := plane.New(s.Known.Window)
	for _, m := range masks {
		linalg.Axpy(steepness, m.Pix, covered.Pix)
	}
	rate := covered.Blur(sceneryGuard).Ramp(-sceneryRate, sceneryRate, 0, sceneryRate)
	if still != nil {
		rate.Raise(still.Linear(seepRate, 0))
	}
	keep := rate.Linear(-sceneryFade, sceneryFade)
	keep.Multiply(s.Known.Threshold(gone))
	s.Known.Multiply(keep)
	linalg.Axpy(1, rate.Pix, s.Known.Pix)
	for c, colour := range &s.Colours {
		fresh := rate.Clone()
		fresh.Multiply(rgb[c])
		colour.Multiply(keep)
		linalg.Axpy(1, fresh.Pix, colour.Pix)
	}
}
