// Package outline turns a box or clicks into a mask. SAM and the region network each find the object in a window, at a quarter
// of its size, and the edge network brings their mean to full size. docs/clicks.md describes the steps.
package outline

import (
	"image"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

const (
	// windowBlocks gives windows of about 257² samples, which the networks learned on, and fineBlocks of 385².
	windowBlocks, fineBlocks = 8, 12
	// boxMargin and maskMargin are shares of a box's size. A mask gets more, since the object may go on beyond it.
	boxMargin, maskMargin = 0.2, 0.28
	// wideMargin and closeMargin are the same for the two looks at a new box.
	wideMargin, closeMargin = 0.35, 0.12
	// mostLooks bounds the windows that are tried in the search for a clicked object's size.
	mostLooks = 4
	// mostZoom is how much smaller than the last one a window may be.
	mostZoom = 5
	// A window suits its object if the best one would have a step within this factor of its own.
	suitableRatio = 1.4
)

// Mask finds the object. The guess is its mask so far, which the clicks amend, or nil. The result is soft, and may be
// empty.
func Mask(s *scene.Scene, networks exchange.Networks, prompt mask.Prompt, guess *plane.Plane) (*plane.Plane, error) {
	return (&finder{scene: s, networks: networks}).mask(prompt, guess)
}

// Draft is Mask from SAM's one view of the whole frame, which the scene keeps, and so takes only its decoder.
func Draft(s *scene.Scene, prompt mask.Prompt, guess *plane.Plane) (*plane.Plane, error) {
	return (&finder{scene: s, drafts: true}).mask(prompt, guess)
}

// Prepare computes that view.
func Prepare(s *scene.Scene) error { return (&finder{scene: s}).encode(s.Box()) }

func (f *finder) mask(prompt mask.Prompt, guess *plane.Plane) (*plane.Plane, error) {
	if guess != nil && len(prompt.Points) > 0 && !guess.Bounds(0.5).Empty() {
		return f.amend(prompt, guess)
	}
	// The clicks are taken one by one, so that adding one changes the mask only as it would have on the screen.
	soFar, later := opening(prompt)
	soft, err := f.find(soFar)
	for _, click := range later {
		if err != nil {
			break
		}
		soFar.Points = append(soFar.Points, click)
		soft, err = f.amend(soFar, soft)
	}
	return soft, err
}

// opening splits a prompt into its box, or else its first click on the object, and the other clicks.
func opening(prompt mask.Prompt) (first mask.Prompt, later []mask.Point) {
	first.Box, later = prompt.Box, slices.Clone(prompt.Points)
	if i := slices.IndexFunc(later, func(p mask.Point) bool { return !p.Background }); prompt.Box.Empty() && i >= 0 {
		first.Points = []mask.Point{later[i]}
		later = slices.Delete(later, i, i+1)
	}
	return first, later
}

// finder runs the networks on one frame.
type finder struct {
	scene    *scene.Scene
	networks exchange.Networks
	drafts   bool
	// view and encoded are the last ones, which the next look may need again.
	view    *View
	encoded *sam.View
}

func (f *finder) window(box plane.Box) mask.Window { return Window(f.scene.Box(), box, windowBlocks) }

// look gives the region network's logits on a window.
func (f *finder) look(w mask.Window, prompt mask.Prompt, previous *plane.Plane) (*plane.Plane, error) {
	if f.view == nil || f.view.Window != w {
		features, err := f.scene.Features(w)
		if err != nil {
			return nil, err
		}
		f.view = NewView(w, features.RGB, LevelsOf(features), f.scene.Inside(plane.Coarser(w, 4)))
	}
	logits := model.Region.Run(f.networks.Weights, f.networks.Threads, f.view.RegionInputs(prompt, previous)...)
	return &plane.Plane{Window: f.view.Quarter(), Pix: logits.Data}, nil
}

// Readings outlines each thing that a first click may mean, the likeliest first.
func Readings(s *scene.Scene, networks exchange.Networks, click mask.Prompt) ([]*plane.Plane, error) {
	f := &finder{scene: s, networks: networks}
	readings, err := f.readings(click)
	for i := 0; i < len(readings) && err == nil; i++ {
		readings[i], err = f.finishClick(click, readings[i])
	}
	return readings, err
}

// find outlines an object that has no mask yet.
func (f *finder) find(prompt mask.Prompt) (*plane.Plane, error) {
	if prompt.Box.Empty() {
		readings, err := f.readings(prompt)
		if err != nil {
			return nil, err
		}
		return f.finishClick(prompt, readings[0])
	}
	answer, err := f.ask(withMargin(plane.BoxOf(prompt.Box), boxMargin), prompt, nil)
	if err != nil {
		return nil, err
	}
	ofSAM, rough := answer.Single.Logits, answer.Single.Logits
	if f.networks.Weights != nil {
		if rough, err = f.searchBox(prompt); err != nil {
			return nil, err
		}
		rough = mean(rough, ofSAM, boxShare)
	}
	return f.finish(prompt, rough, ofSAM, boxShare)
}

func (f *finder) finishClick(click mask.Prompt, reading *plane.Plane) (*plane.Plane, error) {
	ofSAM, err := f.closer(click, reading)
	if err != nil {
		return nil, err
	}
	return f.finish(click, ofSAM, ofSAM, clickShare)
}

// finish takes rough logits, and SAM's, to a mask.
func (f *finder) finish(prompt mask.Prompt, rough, ofSAM *plane.Plane, share float32) (*plane.Plane, error) {
	logits := ofSAM
	if f.networks.Weights != nil {
		own, err := f.lookFinely(prompt, rough)
		if err != nil {
			return nil, err
		}
		logits = mean(own, ofSAM, share)
	}
	return obey(f.sharpen(prompt, logits).WithoutStrays(), prompt.Points), nil
}

// lookFinely goes over what was found with more samples. Alone, such a look shows too little of an object at a time to find
// it, but it follows the thin parts of a mask that it is given.
func (f *finder) lookFinely(prompt mask.Prompt, logits *plane.Plane) (*plane.Plane, error) {
	const foundMargin = 0.2
	reach := withMargin(plane.BoxOf(prompt.Box), closeMargin)
	if prompt.Box.Empty() {
		reach = withMargin(withClicks(logits.Bounds(0), prompt.Points), foundMargin)
	}
	fine, err := f.look(Window(f.scene.Box(), reach, fineBlocks), prompt, logits.Sigmoid())
	if err == nil && prompt.Box.Empty() {
		dropStrays(fine, prompt.Points)
	}
	return fine, err
}

// searchBox averages a look that has the box's surroundings and one that has its detail.
func (f *finder) searchBox(prompt mask.Prompt) (*plane.Plane, error) {
	box := plane.BoxOf(prompt.Box)
	wide, err := f.look(f.window(withMargin(box, wideMargin)), prompt, nil)
	if err != nil {
		return nil, err
	}
	logits, err := f.look(f.window(withMargin(box, closeMargin)), prompt, nil)
	if err != nil {
		return nil, err
	}
	linalg.Mix(logits.Pix, logits.Pix, wide.On(logits.Window).Pix, 0.5, 0.5)
	return logits, nil
}

// search looks at the whole frame, and then at windows about what it finds, until one suits the object's size.
func (f *finder) search(prompt mask.Prompt) (*plane.Plane, error) {
	w := f.window(f.scene.Box())
	for looks := 1; ; looks++ {
		logits, err := f.look(w, prompt, nil)
		if err != nil {
			return nil, err
		}
		found := withClicks(dropStrays(logits, prompt.Points).Bounds(0), prompt.Points)
		next := f.window(atLeast(withMargin(found, maskMargin), plane.Extent(w).Size()/mostZoom))
		if looks == mostLooks || w.Step < suitableRatio*next.Step && !f.cutOff(found, w) {
			return logits, nil
		}
		w = next
	}
}

// dropStrays removes the pieces that lie far from the clicked ones. A piece nearby may be a part that something hides
// the way to.
func dropStrays(logits *plane.Plane, clicks []mask.Point) *plane.Plane {
	const gap, anyCover = 1, 1e-4
	on, _ := splitClicks(clicks)
	kept := logits.Threshold(0).Blur(gap).Above(anyCover).Touching(discs(on, logits.Window, 2*discRadius))
	for i, keep := range kept.Pix {
		if keep == 0 && logits.Pix[i] > 0 {
			logits.Pix[i] = -mostLogit
		}
	}
	return logits
}

// cutOff reports whether a box reaches an edge of the window that is not one of the frame.
func (f *finder) cutOff(box plane.Box, w mask.Window) bool {
	const clearance = 4 // samples
	wanted := box.Grow(clearance * w.Step).Intersect(f.scene.Box())
	return wanted.Intersect(plane.Extent(w)) != wanted
}

// sharpen turns logits into a soft mask that keeps to the prompt's box.
func (f *finder) sharpen(prompt mask.Prompt, logits *plane.Plane) (soft *plane.Plane) {
	if f.networks.Weights == nil {
		soft = probability(logits)
	} else {
		soft = f.edges(prompt, logits)
	}
	if !prompt.Box.Empty() {
		// A ramp puts the cut where the box ends, wherever the samples lie.
		soft.Multiply(depthIn(plane.BoxOf(prompt.Box), soft.Window, 1).Linear(0.5, 0.5))
	}
	return soft
}

// edges runs the edge network on the last view, about all that may be the object.
func (f *finder) edges(prompt mask.Prompt, logits *plane.Plane) *plane.Plane {
	const possible, margin = -3, 3
	grid := logits.Window
	byIndex := plane.Plane{Window: mask.Window{Step: 1, Width: grid.Width, Height: grid.Height}, Pix: logits.Pix}
	cells := byIndex.Bounds(possible)
	if cells.Empty() {
		return plane.New(f.view.Window)
	}
	patch := Patch(cells.Pixels().Inset(-margin).Intersect(image.Rect(0, 0, grid.Width, grid.Height)))
	folded := model.Edge.Run(f.networks.Weights, f.networks.Threads, f.view.EdgeInputs(prompt.Points, logits, patch)...)
	return exchange.Unfold(folded, patch.On(f.view)).Sigmoid().On(f.view.Window)
}

// obey paints a dot under each click that the mask still contradicts.
func obey(soft *plane.Plane, clicks []mask.Point) *plane.Plane {
	radius := max(2, 1/soft.Step)
	on, off := splitClicks(unmet(clicks, soft))
	soft.Raise(discs(on, soft.Window, radius))
	soft.Multiply(discs(off, soft.Window, radius).Complement())
	return soft
}

func withMargin(box plane.Box, share float64) plane.Box { return box.Grow(share * box.Size()) }

// withClicks widens a box to hold the clicks.
func withClicks(box plane.Box, clicks []mask.Point) plane.Box {
	for _, click := range clicks {
		box = box.Union(plane.Around(float64(click.X), float64(click.Y), 1, 1))
	}
	return box
}

// atLeast widens a box about its centre until both sides have a length.
func atLeast(box plane.Box, side float64) plane.Box {
	x, y := box.Centre()
	return box.Union(plane.Around(x, y, side, side))
}
