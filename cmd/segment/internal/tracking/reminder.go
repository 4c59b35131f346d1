package tracking

import (
	"context"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// leadIn is how many frames before an object went out of view the tracker takes it up. By its last frame it is often
// a mere sliver, and the frames between show where it was heading.
const leadIn = 8

// sightings holds the steps of a pass on which each object was first and last in view.
type sightings struct {
	steps       int
	first, last map[prompt.ID]int
}

// matters reports whether a new tracker has to see a step: it is an object's first, the pass's last, or one of the last
// few of an object that is out of view by then.
func (s sightings) matters(step int) bool {
	for id, first := range s.first {
		last := s.last[id]
		isLeaving := last < s.steps-1 && step >= max(first, last-leadIn) && step <= last+1
		if step == first || isLeaving || step == s.steps-1 {
			return true
		}
	}
	return false
}

func (f *flow) sightings() sightings {
	start := f.pass[0]
	seen := sightings{steps: start.offset(f.first), first: map[prompt.ID]int{}, last: map[prompt.ID]int{}}
	for step := range seen.steps {
		l, _ := f.legAt(start.frame(step))
		for _, s := range f.Store.legs.entry(l, start.frame(step)).Sightings {
			if _, known := seen.first[s.ID]; !known {
				seen.first[s.ID] = step
			}
			seen.last[s.ID] = step
		}
	}
	for _, object := range f.Plan.Objects {
		if !object.IsTrackedOn(f.first) {
			delete(seen.first, object.ID)
		}
	}
	return seen
}

// remind brings a new tracker to where the stored masks end, with a few of them as its prompts.
func (f *flow) remind(ctx context.Context) error {
	frames := f.Open(f.direction() == backward)
	defer frames.Close()
	seen, tracker := f.sightings(), f.Engine.NewTracker()
	frame, held := new(video.Frame), new(video.Frame)
	for step := range seen.steps {
		if !seen.matters(step) {
			continue
		}
		index := f.pass[0].frame(step)
		l, _ := f.legAt(index)
		record, err := f.Store.legs.record(l, index)
		if err != nil {
			return err
		}
		var prompts []mask.Prompt
		for _, o := range record.Objects {
			if first, isWanted := seen.first[o.ID]; isWanted && (step == first || step == seen.steps-1 || !seen.matters(step-1)) {
				prompts = append(prompts, mask.Prompt{ID: o.ID.Label(), Mask: record.Labels})
			}
		}
		if err := read(ctx, frames, index, frame); err != nil {
			return err
		}
		if _, err := f.step(ctx, tracker, f.Plan.heldOn(max(index, l.from)), frame, prompts, f.direction()); err != nil {
			return err
		}
		f.Report(CatchingUp, frame)
		frame, held = held, frame
	}
	f.tracker, f.next = tracker, f.first
	return nil
}

// read gives a frame that has been tracked before.
func read(ctx context.Context, frames Frames, index int, into *video.Frame) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := frames.Read(index, into)
	if isEnd(err) {
		return MismatchError{}
	}
	return err
}
