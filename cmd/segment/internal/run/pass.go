package run

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	// frameBuffers bounds the queues: one frame each for the reader, the tracker and the writer, the tracker's previous
	// one, and one to even out their pace.
	frameBuffers = 5
	// Checkpoints are at least minSaveGap apart, and further if they would take more than 1/saveShare of the time.
	minSaveGap = 10 * time.Second
	saveShare  = 100
)

// pass is one tracker's way through the frames. Reading, tracking and writing each have a goroutine.
type pass struct {
	*run
	backward, otherPixels bool
	promptsAt             func(frame int) []mask.Prompt
	// tracker is nil until the first prompt. Only the tracking goroutine uses it.
	tracker Tracker
	// The first replays frames are done already, and their records come from replay.
	replays int
	replay  *journal.Cursor
	// reminder is set if the tracker has to be made anew from those records, whose places are in marks.
	reminder *Reminder
	marks    []int64

	// The rest is the writing goroutine's.
	journal  *journal.Journal
	recorder Recorder
	state    checkpoint
	layers   []layer
	output   *Output // nil in a backward pass
}

// layer gives a backward pass's records in the video's order, for the frames before end.
type layer struct {
	cursor *journal.Cursor
	end    int
}

// tracked is a frame on its way to the writer.
type tracked struct {
	frame    *video.Frame
	again    bool
	result   *Result // nil before the first prompt
	snapshot string  // set if a checkpoint is due
}

// track takes every frame from the reader. If it has to stop early, it leaves a checkpoint where it can.
func (p *pass) track(ctx context.Context, reader video.Reader) error {
	for len(p.idle) < frameBuffers {
		p.idle = append(p.idle, p.source.NewFrame())
	}
	free := make(chan *video.Frame, frameBuffers)
	read := make(chan *video.Frame, frameBuffers)
	done := make(chan tracked, frameBuffers)
	for _, frame := range p.idle {
		free <- frame
	}
	readErr, writeErr := make(chan error, 1), make(chan error, 1)
	go func() { readErr <- p.read(ctx, reader, free, read) }()
	go func() { writeErr <- p.write(done, free) }()
	seen, trackErr := p.step(ctx, read, done)
	if trackErr != nil {
		p.stop()
	}
	failure, ending := cmp.Or(<-writeErr, trackErr), <-readErr
	if failure != nil {
		return failure
	}
	return p.conclude(seen, cmp.Or(ctx.Err(), ending))
}

// conclude handles the reader's ending, nil for a clean one, after that many frames have been tracked and written.
func (p *pass) conclude(seen int, ending error) error {
	if ending == nil || errors.Is(ending, video.ErrCutShort) {
		if seen < p.replays {
			return p.cannotResume(errors.New("it was made with a longer video"))
		}
		return ending
	}
	if seen <= p.replays {
		return ending
	}
	snapshot, err := p.saveTracker()
	if err == nil {
		err = p.checkpoint(snapshot)
	}
	if err != nil {
		return fmt.Errorf("%w, and the last frames could not be saved: %w", ending, err)
	}
	return ending
}

func (p *pass) read(
	ctx context.Context,
	reader video.Reader,
	free <-chan *video.Frame,
	read chan<- *video.Frame,
) error {
	defer close(read)
	for {
		var frame *video.Frame
		select {
		case frame = <-free:
		case <-ctx.Done():
			return ctx.Err()
		}
		if err := reader.Next(frame); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		isLast := frame.Index == p.End && !p.backward
		read <- frame
		if isLast {
			return nil
		}
	}
}

