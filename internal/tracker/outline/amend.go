package outline

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// A change is looked at again from closer by, if that magnifies it by at least leastFocus, and by at most
	// mostFocus.
	leastFocus, mostFocus = 1.6, 2.5
	// changeMargin, a share of a change's size, is the room that the closer look leaves about it.
	changeMargin = 0.5
	// clickReach, in samples, is how near a click a region must come to be changed by it: under a third of a window.
	clickReach = 80
)

// amend changes a mask where clicks contradict it, and leaves the rest as it is.
func (f *finder) amend(prompt mask.Prompt, previous *plane.Plane) (*plane.Plane, error) {
	wrong := unmet(prompt.Points, previous)
	if len(wrong) == 0 {
		return previous, nil
	}
	on, _ := splitClicks(prompt.Points)
	if slices.ContainsFunc(on, func(p mask.Point) bool { return !image.Pt(p.X, p.Y).In(prompt.Box) }) {
		prompt.Box = image.Rectangle{} // the user has gone beyond it
	}
	reach := withMargin(withClicks(previous.Bounds(0.5), wrong), maskMargin)
	if !prompt.Box.Empty() {
		reach = withMargin(withClicks(plane.BoxOf(prompt.Box), wrong), boxMargin)
	}
	answer, err := f.ask(reach, prompt, previous)
	if err != nil {
		return nil, err
	}
	logits := answer.Single.Logits
	if f.networks.Weights != nil {
		if logits, err = f.revise(f.window(reach), prompt, previous, logits); err != nil {
			return nil, err
		}
	}
	soft := obey(f.sharpen(prompt, logits), wrong)
	return blend(previous, soft, changeAt(wrong, soft, previous)), nil
}

// revise has the region network go over SAM's amended mask, from closer by if the change is small.
func (f *finder) revise(w mask.Window, prompt mask.Prompt, previous, ofSAM *plane.Plane) (*plane.Plane, error) {
	logits, err := f.look(w, prompt, previous)
	if err != nil {
		return nil, err
	}
	// The network keeps close to the mask that it is given, so a second pass carries a large change through.
	if logits, err = f.look(w, prompt, mean(logits, ofSAM, amendShare).Sigmoid()); err != nil {
		return nil, err
	}
	logits = mean(logits, ofSAM, amendShare)
	wrong := unmet(prompt.Points, previous)
	change := withClicks(changeAt(wrong, logits.Sigmoid(), previous).Bounds(0.5), wrong)
	if next := f.secondWindow(w, change); next != w {
		if logits, err = f.look(next, prompt, previous); err != nil {
			return nil, err
		}
		logits = mean(logits, ofSAM, closeShare)
	}
	return logits, nil
}

// secondWindow is wider than the first if that cut the change off, closer if the change is small, and otherwise the
// same.
func (f *finder) secondWindow(first mask.Window, change plane.Box) mask.Window {
	if f.cutOff(change, first) {
		return f.window(withMargin(plane.Extent(first), maskMargin))
	}
	closer := f.window(atLeast(withMargin(change, changeMargin), plane.Extent(first).Size()/mostFocus))
	if leastFocus*closer.Step < first.Step {
		return closer
	}
	return first
}

// changeAt is 1 on the regions that a new mask adds near the clicks on the object, or removes near the others.
func changeAt(clicks []mask.Point, soft, previous *plane.Plane) *plane.Plane {
	const added, removed = 1, 2
	kinds := make([]uint8, len(soft.Pix))
	for i, was := range previous.On(soft.Window).Pix {
		if is := soft.Pix[i]; is > 0.5 && was <= 0.5 {
			kinds[i] = added
		} else if is <= 0.5 && was > 0.5 {
			kinds[i] = removed
		}
	}
	on, off := splitClicks(clicks)
	nearOn, nearOff := Nearness(on, soft.Window, clickReach), Nearness(off, soft.Window, clickReach)
	marks := plane.New(soft.Window)
	for i, kind := range kinds {
		marks.Pix[i] = [...]float32{added: nearOn.Pix[i], removed: nearOff.Pix[i]}[kind]
	}
	return plane.Connected(kinds, soft.Width, soft.Height).Touching(marks)
}

// blend takes the new mask about the change, and the previous one elsewhere. The result's samples include the previous
// mask's, so what is not changed comes out the same to the pixel.
func blend(previous, soft, change *plane.Plane) *plane.Plane {
	const faint, anyCover = 0.01, 1e-4
	change = change.Blur(1).Threshold(anyCover)
	box := previous.Bounds(faint).Union(change.Bounds(0.5)).Grow(previous.Step)
	step := previous.Step
	for step > 1 && step > 1.5*soft.Step {
		step /= 2
	}
	align := func(at, origin float64) float64 { return origin + math.Floor((at-origin)/step)*step }
	grid := mask.Window{X: align(box.X0, previous.X), Y: align(box.Y0, previous.Y), Step: step}
	grid.Width, grid.Height = int((box.X1-grid.X)/step)+2, int((box.Y1-grid.Y)/step)+2

	out, fresh, share := plane.New(grid), soft.On(grid), change.On(grid)
	for i, was := range previous.On(grid).Pix {
		out.Pix[i] = was + share.Pix[i]*(fresh.Pix[i]-was)
	}
	return out
}
