package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"syscall"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// LateFrames lists the frames after start on which objects are first marked. Each has a backward pass.
func LateFrames(objects []prompt.Object, start int) []int {
	var frames []int
	for _, object := range objects {
		if object.First > start {
			frames = append(frames, object.First)
		}
	}
	slices.Sort(frames)
	return slices.Compact(frames)
}

// FirstPrompts gives the prompts that a backward pass starts from: those of the objects first marked on its frame.
func FirstPrompts(set *prompt.Set, frame int) []mask.Prompt {
	return slices.DeleteFunc(set.At(frame), func(p mask.Prompt) bool {
		return !slices.ContainsFunc(set.Objects, func(o prompt.Object) bool { return o.ID == p.ID && o.First == frame })
	})
}

func (r *run) trackAll(ctx context.Context) (*Summary, error) {
	late := LateFrames(r.prompts.Objects, r.Start)
	total := 0
	if last := min(r.End, r.source.Frames-1); last >= r.Start {
		total = last - r.Start + 1
		for _, from := range late {
			total += from - r.Start + 1
		}
	}
	r.progress = r.log.startBar(total)
	defer r.progress.Close()
	for i, from := range late {
		if i < r.saved.Pass {
			r.progress.Skip(from - r.Start + 1)
		} else if err := r.trackBackward(ctx, from); err != nil {
			return nil, r.withRemedy(err)
		}
	}
	summary, err := r.trackForward(ctx, late)
	if summary == nil {
		err = r.withRemedy(err)
	}
	return summary, err
}

func (r *run) withRemedy(err error) error {
	switch {
	case errors.As(err, &refusal{}):
		return err
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%w; free some space, then add --resume to carry on", err)
	case r.saved.Pass > 0 || r.saved.Frames > 0:
		return fmt.Errorf("%w; the work so far is kept in %s: add --resume to carry on", err, r.Out)
	}
	return err
}

func (r *run) openJournal(pass int) (*journal.Journal, error) {
	return journal.Open(r.statePath(journalPrefix + strconv.Itoa(pass)))
}

// openPass picks up the pass under way where the checkpoint left it.
func (r *run) openPass() (*pass, error) {
	tracker, err := r.restoreTracker()
	restored := err == nil
	if err != nil && !errors.Is(err, ErrSnapshot) && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	log, err := r.openJournal(r.saved.Pass)
	if err != nil {
		return nil, err
	}
	if err := log.Truncate(r.saved.Journal); err != nil {
		log.Close()
		return nil, r.cannotResume(err)
	}
	p := &pass{run: r, journal: log, state: r.saved, otherPixels: r.saved.OtherPixels}
	if restored {
		p.tracker = tracker
	}
	return p, nil
}

// planReminder prepares to take up the objects from their stored masks, in a pass that has lost its tracker.
func (p *pass) planReminder(first, direction int) error {
	if p.tracker != nil || p.state.Frames == 0 || p.state.Finished {
		return nil
	}
	if p.state.Snapshot != "" {
		p.log.note("the saved tracker cannot be used, so tracking goes on from the last masks")
	}
	p.reminder = &Reminder{}
	cursor := p.journal.From(0)
	for step := range p.state.Frames {
		p.marks = append(p.marks, cursor.Mark())
		stored, err := readStored(cursor)
		if err != nil {
			return p.cannotResume(err)
		}
		p.reminder.Add(p.ownSightings(first+step*direction, stored.found()))
	}
	return nil
}

// ownSightings leaves out the objects that a forward pass took over from a backward one.
func (p *pass) ownSightings(frame int, found *Found) []review.Sighting {
	return slices.DeleteFunc(found.Review().Sightings, func(s review.Sighting) bool {
		return !p.backward && slices.ContainsFunc(p.prompts.Objects, func(o prompt.Object) bool {
			return o.ID == s.ID && o.First > frame
		})
	})
}

func (r *run) restoreTracker() (Tracker, error) {
	if r.saved.Snapshot == "" {
		return nil, nil
	}
	file, err := os.Open(r.statePath(r.saved.Snapshot))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return r.engine.Restore(file)
}

