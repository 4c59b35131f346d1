package object

import (
	"math"
	"slices"
	"sync"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// centred maps a share from 0 to 1 onto −1 to 1.
func centred(v float32) float32 { return 2*v - 1 }

// limited keeps a cue within the range that training stores.
func limited(v float32) float32 { return plane.Clamp(v, -2, 2) }

// cosineScale spreads the cosines, most of which lie between 0.3 and 0.9, over about −1 to 1.
func cosineScale(v float32) float32 { return 3 * (v - 0.6) }

// marginGain does the same for the difference of two cosines.
const marginGain = 4

func difference(a, b *plane.Plane, scale float32) *plane.Plane {
	out := plane.New(a.Window)
	linalg.Mix(out.Pix, a.Pix, b.Pix, scale, -scale)
	return out
}

// assemble lays the cues out as the networks' inputs. Their scales are part of the model format.
func (v *View) assemble(rivals rivalry, threads int) {
	o, window, others := v.object, v.features.Window, rivals.expected
	v.Cues = &exchange.Cues{
		ID: o.ID, Window: window, Expected: v.motion.expected, Others: others, Allowed: v.scene.Inside(others.Window),
		History: v.motion.history, Followed: v.motion.followed, Trail: v.motion.trail,
		Shape: v.motion.shape, Moving: v.motion.moving, Novelty: v.motion.novelty,
		Ridge: v.scores.Ridge, PromptRidge: v.scores.PromptRidge,
		PromptMargin: difference(v.scores.PromptObject, v.scores.PromptBackground, marginGain),
		Seen:         o.Seen.Shift(v.motion.speedX, v.motion.speedY), Lost: o.Lost, Area: o.Area, SlowArea: o.SlowArea, Likeness: o.Likeness,
		Steady: o.Steady, AfterCut: o.AfterCut, Frame: v.scene.Box(), Looks: o.Looks,
		Course:      o.Course.Predict(v.scene.CameraShift(o.Course.X, o.Course.Y)),
		Distractors: v.predictDistractors(), Picture: pictureOf(v.features, v.descriptors),
	}
	v.marked = others.On(v.Cues.Picture.Grid)
	for _, d := range v.Cues.Distractors {
		others.Raise(d.Mask)
		rivals.trail.Raise(d.Trail)
	}
	if o.Decoys != nil {
		decoys := o.findDecoys(v.scores).Blur(1).Threshold(0.2).On(others.Window)
		if o.Steady < foundFor {
			v.Cues.Allowed.Multiply(decoys.Complement())
		}
		decoys = decoys.Threshold(0.5)
		decoys.Multiply(v.motion.expected.Complement())
		others.Raise(decoys)
	}
	colour := sync.OnceValue(func() *plane.Plane { return o.Colours.Score(v.features.RGB, window) })
	parallel.Each(2, threads, func(job int) {
		if job == 0 {
			v.assembleFine(rivals, colour())
		} else {
			v.assembleCells(rivals.liked)
			v.assembleDetail(colour())
		}
	})
}

func (v *View) assembleCells(likedByOthers *plane.Plane) {
	o, cells, s := v.object, v.features.Cells(), v.scores
	field := v.motion.field.On(cells)
	label, object, background := o.matches(v.descriptors, field)
	across, down := appearance.Edges(v.descriptors, cells)
	constant := func(value float64) *plane.Plane {
		return plane.FromFunc(cells, func(float64, float64) float32 { return float32(value) })
	}
	// How far the last mask departed from the last score tells where the score is not to be trusted.
	departure := field.Warp(difference(o.Mask.On(o.Ridge.Window).Map(centred), o.Ridge, 1))
	twice := func(v float32) float32 { return 2 * v }

	t := nn.NewTensor(cells.Height, cells.Width, exchange.EighthChannels)
	o.Basis.Standardise(t, v.features, 1)
	channels := [exchange.EighthChannels]*plane.Plane{
		exchange.EighthRidge:          s.Ridge,
		exchange.EighthPromptRidge:    s.PromptRidge,
		exchange.EighthPromptMargin:   v.Cues.PromptMargin,
		exchange.EighthPromptObject:   s.PromptObject.Map(cosineScale),
		exchange.EighthMargin:         difference(s.Object, s.Background, marginGain),
		exchange.EighthObject:         s.Object.Map(cosineScale),
		exchange.EighthLastLabel:      label.Map(centred),
		exchange.EighthLastObject:     object.Map(cosineScale),
		exchange.EighthLastBackground: background.Map(cosineScale),
		exchange.EighthDeparture:      departure,
		exchange.EighthRivalRidge:     likedByOthers.Map(twice),
		exchange.EighthEdgeAcross:     across.Map(twice),
		exchange.EighthEdgeDown:       down.Map(twice),
		exchange.EighthLost:           constant(min(float64(o.Lost), 3) / 2),
		exchange.EighthLikeness:       constant(float64(o.Likeness)),
		exchange.EighthSize:           constant(math.Log(math.Sqrt(o.Area) / cells.Step / 16)),
	}
	exchange.Interleave(t, exchange.EighthRidge, channels[exchange.EighthRidge:]...)
	v.Cues.Eighth = t
}

// The weights of the hand-set blend.
const (
	priorRidge    = 3
	priorLinear   = 0.7
	priorColour   = 0.5
	priorExpected = 0.8
	priorVote     = 0.8
	priorOthers   = -2
)

func (v *View) assembleFine(rivals rivalry, colour *plane.Plane) {
	o, m, c := v.object, v.motion, v.Cues
	half := c.HalfWindow()
	v.fine = o.Basis.Fine(v.features)
	linear := o.Linear.Score(v.fine, plane.Coarser(half, 2))
	exchange.Interleave(v.fine, exchange.QuarterLinear, linear)
	c.Quarter = v.fine

	ridge, halfLinear, halfColour, expected := c.Ridge.On(half), linear.On(half), colour.Halve(), m.expected.Map(centred)
	c.Half = nn.NewTensor(half.Height, half.Width, exchange.HalfChannels)
	channels := [exchange.HalfChannels]*plane.Plane{
		exchange.HalfRidge:            ridge,
		exchange.HalfLinear:           halfLinear,
		exchange.HalfColour:           halfColour,
		exchange.HalfExpected:         expected,
		exchange.HalfVote:             m.vote,
		exchange.HalfOthers:           c.Others,
		exchange.HalfTrail:            m.trail.Map(centred),
		exchange.HalfMismatch:         m.mismatch,
		exchange.HalfMoving:           m.moving,
		exchange.HalfFollows:          m.follows,
		exchange.HalfOwnX:             m.ownX,
		exchange.HalfOwnY:             m.ownY,
		exchange.HalfBarred:           c.Allowed.Complement(),
		exchange.HalfRed:              exchange.Channel(m.rgb, 0, half),
		exchange.HalfGreen:            exchange.Channel(m.rgb, 1, half),
		exchange.HalfBlue:             exchange.Channel(m.rgb, 2, half),
		exchange.HalfHistory:          m.history.Map(centred),
		exchange.HalfFollowed:         m.followed,
		exchange.HalfRivalTrail:       rivals.trail,
		exchange.HalfRivalFollowed:    rivals.followed,
		exchange.HalfUnlikeBackground: m.unlikeBackground,
		exchange.HalfUnlikeObject:     m.unlikeObject,
		exchange.HalfNovelty:          m.novelty,
		exchange.HalfCrowding:         m.crowding,
		exchange.HalfShape:            m.shape.Map(centred),
		exchange.HalfRelativeRidge:    o.relative(c.Ridge).On(half),
	}
	exchange.Interleave(c.Half, 0, channels[:]...)

	prior := plane.New(half)
	linalg.Mix(prior.Pix, ridge.Pix, halfLinear.Pix, priorRidge, priorLinear)
	linalg.Axpy(priorColour, halfColour.Pix, prior.Pix)
	v.resemblance = &plane.Plane{Window: half, Pix: slices.Clone(prior.Pix)}
	linalg.Axpy(priorExpected, expected.Pix, prior.Pix)
	linalg.Axpy(priorVote, m.vote.Pix, prior.Pix)
	linalg.Axpy(priorOthers, c.Others.Pix, prior.Pix)
	c.Prior = exchange.AsTensor(prior)
}

// relative rescales ridge scores so that the object's recent ones come to 1. They sink as its look departs from the prompt's.
func (o *Object) relative(ridge *plane.Plane) *plane.Plane {
	const weakest = -0.4
	scale := 2 / (max(o.Strength, weakest) + 1)
	return ridge.Map(func(v float32) float32 { return limited(scale*(v+1) - 1) })
}

func (v *View) assembleDetail(colour *plane.Plane) {
	c, half := v.Cues, v.Cues.HalfWindow()
	// The half-size cues carry the brightness itself, so only its fine detail is added, and amplified.
	const detailGain = 6
	luma := plane.Luma(v.features.RGB, c.Window)
	c.Detail = nn.NewTensor(half.Height, half.Width, exchange.DetailChannels)
	exchange.Fold(c.Detail, exchange.DetailLuma, difference(luma, luma.Halve().On(c.Window), detailGain).Map(limited))
	exchange.Fold(c.Detail, exchange.DetailColour, colour)
	exchange.Fold(c.Detail, exchange.DetailExpected, v.motion.carried)
}
