package carrier

import (
	"math"
	"sync"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/mask"
)

// centred maps shares from 0 to 1 onto −1 to 1.
func centred(p *plane.Plane) *plane.Plane { return p.Linear(2, -1) }

// cueLimit bounds a cue to the range that training stores.
const cueLimit = 2

func limited(p *plane.Plane) *plane.Plane { return p.Ramp(1, 0, -cueLimit, cueLimit) }

// cosineScale spreads the cosines, most of which lie between 0.3 and 0.9, over about −1 to 1.
func cosineScale(p *plane.Plane) *plane.Plane {
	const gain, middle = 3, 0.6
	return p.Linear(gain, -gain*middle)
}

// marginGain does the same for the difference of two cosines.
const marginGain = 4

func difference(a, b *plane.Plane, scale float32) *plane.Plane {
	out := plane.New(a.Window)
	linalg.Mix(out.Pix, a.Pix, b.Pix, scale, -scale)
	return out
}

// assemble lays the cues out as the networks' inputs. Their scales are part of the model format.
func (v *View) assemble(rivals rivalry, threads int) {
	window, m := v.features.Window, v.motion
	v.Cues = &exchange.Cues{
		Window: window, Expected: m.expected, Others: rivals.expected, Allowed: v.scene.Inside(m.expected.Window),
		Ridge: v.scores.Ridge, PromptRidge: v.scores.PromptRidge,
	}
	v.bounds = v.carrier.Bounds.Shift(m.speedX, m.speedY).Scale(m.growth)
	if v.track.IsPart {
		// Left to itself the mask network would complete the body. A part has a little room to turn and bend in.
		const room = 0.08
		v.Cues.Allowed.Multiply(plane.FromBox(v.bounds.Grow(room*v.bounds.Size()), m.expected.Window))
	}
	colour := sync.OnceValue(func() *plane.Plane { return v.carrier.Colours.Score(v.features.RGB, window) })
	parallel.Each(2, threads, func(job int) {
		if job == 0 {
			v.assembleFine(rivals, colour())
		} else {
			v.assembleCells(rivals)
			v.assembleDetail(colour())
		}
	})
	// Every object's view is held until the frame ends.
	v.features, m.cues = nil, cues{}
}

func (v *View) assembleCells(rivals rivalry) {
	c, course, cells, s := v.carrier, v.track.Course, v.features.Cells(), v.scores
	field := v.motion.field.On(cells)
	across, down := appearance.Edges(v.descriptors, cells)
	constant := func(value float64) *plane.Plane { return plane.Filled(cells, float32(value)) }
	courseAcross, courseDown := courseOffsets(course, cells)
	zero := constant(0)
	// How far the last mask departed from the last score tells where the score is not to be trusted.
	departure := field.Warp(difference(centred(v.track.Mask.On(c.Ridge.Window)), c.Ridge, 1))

	t := nn.NewTensor(cells.Height, cells.Width, exchange.EighthChannels)
	c.Basis.Standardise(t, v.features, 1)
	channels := [exchange.EighthChannels]*plane.Plane{
		exchange.EighthRidge:          s.Ridge,
		exchange.EighthPromptRidge:    s.PromptRidge,
		exchange.EighthPromptMargin:   difference(s.PromptObject, s.PromptBackground, marginGain),
		exchange.EighthPromptObject:   cosineScale(s.PromptObject),
		exchange.EighthMargin:         difference(s.Object, s.Background, marginGain),
		exchange.EighthObject:         cosineScale(s.Object),
		exchange.EighthLastLabel:      centred(v.matches.Label),
		exchange.EighthLastObject:     cosineScale(v.matches.Object),
		exchange.EighthLastBackground: cosineScale(v.matches.Background),
		exchange.EighthDeparture:      departure,
		exchange.EighthRivalRidge:     rivals.liked.Linear(2, 0),
		exchange.EighthEdgeAcross:     across.Linear(2, 0),
		exchange.EighthEdgeDown:       down.Linear(2, 0),
		exchange.EighthLost:           zero,
		exchange.EighthLikeness:       constant(float64(c.Likeness)),
		exchange.EighthSize:           constant(math.Log(math.Sqrt(v.track.Area) / cells.Step / 16)),
		exchange.EighthCourseAcross:   courseAcross,
		exchange.EighthCourseDown:     courseDown,
		exchange.EighthOnCourse:       centred(onCourse(course, cells)),
		exchange.EighthOnRivalCourse:  rivals.course,
		exchange.EighthDistractors:    zero,
		exchange.EighthUnrest:         constant(float64(course.ScaledUnrest())),
		exchange.EighthAfterCut:       zero,
		exchange.EighthJustFound:      plane.Filled(cells, v.track.JustFound()),
	}
	exchange.Interleave(t, exchange.EighthRidge, channels[exchange.EighthRidge:]...)
	v.Cues.Eighth, v.Cues.Sixteenth, v.Cues.ThirtySecond = t, v.features.Sixteenth(), v.features.ThirtySecond()
}