// trackBackward follows the objects that are first marked on a frame back to the start.
func (r *run) trackBackward(ctx context.Context, from int) error {
	p, err := r.openPass()
	if err != nil {
		return err
	}
	defer p.journal.Close()
	p.promptsAt = func(frame int) []mask.Prompt {
		if frame != from {
			return nil
		}
		return FirstPrompts(r.prompts, from)
	}
	p.backward = true
	if err := p.planReminder(from, -1); err != nil {
		return err
	}
	// A resumed pass reads the last frame that it did again, to see that the video is the same.
	p.replay, p.replays = p.journal.Backward(), min(1, p.state.Frames)
	if p.reminder != nil {
		p.replay, p.replays = p.journal.From(0), p.state.Frames
	}
	skipped := p.state.Frames - p.replays
	r.progress.Skip(skipped)
	reader, err := r.source.Backward(from-skipped, r.Start)
	if err != nil {
		return err
	}
	defer reader.Close()
	if err := p.track(ctx, reader); err != nil {
		return err
	}
	if p.state.Frames != from-r.Start+1 {
		return r.endsTooSoon("it ends before that")
	}
	if _, err := p.journal.Sync(); err != nil {
		return err
	}
	next := r.saved
	next.position = position{Pass: r.saved.Pass + 1}
	return r.commit(next)
}

// trackForward writes the results. It returns a summary if they are complete for all the frames that could be read.
func (r *run) trackForward(ctx context.Context, late []int) (*Summary, error) {
	p, err := r.openPass()
	if err != nil {
		return nil, err
	}
	defer p.journal.Close()
	p.promptsAt, p.replay, p.replays = r.prompts.At, p.journal.From(0), p.state.Frames
	if err := p.planReminder(r.Start, 1); err != nil {
		return nil, err
	}
	for i, from := range late {
		log, err := r.openJournal(i)
		if err != nil {
			return nil, err
		}
		defer log.Close()
		// The first records are for frames that have been merged already, but a cursor passes them cheaply.
		cursor := log.Backward()
		for range min(p.replays, from-r.Start) {
			if _, err := cursor.Next(); err != nil {
				return nil, r.cannotResume(err)
			}
		}
		p.layers = append(p.layers, layer{cursor: cursor, end: from})
	}

	// An interrupt must not break the encoders under the frames that are still to be written.
	sinkCtx, stopSinks := context.WithCancel(context.WithoutCancel(ctx))
	defer stopSinks()
	if err := cmp.Or(p.dropRestyled(), r.dir.SetOrigin(r.Input, r.promptFiles())); err != nil {
		return nil, err
	}
	missing := slices.DeleteFunc(slices.Clone(r.Exports), func(kind export.Kind) bool {
		return r.saved.Finished && !kind.PerFrame && r.dir.Has(kind.File)
	})
	exported := export.Run{Dir: r.dir, Source: r.source, Objects: r.prompts.Objects, Style: r.Style}
	if p.output, err = OpenOutput(sinkCtx, exported, true, missing); err != nil {
		return nil, err
	}
	defer p.output.Close()

	reader, err := r.source.Forward(r.Start)
	if err != nil {
		return nil, err
	}
	ending := p.track(ctx, reader)
	reader.Close()
	if ending != nil && (!errors.Is(ending, video.ErrCutShort) || p.state.Frames == 0) {
		return nil, ending
	}
	if p.state.Frames == 0 {
		return nil, r.endsTooSoon("it ends before that")
	}
	defer context.AfterFunc(ctx, stopSinks)()
	if err := p.finish(); err != nil {
		return nil, err
	}
	return p.summarize(ending)
}

// summarize describes a finished forward pass, and what was amiss with the reader's ending.
func (p *pass) summarize(ending error) (*Summary, error) {
	summary := &Summary{Frames: p.state.Frames, Objects: len(p.prompts.Objects), Reused: p.replays}
	for _, name := range resultNames(p.Exports...) {
		summary.Results = append(summary.Results, p.dir.Path(name))
	}
	p.log.note(p.output.Review.Text(p.dir.Path(review.File)))
	if last := p.Start + summary.Frames - 1; ending != nil {
		ending = fmt.Errorf("%w; the results cover %s", ending, cli.Count(summary.Frames, "frame"))
	} else if last < p.lastPrompt() {
		ending = p.endsTooSoon(fmt.Sprintf("its last frame is %d", last))
	}
	return summary, ending
}

// finish records that tracking is over before it completes the exports, so that their failure costs no tracking.
func (p *pass) finish() error {
	again := p.state.Finished
	p.state.Finished = true
	if err := p.checkpoint(""); err != nil {
		return err
	}
	if err := p.output.Finish(again); err != nil {
		return err
	}
	return p.checkpoint("")
}
