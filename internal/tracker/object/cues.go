package object

import (
	"math"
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

func difference(a, b *plane.Plane, scale float32) *plane.Plane {
	out := plane.New(a.Window)
	linalg.Mix(out.Pix, a.Pix, b.Pix, scale, -scale)
	return out
}

// assemble lays the cues out as the networks' inputs. Their order and scales are part of the model format.
func (v *View) assemble(rivals rivalry, threads int) {
	o, window, others := v.object, v.features.Window, rivals.expected
	v.Cues = &exchange.Cues{
		ID: o.ID, Window: window, Expected: v.motion.expected, Others: others, Allowed: v.scene.Inside(others.Window),
		History: v.motion.history, Followed: v.motion.followed, Trail: v.motion.trail,
		Shape: v.motion.shape, Moving: v.motion.moving, Novelty: v.motion.novelty,
		Ridge: v.scores.Ridge, PromptRidge: v.scores.PromptRidge,
		PromptMargin: difference(v.scores.PromptObject, v.scores.PromptBackground, 4),
		Seen:         o.Seen.Shift(v.motion.speedX, v.motion.speedY), Lost: o.Lost, Area: o.Area, SlowArea: o.SlowArea, Likeness: o.Likeness,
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
	exchange.Interleave(t, v.features.Levels[1].C,
		s.Ridge, s.PromptRidge, v.Cues.PromptMargin, s.PromptObject.Map(cosineScale),
		difference(s.Object, s.Background, 4), s.Object.Map(cosineScale),
		label.Map(centred), object.Map(cosineScale), background.Map(cosineScale), departure,
		likedByOthers.Map(twice), across.Map(twice), down.Map(twice),
		constant(min(float64(o.Lost), 3)/2), constant(float64(o.Likeness)),
		constant(math.Log(math.Sqrt(o.Area)/cells.Step/16)))
	v.Cues.Eighth = t
}

// The weights of the hand-set blend.
const priorRidge, priorLinear, priorColour, priorExpected, priorVote, priorOthers = 3, 0.7, 0.5, 0.8, 0.8, -2

func (v *View) assembleFine(rivals rivalry, colour *plane.Plane) {
	o, m, c := v.object, v.motion, v.Cues
	half := c.HalfWindow()
	v.fine = o.Basis.Fine(v.features)
	linear := o.Linear.Score(v.fine, plane.Coarser(half, 2))
	exchange.Interleave(v.fine, appearance.FineFree, linear)
	c.Quarter = v.fine

	ridge, halfLinear, halfColour, expected := c.Ridge.On(half), linear.On(half), colour.Halve(), m.expected.Map(centred)
	c.Half = nn.NewTensor(half.Height, half.Width, exchange.HalfChannels)
	exchange.Interleave(c.Half, 0, ridge, halfLinear, halfColour, expected, m.vote, c.Others, m.trail.Map(centred),
		m.mismatch, m.moving, m.follows, m.ownX, m.ownY, c.Allowed.Complement(),
		exchange.Channel(m.rgb, 0, half), exchange.Channel(m.rgb, 1, half), exchange.Channel(m.rgb, 2, half), m.history.Map(centred), m.followed,
		rivals.trail, rivals.followed, m.unlikeBackground, m.unlikeObject, m.novelty, m.crowding, m.shape.Map(centred), o.relative(c.Ridge).On(half))

	prior := plane.New(half)
	linalg.Mix(prior.Pix, ridge.Pix, halfLinear.Pix, priorRidge, priorLinear)
	linalg.Axpy(priorColour, halfColour.Pix, prior.Pix)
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
	exchange.Fold(c.Detail, 0, difference(luma, luma.Halve().On(c.Window), detailGain).Map(limited))
	exchange.Fold(c.Detail, exchange.Subpixels, colour)
	exchange.Fold(c.Detail, 2*exchange.Subpixels, v.motion.carried)
}