// courseOffsets gives each sample's offset from the middle of a course's box, in halves of its sides.
func courseOffsets(c identity.Course, w mask.Window) (across, down *plane.Plane) {
	across = plane.FromFunc(w, func(x, _ float64) float32 { return float32(2 * (x - c.X) / c.Width) })
	down = plane.FromFunc(w, func(_, y float64) float32 { return float32(2 * (y - c.Y) / c.Height) })
	return limited(across), limited(down)
}

// onCourse is 1 in the middle of a course's box, one half on its edge, and 0 from a quarter of its sides further out.
func onCourse(c identity.Course, w mask.Window) *plane.Plane {
	return plane.FromFunc(w, func(x, y float64) float32 {
		across, down := plane.Abs(float32((x-c.X)/c.Width)), plane.Abs(float32((y-c.Y)/c.Height))
		return plane.Clamp(1.5-2*max(across, down), 0, 1)
	})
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
	m, c := v.motion, v.Cues
	half := c.HalfWindow()
	v.fine = v.carrier.Basis.Fine(v.features)
	linear := v.carrier.Linear.Score(v.fine, plane.Coarser(half, 2))
	exchange.Interleave(v.fine, exchange.QuarterLinear, linear)
	c.Quarter = v.fine

	ridge, halfLinear, halfColour, expected := c.Ridge.On(half), linear.On(half), colour.Halve(), centred(m.expected)
	c.Half = nn.NewTensor(half.Height, half.Width, exchange.HalfChannels)
	channels := [exchange.HalfChannels]*plane.Plane{
		exchange.HalfRidge:            ridge,
		exchange.HalfLinear:           halfLinear,
		exchange.HalfColour:           halfColour,
		exchange.HalfExpected:         expected,
		exchange.HalfVote:             m.vote,
		exchange.HalfOthers:           c.Others,
		exchange.HalfTrail:            centred(m.trail),
		exchange.HalfMismatch:         m.mismatch,
		exchange.HalfMoving:           m.moving,
		exchange.HalfFollows:          m.follows,
		exchange.HalfOwnX:             m.ownX,
		exchange.HalfOwnY:             m.ownY,
		exchange.HalfBarred:           c.Allowed.Complement(),
		exchange.HalfRed:              m.colours[0],
		exchange.HalfGreen:            m.colours[1],
		exchange.HalfBlue:             m.colours[2],
		exchange.HalfHistory:          centred(m.history),
		exchange.HalfFollowed:         m.followed,
		exchange.HalfRivalTrail:       rivals.trail,
		exchange.HalfRivalFollowed:    rivals.followed,
		exchange.HalfUnlikeBackground: m.unlikeBackground,
		exchange.HalfUnlikeObject:     m.unlikeObject,
		exchange.HalfNovelty:          m.novelty,
		exchange.HalfCrowding:         m.crowding,
		exchange.HalfShape:            centred(m.shape),
		exchange.HalfRelativeRidge:    v.carrier.relative(c.Ridge).On(half),
	}
	exchange.Interleave(c.Half, 0, channels[:]...)

	prior := plane.New(half)
	linalg.Mix(prior.Pix, ridge.Pix, halfLinear.Pix, priorRidge, priorLinear)
	linalg.Axpy(priorColour, halfColour.Pix, prior.Pix)
	linalg.Axpy(priorExpected, expected.Pix, prior.Pix)
	linalg.Axpy(priorVote, m.vote.Pix, prior.Pix)
	linalg.Axpy(priorOthers, c.Others.Pix, prior.Pix)
	c.Prior = prior.Tensor()
}

// relative rescales ridge scores so that the object's recent ones come to 1. They sink as its look departs from the prompt's.
func (c *Carrier) relative(ridge *plane.Plane) *plane.Plane {
	const weakest = -0.4
	scale := 2 / (max(c.Strength, weakest) + 1)
	return ridge.Ramp(scale, scale-1, -cueLimit, cueLimit)
}

func (v *View) assembleDetail(colour *plane.Plane) {
	c, half := v.Cues, v.Cues.HalfWindow()
	// The half-size cues carry the brightness itself, so only its fine detail is added, and amplified.
	const detailGain = 6
	luma := plane.Luma(v.features.RGB, c.Window)
	c.Detail = nn.NewTensor(half.Height, half.Width, exchange.DetailChannels)
	exchange.Fold(c.Detail, exchange.DetailLuma, limited(difference(luma, luma.Halve().On(c.Window), detailGain)))
	exchange.Fold(c.Detail, exchange.DetailColour, colour)
	exchange.Fold(c.Detail, exchange.DetailExpected, v.motion.carried)
}
