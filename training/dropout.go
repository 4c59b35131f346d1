package training

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// dropOut now and then hides the backbone's features, so that the network cannot get by on knowing the training objects by
// sight. More often it hides the cues about a sample, so that the network must tell from the features where an object ends.
func dropOut(rng *rand.Rand, cues exchange.Pyramid, at image.Point) {
	const featuresChance, deepChance, cuesChance = 0.07, 0.07, 0.16
	draw, deep := rng.Float64(), cues.Sixteenth != nil
	if draw < featuresChance || !deep && draw < featuresChance+deepChance {
		clearChannels(cues.Quarter, backbone.Channels[0])
		clearChannels(cues.Eighth, backbone.Channels[1])
	}
	switch {
	case !deep:
	case draw < featuresChance+deepChance:
		clear(cues.Sixteenth.Data)
		clear(cues.ThirtySecond.Data)
	case draw < featuresChance+deepChance+cuesChance:
		dropCues(rng, cues, at)
	}
}

// clearChannels clears the first n.
func clearChannels(t *nn.Tensor, n int) {
	for i := 0; i < len(t.Data); i += t.C {
		clear(t.Data[i:][:n])
	}
}

// The cues that say where the object is, for each of which 0 means "don't know", and those of motion, where it means "still".
var (
	halfCues = []int{
		exchange.HalfRidge, exchange.HalfLinear, exchange.HalfColour, exchange.HalfExpected, exchange.HalfVote, exchange.HalfTrail,
		exchange.HalfHistory, exchange.HalfFollows, exchange.HalfFollowed, exchange.HalfShape, exchange.HalfRelativeRidge,
	}
	eighthCues = []int{
		exchange.EighthRidge, exchange.EighthPromptRidge, exchange.EighthPromptMargin, exchange.EighthPromptObject,
		exchange.EighthMargin, exchange.EighthObject, exchange.EighthLastLabel, exchange.EighthLastObject,
		exchange.EighthLastBackground, exchange.EighthDeparture,
	}
	motionCues = []int{
		exchange.HalfMismatch, exchange.HalfMoving, exchange.HalfOwnX, exchange.HalfOwnY, exchange.HalfUnlikeBackground,
		exchange.HalfUnlikeObject, exchange.HalfNovelty, exchange.HalfCrowding,
	}
)

// dropCues fades them out over a disc.
func dropCues(rng *rand.Rand, cues exchange.Pyramid, centre image.Point) {
	const leastRadius, mostRadius, rim, motionChance = 10, 34, 8, 0.6
	radius := between(rng, leastRadius, mostRadius)
	fade := func(t *nn.Tensor, step int, channels ...int) {
		for i := range t.H * t.W {
			dx, dy := i%t.W*step-centre.X, i/t.W*step-centre.Y
			if kept := float32(math.Sqrt(float64(dx*dx+dy*dy))-radius) / rim; kept < 1 {
				for _, c := range channels {
					t.Data[i*t.C+c] *= plane.Clamp(kept, 0, 1)
				}
			}
		}
	}
	fade(cues.Half, 1, halfCues...)
	fade(cues.Prior, 1, 0)
	fade(cues.Quarter, 2, exchange.QuarterLinear)
	fade(cues.Eighth, 4, eighthCues...)
	if chance(rng, motionChance) {
		fade(cues.Half, 1, motionCues...)
	}
}
