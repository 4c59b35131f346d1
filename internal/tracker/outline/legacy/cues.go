package legacy

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// Look holds what does not change while a guess is revised within one window.
type Look struct {
	// Half is the grid of the network's output.
	Half mask.Window

	features    *appearance.Features
	basis       *appearance.Basis
	descriptors linalg.Matrix
	cosines     linalg.Matrix
	outside     *plane.Plane
	// flow is nil if there is no other frame to compare with.
	flow *flow.Field
}

// LookAt describes the window that suits the prompt and the guess. It returns the earlier look, which may be nil, if that has
// the same window.
func LookAt(s *scene.Scene, metric appearance.Metric, prompt mask.Prompt, guess *plane.Plane, earlier *Look) (*Look, error) {
	window := s.Window(reach(s, prompt, guess), windowSide)
	if earlier != nil && earlier.features.Window == window {
		return earlier, nil
	}
	features, err := s.Features(window)
	if err != nil {
		return nil, err
	}
	l := &Look{Half: plane.Coarser(window, 2), features: features, basis: appearance.FitBasis([]*appearance.Features{features}, metric)}
	l.descriptors, l.outside = l.basis.Describe(features, 1), s.Inside(l.Half).Complement()
	if s.Before != nil {
		field := s.Flow(plane.Luma(s.Crop(l.Half), l.Half), plane.Luma(s.Before.Crop(l.Half), l.Half))
		l.flow = &field
	}
	l.cosines = linalg.New(l.descriptors.Rows, l.descriptors.Rows)
	linalg.Mul(l.cosines, l.descriptors, l.descriptors.T())
	return l, nil
}

// The radii, in half-size samples, of a click's narrow and wide marks.
const narrowSpot, wideSpot = 3, 12

// colourChannel is where Cues puts the colour score among the half-size cues.
const colourChannel = 7

// Cues builds the network's input. Their order and scales are part of the model format.
func (l *Look) Cues(prompt mask.Prompt, guess *plane.Plane) exchange.Pyramid {
	half, blank := l.Half, plane.New(l.Half)
	inBox, toEdge := blank, blank
	if !prompt.Box.Empty() {
		inBox, toEdge = plane.FromBox(plane.BoxOf(prompt.Box), half), edgeCloseness(plane.BoxOf(prompt.Box), half)
	}
	on, off := spots(prompt, false, blank, narrowSpot), spots(prompt, true, blank, narrowSpot)
	wideOn, wideOff := spots(prompt, false, blank, wideSpot), spots(prompt, true, blank, wideSpot)

	// The seed stands in for a mask when the colour and feature models are fitted.
	seed, given := inBox, blank
	if guess != nil {
		seed = guess.On(half)
		given = seed.Map(func(v float32) float32 { return 2*v - 1 })
	} else if prompt.Box.Empty() {
		seed = spots(prompt, false, blank, wideSpot/2)
	}
	var colours appearance.Colours
	var linear appearance.Linear
	rgb, fine := appearance.Halve(l.features.RGB), l.basis.Fine(l.features)
	colours.Learn(rgb, seed, 1)
	linear.Learn(fine, seed.Halve(), 1)
	score := linear.Score(fine, plane.Coarser(half, 2))
	exchange.Interleave(fine, exchange.QuarterLinear, score)

	cells := l.features.Cells()
	eighth := nn.NewTensor(cells.Height, cells.Width, exchange.OutlineEighthChannels)
	l.basis.Standardise(eighth, l.features, 1)
	affinities := l.affinities(seed.On(cells), inBox.On(cells))
	across, down := appearance.Edges(l.descriptors, cells)
	likeOn, likeOff := l.likeClicks(prompt, false), l.likeClicks(prompt, true)
	// The object lies within the box or, without one, not far beyond the seed.
	region := inBox
	if prompt.Box.Empty() {
		region = seed.Threshold(0.3).Blur(wideSpot).Threshold(0.01)
	}
	short, long := l.survival(region.On(cells))
	enclosed := plane.Geodesic(region.On(cells).Complement(), func(a, b int) float32 {
		const alike, scale = 0.85, 3
		return scale * max(alike-l.cosines.Row(a)[b], 0)
	})
	exchange.Interleave(eighth, l.features.Levels[1].C, append(affinities, across, down, likeOn, likeOff, short, long, enclosed, l.energy())...)
	walled := plane.Geodesic(region.Complement(), func(a, b int) float32 {
		red, green, blue := rgb.Data[3*a]-rgb.Data[3*b], rgb.Data[3*a+1]-rgb.Data[3*b+1], rgb.Data[3*a+2]-rgb.Data[3*b+2]
		return 3 * (red*red + green*green + blue*blue)
	})
	ownX, ownY, moving := blank, blank, blank
	if l.flow != nil {
		ownX, ownY, moving = l.flow.Departure(l.flow.Fit(seed.Complement())).Squash()
	}

	vote := affinities[0].On(half)
	cues := nn.NewTensor(half.Height, half.Width, exchange.OutlineChannels)
	exchange.Interleave(cues, 0, inBox, toEdge, on, off, wideOn, wideOff, given, colours.Score(rgb, half), score.On(half), vote,
		likeOn.On(half), likeOff.On(half), l.outside, exchange.Channel(rgb, 0, half), exchange.Channel(rgb, 1, half), exchange.Channel(rgb, 2, half),
		walled, ownX, ownY, moving)

	prior := plane.New(half)
	linalg.Mix(prior.Pix, vote.Pix, given.Pix, 1, 0.5)
	if !prompt.Box.Empty() {
		linalg.Axpy(-4, inBox.Complement().Pix, prior.Pix)
	}
	return exchange.Pyramid{Half: cues, Quarter: fine, Eighth: eighth, Prior: prior.Tensor()}
}

// edgeCloseness is 1 at the box's centre, 0 on the ellipse within it, and negative beyond.
func edgeCloseness(box plane.Box, w mask.Window) *plane.Plane {
	centreX, centreY := box.Centre()
	return plane.FromFunc(w, func(x, y float64) float32 {
		return float32(max(1-2*math.Hypot((x-centreX)/box.Width(), (y-centreY)/box.Height()), -1))
	})
}
