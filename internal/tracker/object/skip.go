package object

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// WindowOn is a search window of full size for an object at rest on its pixels in the labels.
func WindowOn(s *scene.Scene, labels *mask.Labels, id uint8, settings Settings) mask.Window {
	o := Object{ID: id}
	o.locate(s, labels)
	return s.Window(o.Reach, settings.Side)
}

// Skip puts the object on its pixels in the labels, as if it had been tracked there over many frames: unlike a correction, it
// leaves the prompt as old as it was. Training uses it to reach the late frames of a video within a short clip.
func (o *Object) Skip(s *scene.Scene, labels *mask.Labels, settings Settings, threads int) error {
	o.Settle()
	o.locate(s, labels)
	view, err := s.Features(o.window(s, o.Reach, 1, settings))
	if err != nil {
		return err
	}
	truth := plane.FromLabels(labels, o.ID, view.Window)
	labelled := appearance.Labelled{
		Descriptors: o.Basis.Describe(view, threads), Mask: truth.On(view.Cells()), Others: plane.FromLabels(rivalsOf(labels, o.ID), 1, view.Cells()),
	}
	scores := o.Memory.Score(labelled.Descriptors, view.Cells(), threads)
	o.Memory.Learn(labelled, scores)
	o.Likeness = meanOn(labelled.Mask, scores.PromptRidge)
	const manyFrames = 0.7
	o.start(view, labelled, truth, manyFrames, threads)
	if o.Part != nil {
		o.Part.Box = o.Seen
	}
	o.Looks.Learn(pictureOf(view, o.Descriptors).Sign(truth), manyFrames)
	return nil
}

// Mislay leaves the object as if it had been lost for some frames, and its course had gone astray by (dx, dy). It keeps no
// trail, which would give its place away. Training uses it.
func (o *Object) Mislay(s *scene.Scene, rivals []*plane.Plane, frames int, dx, dy float64) error {
	if err := o.markDecoys(s, rivals, 1); err != nil {
		return err
	}
	o.forgetSurroundings()
	o.Mask, o.Seen, o.Lost, o.Steady = plane.New(o.Mask.Window), o.Seen.Shift(dx, dy), frames, 0
	o.Course.X += dx
	o.Course.Y += dy
	o.Whole = o.Course
	return nil
}
