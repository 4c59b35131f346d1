package run

import (
	"context"
	"image"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// leadIn is how many frames before an object went out of view the tracker takes it up. By its last frame it is often
// a mere sliver, and the frames between show where it was heading.
const leadIn = 8

// Reminder brings a new tracker to where a lost one was, from a few of the masks that it stored: each object's first,
// the last frame's, and the last few of each object that is out of view there. Steps count the frames of the pass.
type Reminder struct {
	steps int
	// first and last hold the steps on which each object was in view.
	first, last map[uint8]int
}

// Add takes the objects that the tracker had in view on its next step.
func (r *Reminder) Add(sightings []review.Sighting) {
	if r.first == nil {
		r.first, r.last = map[uint8]int{}, map[uint8]int{}
	}
	for _, s := range sightings {
		if _, known := r.first[s.ID]; !known {
			r.first[s.ID] = r.steps
		}
		r.last[s.ID] = r.steps
	}
	r.steps++
}

// Wants reports whether the tracker has to see a step's frame.
func (r *Reminder) Wants(step int) bool {
	for id, first := range r.first {
		last := r.last[id]
		isLeaving := last < r.steps-1 && step >= max(first, last-leadIn) && step <= last+1
		if step == first || isLeaving || step == r.steps-1 {
			return true
		}
	}
	return false
}

// Show steps the tracker over a wanted frame. The stored masks of the given objects are its prompts, unless it can
// follow them from the frame before.
func (r *Reminder) Show(ctx context.Context, t Tracker, source *video.Source, step int, frame *video.Frame,
	stored *mask.Labels, sightings []review.Sighting,
) error {
	var prompts []mask.Prompt
	for _, s := range sightings {
		if step == r.first[s.ID] || step == r.steps-1 || !r.Wants(step-1) {
			prompts = append(prompts, mask.Prompt{ID: s.ID, Mask: stored})
		}
	}
	// The tracker holds on to a picture until its next step, which may be many frames on.
	held := *frame
	held.Image = &image.RGBA{Pix: slices.Clone(frame.Image.Pix), Stride: frame.Image.Stride, Rect: frame.Image.Rect}
	_, err := Step(ctx, t, source, &held, prompts)
	return err
}
