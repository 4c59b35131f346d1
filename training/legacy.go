package training

import (
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/outline/legacy"
	"github.com/physeg/physeg/mask"
)

// recordLegacyOutline plays a user who marks an object by a box or by clicks, and sometimes clicks again where the result is wrong.
func (r *rollout) recordLegacyOutline(labels *mask.Labels, id uint8) error {
	const boxShare, correctionShare, amendShare, passes = 0.7, 0.35, 0.4, 2
	scene := r.loop.Scene
	truth := plane.FromLabels(labels, id, mask.Window{X: 0.5, Y: 0.5, Step: 2, Width: labels.Width / 2, Height: labels.Height / 2})
	var prompt mask.Prompt
	if r.rng.Float64() < boxShare {
		prompt.Box = sloppy(r.rng, truth.Bounds(0)).Pixels()
	} else {
		for range 1 + r.rng.IntN(3) {
			prompt.Points = click(r.rng, prompt.Points, truth, false)
		}
	}
	if prompt.Box.Empty() && len(prompt.Points) == 0 {
		return nil
	}
	var look *legacy.Look
	var guess *plane.Plane
	for pass := range passes {
		var err error
		if look, err = legacy.LookAt(scene, model.MetricOf(r.loop.Networks.Weights), prompt, guess, look); err != nil {
			return err
		}
		cues, wanted := look.Cues(prompt, guess), plane.FromLabels(labels, id, look.Half)
		r.outlines = append(r.outlines, newMaskSample(cues, target{wanted, scene.Inside(look.Half)}))
		if pass == passes-1 {
			break
		}
		guess = look.Revise(r.loop.Networks, prompt, cues)
		if r.rng.Float64() < correctionShare {
			missed, extra := guess.On(look.Half).Complement(), wanted.Complement()
			missed.Multiply(wanted)
			extra.Multiply(guess.On(look.Half))
			if r.rng.Float64() < amendShare && !guess.Bounds(0.5).Empty() {
				prompt = mask.Prompt{} // as when a tracked mask is amended by a click alone
			}
			if missed.Sum() > extra.Sum() {
				prompt.Points = click(r.rng, prompt.Points, missed, false)
			} else {
				prompt.Points = click(r.rng, prompt.Points, extra, true)
			}
		}
	}
	return nil
}

// sloppy draws about half of the boxes as a hand does: each side off by a little, mostly outwards.
func sloppy(rng *rand.Rand, b plane.Box) plane.Box {
	if rng.IntN(2) == 0 || b.Empty() {
		return b
	}
	slack := func(length float64) float64 { return length * (0.1*rng.Float64() - 0.015) }
	return plane.Box{X0: b.X0 - slack(b.Width()), Y0: b.Y0 - slack(b.Height()), X1: b.X1 + slack(b.Width()), Y1: b.Y1 + slack(b.Height())}
}

// click adds a click within a region, if there is one. Of a few random places it takes the furthest from the edge, as people do.
func click(rng *rand.Rand, clicks []mask.Point, region *plane.Plane, background bool) []mask.Point {
	const tries, reach = 4, 6
	var within []int
	for i, v := range region.Pix {
		if v > 0.5 {
			within = append(within, i)
		}
	}
	if len(within) == 0 {
		return clicks
	}
	depth, best := region.Blur(reach), within[rng.IntN(len(within))]
	for range tries - 1 {
		if i := within[rng.IntN(len(within))]; depth.Pix[i] > depth.Pix[best] {
			best = i
		}
	}
	x, y := region.X+float64(best%region.Width)*region.Step, region.Y+float64(best/region.Width)*region.Step
	return append(clicks, mask.Point{X: int(x), Y: int(y), Background: background})
}
