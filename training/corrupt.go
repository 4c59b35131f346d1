package training

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// corruptChance is the share of frames on which an object is made to remember a wrong mask.
// In oldChance of those, the mistake also enters the running means, as if it had been made long ago.
const corruptChance, oldChance = 0.09, 0.4

// corrupt now and then drops a part from the mask that an object will remember, or adds a neighbour or a look-alike. Over a long video
// such mistakes pile up and confirm themselves; a short clip must be given them, or the networks never learn to undo one.
// As in a real mistake, the part is of one colour.
func (r *rollout) corrupt(cues *exchange.Cues, final *plane.Plane) {
	if r.rng.Float64() >= corruptChance {
		return
	}
	const addChance, neighbourhood, lookalike = 0.55, 8, -0.3
	half, add := final.Halve(), r.rng.Float64() < addChance
	near := half.Blur(neighbourhood)
	var seeds []int
	for i, v := range half.Pix {
		alike := cues.Half.Data[i*cues.Half.C+exchange.HalfRidge] > lookalike
		if add && v < 0.1 && (alike || near.Pix[i] > 0.02 && i%2 == 0) || !add && v > 0.9 {
			seeds = append(seeds, i)
		}
	}
	if len(seeds) == 0 {
		return
	}
	seed := pick(r.rng, seeds)
	radius, tolerance := (0.15+0.4*r.rng.Float64())*math.Sqrt(float64(half.Sum())), 0.15+0.5*r.rng.Float32()
	colour := func(i int) []float32 { return cues.Half.Data[i*cues.Half.C+exchange.HalfRed:][:3] }
	part := plane.New(half.Window)
	for i := range part.Pix {
		a, b := colour(i), colour(seed)
		alike := plane.Abs(a[0]-b[0])+plane.Abs(a[1]-b[1])+plane.Abs(a[2]-b[2]) < 2*tolerance
		if alike && math.Hypot(float64(i%half.Width-seed%half.Width), float64(i/half.Width-seed/half.Width)) < radius {
			part.Pix[i] = 1
		}
	}
	part = part.Blur(2).Threshold(0.5)
	spoiled := []*plane.Plane{final}
	if r.rng.Float64() < oldChance {
		spoiled = append(spoiled, cues.History, cues.Shape)
	}
	for _, p := range spoiled {
		if add {
			p.Raise(part)
		} else {
			p.Multiply(part.On(p.Window).Complement())
		}
	}
}

// mislay now and then makes an object lose itself, as if it had turned behind something. Clips seldom do that by themselves.
func (r *rollout) mislay() error {
	const mislayChance, leastLost, mostLost, mostSizes = 0.02, 2, 11, 3
	for i, o := range r.loop.Objects {
		if o.Lost > 0 || r.loop.Scene.Before == nil || !chance(r.rng, mislayChance) {
			continue
		}
		sin, cos := math.Sincos(between(r.rng, 0, 2*math.Pi))
		off := between(r.rng, 0, mostSizes) * o.Course.Box().Size()
		lost := leastLost + r.rng.IntN(mostLost-leastLost+1)
		if err := o.Mislay(r.loop.Scene, r.loop.Rivals(i), lost, off*cos, off*sin/2); err != nil {
			return err
		}
	}
	return nil
}
