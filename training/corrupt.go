package training

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// corruptChance is the share of frames on which an object is made to remember a wrong mask.
// In oldChance of those, the mistake also enters the running means, as if it had been made long ago.
const corruptChance, oldChance = 0.12, 0.4

// corrupt now and then spoils the mask that an object will remember. Over a long video such mistakes pile up and confirm
// themselves; a short clip must be given them, or the networks never learn to undo one.
func (r *rollout) corrupt(cues *exchange.Cues, final *plane.Plane) {
	if !chance(r.rng, corruptChance) {
		return
	}
	const dropPart, addPart, addLine = 0, 1, 2
	kind := weighted(r.rng, []float64{dropPart: 33, addPart: 40, addLine: 27})
	var mistake *plane.Plane
	if kind == addLine {
		mistake = strayLine(r.rng, plane.Luma(r.loop.Scene.Crop(final.Window), final.Window), final)
	} else {
		mistake = partOfOneColour(r.rng, cues, final.Halve(), kind == addPart)
	}
	if mistake == nil {
		return
	}
	spoiled := []*plane.Plane{final}
	if chance(r.rng, oldChance) {
		spoiled = append(spoiled, cues.History, cues.Shape)
	}
	for _, p := range spoiled {
		if kind == dropPart {
			p.Multiply(mistake.On(p.Window).Complement())
		} else {
			p.Raise(mistake)
		}
	}
}

// partOfOneColour picks a part of a mask, or one outside it: of a neighbour or a look-alike. It is nil if there is none.
func partOfOneColour(rng *rand.Rand, cues *exchange.Cues, half *plane.Plane, outside bool) *plane.Plane {
	const neighbourhood, lookalike = 8, -0.3
	near := half.Blur(neighbourhood)
	var seeds []int
	for i, v := range half.Pix {
		alike := cues.Half.Data[i*cues.Half.C+exchange.HalfRidge] > lookalike
		if outside && v < 0.1 && (alike || near.Pix[i] > 0.02 && i%2 == 0) || !outside && v > 0.9 {
			seeds = append(seeds, i)
		}
	}
	if len(seeds) == 0 {
		return nil
	}
	seed := pick(rng, seeds)
	radius, tolerance := (0.15+0.4*rng.Float64())*math.Sqrt(float64(half.Sum())), 0.15+0.5*rng.Float32()
	colour := func(i int) []float32 { return cues.Half.Data[i*cues.Half.C+exchange.HalfRed:][:3] }
	part := plane.New(half.Window)
	for i := range part.Pix {
		a, b := colour(i), colour(seed)
		alike := plane.Abs(a[0]-b[0])+plane.Abs(a[1]-b[1])+plane.Abs(a[2]-b[2]) < 2*tolerance
		if alike && math.Hypot(float64(i%half.Width-seed%half.Width), float64(i/half.Width-seed/half.Width)) < radius {
			part.Pix[i] = 1
		}
	}
	return part.Blur(2).Threshold(0.5)
}

// strayLine picks a line of the background, darker or paler than what it lies on, that comes near a mask. It is nil if there is
// none. Without such mistakes, every line that an object remembers would be its own.
func strayLine(rng *rand.Rand, luma, m *plane.Plane) *plane.Plane {
	// All but the contrast are in samples.
	const leastContrast, halfWidth, rim, gap, leastSize = 0.12, 4, 2, 10, 30
	const anyCover = 1e-4
	hard, darker := m.Threshold(0.5), pick(rng, []float32{1, 1, -1})
	lines := plane.New(m.Window)
	linalg.Mix(lines.Pix, luma.Blur(halfWidth).Pix, luma.Pix, darker, -darker)
	lines.Multiply(hard.Blur(rim).Threshold(anyCover).Complement())
	pieces := lines.Above(leastContrast)
	nearness, odds := pieces.Means(hard.Blur(gap)), make([]float64, len(pieces.Sizes))
	for piece, size := range pieces.Sizes {
		if size >= leastSize && nearness[piece] > anyCover {
			odds[piece] = float64(size)
		}
	}
	if !slices.ContainsFunc(odds, func(v float64) bool { return v > 0 }) {
		return nil
	}
	return pieces.Mask(weighted(rng, odds), m.Window)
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
