package training

import (
	"image"
	"math/rand/v2"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/mask"
)

// stuttered shows some frames again in place of the next, as a change of frame rate or an animation does.
func stuttered(rng *rand.Rand, c clip) clip {
	const repeatChance = 0.35
	shown, steady := make([]int, c.length), c.frame
	for i := range shown {
		if shown[i] = i; i > c.leaps && chance(rng, repeatChance) {
			shown[i] = shown[i-1]
		}
	}
	c.frame = func(i int) (detector.Frame, *mask.Labels, error) { return steady(shown[i]) }
	return c
}

// shortestSpliced leaves some frames on each side of a cut-away.
const shortestSpliced = 8

// spliced cuts away from a clip for a few frames, to a mirror image of its own scene without the targets where that can be
// made, and else to the other clip. The clip runs on meanwhile, so the targets come back changed.
func spliced(rng *rand.Rand, c clip, own, other *clips.Clip) clip {
	const ownChance, shortest, longest = 0.6, 2, 6
	away := other
	if rest := own.WithoutTargets(); rest != nil && rng.Float64() < ownChance {
		away = rest
	}
	first := c.leaps + 2 + rng.IntN((c.length-c.leaps)/3)
	end := min(first+shortest+rng.IntN(longest-shortest+1), c.length-2)
	uncut := c.frame
	c.frame = func(i int) (detector.Frame, *mask.Labels, error) {
		if i < first || i >= end {
			return uncut(i)
		}
		picture, _, err := away.Frame(min(away.Leaps+1+i-first, away.Length-1))
		if err != nil {
			return detector.Frame{}, nil, err
		}
		// Frames are opaque, so premultiplied and straight pixels are the same bytes.
		fitted := imaging.Fill((*image.NRGBA)(picture), own.Width, own.Height, imaging.Center, imaging.Linear)
		return detector.Frame{Image: (*image.RGBA)(imaging.FlipH(fitted)), Index: i}, mask.NewLabels(own.Width, own.Height), nil
	}
	return c
}
