package object

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// pictureOf is a view as signatures see it, at a quarter of its size.
func pictureOf(view *appearance.Features, descriptors linalg.Matrix) identity.Picture {
	return identity.Picture{RGB: view.QuarterRGB(), Grid: plane.Coarser(view.Window, 4), Cells: view.Cells(), Descriptors: descriptors}
}

// predictDistractors carries the object's distractors into the view's frame.
func (v *View) predictDistractors() (predicted []*identity.Distractor) {
	if len(v.object.Distractors) == 0 {
		return nil
	}
	field := v.motion.field.On(plane.Coarser(v.features.Window, 4))
	for _, d := range v.object.Distractors {
		dx, dy := v.scene.CameraShift(d.Course.X, d.Course.Y)
		predicted = append(predicted, d.Predict(dx, dy, field.Warp(d.Mask)))
	}
	return predicted
}

// The foreground is the hand-set blend of the cues to appearance, made more generous, plus what hides the known background.
const foregroundBias, foregroundNovelty = 1.2, 2

// followDistractors ends the frame for the distractors, given the object's mask. New ones are taken up only if that is sure,
// since one of them could otherwise be the object.
func (v *View) followDistractors(own *plane.Plane, claims []*plane.Plane, sure bool) {
	o, grid := v.object, v.Cues.Picture.Grid
	foreground := v.resemblance.Linear(1, foregroundBias)
	linalg.Axpy(foregroundNovelty, v.motion.novelty.Pix, foreground.Pix)
	s := identity.Sighting{
		Picture: v.Cues.Picture, Foreground: foreground.On(grid), Own: own.On(grid), Taken: plane.New(grid), Claims: claims,
		View: plane.Extent(grid).Intersect(v.scene.Box()),
	}
	s.Taken.Raise(s.Own)
	s.Taken.Raise(v.marked)
	kept, gone := s.Follow(v.Cues.Distractors)
	for _, d := range gone {
		o.Looks.Remember(d)
	}
	kept = slices.DeleteFunc(kept, func(d *identity.Distractor) bool { return o.Steady > 0 && d.Clings(o.Course, o.SlowArea) })
	if sure {
		kept = append(kept, s.Newcomers(o.Course, o.SlowArea, identity.MaxDistractors-len(kept))...)
	}
	o.Distractors = kept
}

// forgetDistractors gives up all that are followed.
func (o *Object) forgetDistractors() {
	for _, d := range o.Distractors {
		o.Looks.Remember(d)
	}
	o.Distractors = nil
}
