package tracking

import (
	"cmp"
	"context"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/video"
)

// trace is the backward pass of the objects that were found on one frame. It ends where they entered.
type trace struct {
	leg
	tracker Tracker
	objects []*traced
}

type traced struct {
	prompt.Object
	// last is the earliest sighting in which it was a thing of its own.
	last find.Sighting
}

// traceBack runs all traces in one sweep through the video, since reading backward from a frame costs as much as reaching it.
func (j *Job) traceBack(ctx context.Context, search *Search) error {
	var waiting, running []*trace
	for _, back := range j.Plan.backward {
		t := &trace{leg: back.leg}
		for _, object := range j.Plan.Objects {
			if object.First == back.from && object.First > search.First && slices.Contains(search.Untraced, object.ID) {
				t.objects = append(t.objects, &traced{Object: object})
			}
		}
		if len(t.objects) > 0 {
			waiting = append(waiting, t)
		}
	}
	frames := j.Open(true)
	defer frames.Close()
	frame, held := new(video.Frame), new(video.Frame)
	for index := 0; len(waiting)+len(running) > 0; index, frame, held = index-1, held, frame {
		if next := len(waiting) - 1; next >= 0 && (len(running) == 0 || waiting[next].from == index) {
			t := waiting[next]
			t.tracker = j.Engine.NewTracker()
			index, running, waiting = t.from, append(running, t), slices.Delete(waiting, next, next+1)
		}
		if j.Yield != nil {
			j.Yield()
		}
		if err := read(ctx, frames, index, frame); err != nil {
			return cmp.Or(j.Store.SaveSearch(search), err)
		}
		for _, t := range running {
			if err := j.traceOn(ctx, t, frame, search); err != nil {
				return err
			}
		}
		running = slices.DeleteFunc(running, func(t *trace) bool { return len(t.objects) == 0 })
		j.Report(Backward, frame)
	}
	search.Untraced = nil
	return j.Store.SaveSearch(search)
}

func (j *Job) traceOn(ctx context.Context, t *trace, frame *video.Frame, search *Search) error {
	prompts, err := j.Plan.promptsOf(t.leg, frame.Index)
	if err != nil {
		return err
	}
	found, err := j.step(ctx, t.tracker, j.Plan.heldOn(t.from), frame, prompts, backward)
	if err != nil {
		return err
	}
	if err := j.Store.keep(t.leg, frame, found); err != nil {
		return err
	}
	others := nothing(j.Store.size)
	if frame.Index < t.from && frame.Index >= j.Plan.FirstPrompt() {
		record, err := j.forwardRecord(frame.Index)
		if err != nil {
			return err
		}
		others = record.Found
		others.Remove(func(id prompt.ID) bool { return j.Plan.absences.Hide(frame.Index, id) })
	}
	t.objects = slices.DeleteFunc(t.objects, func(o *traced) bool {
		if v := found.verdict(o.ID); v.inView && !found.EndsShot && others.leavesRoomFor(found.Labels, v.Object) {
			o.last = find.Sighting{Frame: frame.Index, Box: v.Box}
		}
		if frame.Index > max(o.Enters, search.First) && !found.EndsShot && !o.last.IsGone(frame.Index, frame.Image.Rect) {
			return false
		}
		if o.last.Frame > max(o.Enters, search.First) {
			stop := promptfile.Prompt{Frame: o.last.Frame - 1, ID: o.ID, Absent: true, Stop: true, Found: true}
			search.File = search.File.WithoutPrompt(o.Enters-1, o.ID).WithPrompt(stop)
		}
		search.Untraced = slices.DeleteFunc(search.Untraced, func(id prompt.ID) bool { return id == o.ID })
		return true
	})
	return nil
}
