package training

import (
	"image"
	"math/rand/v2"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/mask"
)

// unedited shows every gap-th frame of a clip.
func unedited(c *clips.Clip, gap int) clip {
	frame := func(i int) (detector.Frame, *mask.Labels, error) {
		picture, labels, err := c.Frame(i * gap)
		return detector.Frame{Image: picture, Index: i}, labels, err
	}
	return clip{length: c.Length / gap, leaps: c.Leaps, targets: c.Targets, filmed: c.Filmed(), frame: frame}
}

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
// made, and else to the other clip. The clip runs on meanwhile and comes back as another shot, so the targets' pose, size and
// light have changed.
func spliced(rng *rand.Rand, own, other *clips.Clip, gap int) (clip, error) {
	const ownChance, closeOpeningChance, mirrorChance, shortest, longest = 0.6, 0.4, 0.25, 1, 5
	c := unedited(own, gap)
	first := c.leaps + 2 + rng.IntN((c.length-c.leaps)/3)
	end := min(first+shortest+rng.IntN(longest-shortest+1), c.length-2)
	if rest := own.WithoutTargets(); rest != nil && chance(rng, ownChance) {
		other = rest
	}
	away, err := other.AnotherShot(rng.Uint64(), other.Leaps+1, true)
	if err != nil {
		return clip{}, err
	}
	closing, err := own.AnotherShot(rng.Uint64(), end*gap, chance(rng, mirrorChance))
	if err != nil {
		return clip{}, err
	}
	// Opening on a close-up is how a target comes back smaller.
	opening := own
	if chance(rng, closeOpeningChance) {
		if opening, err = own.AnotherShot(rng.Uint64(), 0, false); err != nil {
			return clip{}, err
		}
	}
	before, after := unedited(opening, gap), unedited(closing, gap)
	c.frame = func(i int) (detector.Frame, *mask.Labels, error) {
		switch {
		case i < first:
			return before.frame(i)
		case i >= end:
			return after.frame(i)
		}
		picture, _, err := away.Frame(min(away.Leaps+1+i-first, away.Length-1))
		if err != nil {
			return detector.Frame{}, nil, err
		}
		// Frames are opaque, so premultiplied and straight pixels are the same bytes.
		fitted := imaging.Fill((*image.NRGBA)(picture), own.Width, own.Height, imaging.Center, imaging.Linear)
		return detector.Frame{Image: (*image.RGBA)(fitted), Index: i}, mask.NewLabels(own.Width, own.Height), nil
	}
	return c, nil
}
