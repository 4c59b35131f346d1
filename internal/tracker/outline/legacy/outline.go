// Package legacy turns a box or clicks into a mask for models of formats 1 and 2, whose outline network reads hand-made cues.
// It must go on computing what it did when those models were trained.
package legacy

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

const (
	windowSide = 257
	// boxPasses and clickPasses are how often the network revises its guess. Clicks need more, to find the object's size.
	boxPasses, clickPasses = 2, 3
	// boxMargin and guessMargin are shares of the box's size. A guess gets more, since the object may go on beyond it.
	boxMargin, guessMargin = 0.22, 0.4
	// certainReach is the radius, in samples, within which a click overrules the network.
	certainReach = 2
	// firstLook is the size of the first window about a click, as a share of the frame's.
	firstLook = 0.65
)

// Mask finds the object. The guess is its mask so far, or nil. The result is soft, and may be empty.
func Mask(s *scene.Scene, networks exchange.Networks, prompt mask.Prompt, guess *plane.Plane) (*plane.Plane, error) {
	passes := boxPasses
	if prompt.Box.Empty() {
		passes = clickPasses
	}
	clicksAlone := prompt.Box.Empty() && guess == nil
	var look *Look
	for range passes {
		var err error
		if look, err = LookAt(s, model.MetricOf(networks.Weights), prompt, guess, look); err != nil {
			return nil, err
		}
		guess = look.Revise(networks, prompt, look.Cues(prompt, guess))
		if clicksAlone {
			// Nothing says that a piece with no click on it is wanted.
			guess.Multiply(guess.Above(0.3).Touching(spots(prompt, false, guess, certainReach)))
		}
	}
	return guess, nil
}

func reach(s *scene.Scene, prompt mask.Prompt, guess *plane.Plane) plane.Box {
	const marginPixels = 8
	if !prompt.Box.Empty() {
		box := plane.BoxOf(prompt.Box)
		return box.Grow(boxMargin*box.Size() + marginPixels*s.Unit())
	}
	var box plane.Box
	if guess != nil {
		box = guess.Bounds(0.5)
	}
	margin := firstLook * s.Box().Size() / 2
	if !box.Empty() {
		margin = guessMargin*box.Size() + 2*marginPixels*s.Unit()
	}
	for _, click := range prompt.Points {
		if !click.Background {
			box = box.Union(plane.Around(float64(click.X), float64(click.Y), 1, 1))
		}
	}
	return box.Grow(margin)
}

// Revise runs the network on the cues. Whatever it says, the box and the clicks hold.
func (l *Look) Revise(networks exchange.Networks, prompt mask.Prompt, cues exchange.Pyramid) *plane.Plane {
	logits := &plane.Plane{Window: l.Half, Pix: model.LegacyOutline.Run(networks.Weights, networks.Threads, cues.Inputs()...).Data}
	if !prompt.Box.Empty() {
		trustColours(logits, exchange.Channel(cues.Half, colourChannel, l.Half))
	}
	soft := logits.On(l.features.Window).Sigmoid()
	if !prompt.Box.Empty() {
		soft.Multiply(plane.FromBox(plane.BoxOf(prompt.Box), soft.Window))
	}
	soft.Raise(spots(prompt, false, soft, certainReach))
	soft.Multiply(spots(prompt, true, soft, certainReach).Complement())
	return soft
}

// trustColours favours the colours that occur on the object alone. The network has only seen natural footage, and doubts flat
// graphics, where colour settles it.
func trustColours(logits, lean *plane.Plane) {
	const decisive, bonus = 0.97, 8
	for i, v := range lean.Pix {
		logits.Pix[i] += bonus * max(v-decisive, 0) / (1 - decisive)
	}
}

// spots draws a bell of the given radius, in samples, on each click of one kind.
func spots(prompt mask.Prompt, background bool, like *plane.Plane, radius float64) *plane.Plane {
	return plane.FromFunc(like.Window, func(x, y float64) float32 {
		const negligible = 4
		nearest := float64(negligible)
		for _, click := range prompt.Points {
			if click.Background == background {
				nearest = min(nearest, math.Hypot(x-float64(click.X), y-float64(click.Y))/(radius*like.Step))
			}
		}
		if nearest == negligible {
			return 0
		}
		return float32(math.Exp(-nearest * nearest / 2))
	})
}