// step runs the tracker. An interrupt takes effect between frames, where the tracker can be saved.
func (p *pass) step(ctx context.Context, read <-chan *video.Frame, done chan<- tracked) (seen int, err error) {
	defer close(done)
	finished, gap := p.state.Finished, cmp.Or(p.saveEvery, minSaveGap)
	saveAt := time.Now().Add(gap)
	for frame := range read {
		if ctx.Err() != nil {
			break
		}
		item := tracked{frame: frame, again: seen < p.replays}
		seen++
		if item.again {
			if err := p.remind(ctx, seen-1, frame); err != nil {
				return seen, err
			}
			done <- item
			continue
		}
		if finished {
			return seen, p.cannotResume(errors.New("it was made with a shorter video"))
		}
		prompts := p.promptsAt(frame.Index)
		if p.tracker == nil && len(prompts) > 0 {
			p.tracker = p.engine.NewTracker()
		}
		if p.tracker != nil {
			if item.result, err = Step(ctx, p.tracker, p.source, frame, prompts); err != nil {
				return seen, fmt.Errorf("%s, %w", p.inputName(), err)
			}
		}
		if now := time.Now(); now.After(saveAt) {
			if item.snapshot, err = p.saveTracker(); err != nil {
				return seen, err
			}
			saveAt = time.Now().Add(cmp.Or(p.saveEvery, max(gap, saveShare*time.Since(now))))
		}
		done <- item
	}
	return seen, nil
}

// remind shows a new tracker a frame that is done already, if it needs to see it.
func (p *pass) remind(ctx context.Context, step int, frame *video.Frame) error {
	if p.reminder == nil || !p.reminder.Wants(step) {
		return nil
	}
	record, err := p.recall(p.journal.From(p.marks[step]), frame)
	if err != nil {
		return err
	}
	if p.tracker == nil {
		p.tracker = p.engine.NewTracker()
	}
	return p.reminder.Show(ctx, p.tracker, p.source, step, frame, record.Labels, p.ownSightings(frame.Index, record.Found))
}

// saveTracker writes straight to disk, since a snapshot of many objects is large. Without a tracker it returns no name.
func (p *pass) saveTracker() (string, error) {
	if p.tracker == nil {
		return "", nil
	}
	name := "snapshot-" + rand.Text()
	return name, atomicfile.Write(p.statePath(name), p.tracker.Save)
}

func (p *pass) checkpoint(snapshot string) error {
	var journalErr, filesErr error
	p.state.Snapshot = snapshot
	p.state.Journal, journalErr = p.journal.Sync()
	p.state.Files, filesErr = p.dir.Mark()
	if err := cmp.Or(journalErr, filesErr); err != nil {
		return err
	}
	return p.commit(p.state)
}

func (p *pass) write(done <-chan tracked, free chan<- *video.Frame) (err error) {
	var previous *video.Frame
	for item := range done {
		if err != nil {
			continue
		}
		if err = p.writeFrame(item); err != nil {
			p.stop()
			continue
		}
		// The tracker has stepped this frame, and so is done with the one before.
		if previous != nil {
			free <- previous
		}
		previous = item.frame
	}
	return err
}

func (p *pass) writeFrame(item tracked) error {
	var record Record
	var err error
	if item.again {
		record, err = p.recall(p.replay, item.frame)
	} else {
		record, err = p.compose(item.frame, item.result)
	}
	if err == nil && p.output != nil {
		err = p.output.Write(item.frame, record, item.again)
	}
	if err != nil {
		return err
	}
	if item.again {
		p.progress.Skip(1)
		return nil
	}
	p.progress.Add(1)
	if err := p.recorder.Append(p.journal, record); err != nil {
		return err
	}
	p.state.Frames++
	if item.snapshot != "" {
		return p.checkpoint(item.snapshot)
	}
	return nil
}

// recall reads the next record, which must be for this very frame.
func (p *pass) recall(cursor *journal.Cursor, frame *video.Frame) (Record, error) {
	record, err := ReadRecord(cursor)
	if err == nil && (!p.otherPixels || record.Name != frame.Name) {
		err = record.Check(frame)
	}
	if err != nil {
		return Record{}, p.cannotResume(err)
	}
	return record, nil
}

// compose makes a frame's record from the tracker's result and the backward passes.
func (p *pass) compose(frame *video.Frame, result *Result) (Record, error) {
	var found *Found
	if result == nil {
		found = Nothing(p.source.Size)
	} else {
		found = result.Found(p.backward)
	}
	var backward []*Found
	for _, layer := range p.layers {
		if frame.Index >= layer.end {
			continue
		}
		record, err := p.recall(layer.cursor, frame)
		if err != nil {
			return Record{}, err
		}
		backward = append(backward, record.Found)
	}
	return p.recorder.Record(frame, Merge(frame.Index, p.absences, found, backward...))
}
