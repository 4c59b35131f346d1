package tracking

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/physeg/physeg/video"
)

// frameBuffers bounds the queues: one frame each for the reader, the tracker and the writer, the tracker's previous
// one, and one to even out their pace.
const frameBuffers = 5

// flow is one tracker's way through a stretch. Reading, tracking and writing each have a goroutine.
type flow struct {
	*Job
	Stretch
	// sink, if it is set, takes the frames from sinkFrom on.
	sink      Sink
	sinkFrom  int
	saveAtEnd bool

	// tracker takes the frame next. It has gone unsaved frames since it was saved or restored.
	tracker       Tracker
	next, unsaved int
}

// tracked is a frame on its way to the writer.
type tracked struct {
	frame *video.Frame
	// found is nil if the tracker did not see the frame.
	found *Found
}

// resume goes through the stretch, and through the stored frames before it from one on. The tracker starts from its
// nearest snapshot, and catches up over masks that are stored already.
func (f *flow) resume(ctx context.Context, from int) error {
	if f.isPast(f.first, f.last) {
		f.next = f.first
		return f.run(ctx, from, f.last)
	}
	var refused bool
	f.tracker, f.next, refused = f.Store.snapshots.restore(f.Engine, f.pass, f.first)
	behind := (f.first - f.next) * f.direction()
	if behind == 0 {
		return f.run(ctx, from, f.last)
	}
	if err := f.replay(ctx, from); err != nil {
		return err
	}
	// Catching up arrives at the stored masks only with the tracker that made them.
	isFresh := f.next == f.pass[0].from
	if isFresh && refused || f.Store.Manifest().Inherited && (isFresh || behind > 2*f.Snapshots.Gap) {
		if err := f.remind(ctx); err != nil {
			return err
		}
	}
	f.sinkFrom = max(f.sinkFrom, f.first)
	return f.run(ctx, f.next, f.last)
}

// replay hands on the stored frames, and then looks whether the video goes on, since catching up would be in vain if
// it does not.
func (f *flow) replay(ctx context.Context, from int) error {
	frames := f.Open(f.direction() == backward)
	defer frames.Close()
	idle := *f
	idle.tracker, idle.next = nil, f.first
	if err := idle.pump(ctx, frames, from, f.first-f.direction()); err != nil {
		return err
	}
	return frames.Read(f.first, new(video.Frame))
}

func (f *flow) run(ctx context.Context, from, to int) error {
	frames := f.Open(f.direction() == backward)
	defer frames.Close()
	return f.pump(ctx, frames, from, to)
}

// pump takes the frames from one to another. If it has to stop early, it saves the tracker where it can.
func (f *flow) pump(ctx context.Context, frames Frames, from, to int) error {
	free := make(chan *video.Frame, frameBuffers)
	read := make(chan *video.Frame, frameBuffers)
	done := make(chan tracked, frameBuffers)
	for range frameBuffers {
		free <- new(video.Frame)
	}
	going, halt := context.WithCancel(ctx)
	defer halt()
	fail := func(err error) error {
		if err != nil {
			if halt(); f.Abort != nil {
				f.Abort()
			}
		}
		return err
	}
	readErr, writeErr := make(chan error, 1), make(chan error, 1)
	go func() { readErr <- f.read(going, frames, from, to, free, read) }()
	go func() { writeErr <- fail(f.write(done, free)) }()
	trackErr := fail(f.track(going, read, done))
	failure, ending := cmp.Or(<-writeErr, trackErr), <-readErr
	if failure != nil {
		return failure
	}
	ending = cmp.Or(ctx.Err(), ending)
	if errors.Is(ending, io.EOF) || ending == nil && !f.saveAtEnd {
		return ending
	}
	if err := f.save(); err != nil && ending != nil {
		return fmt.Errorf("%w, and the tracker could not be saved: %w", ending, err)
	} else if err != nil {
		return err
	}
	return ending
}

func (f *flow) read(ctx context.Context, frames Frames, from, to int, free <-chan *video.Frame, read chan<- *video.Frame) error {
	defer close(read)
	for index := from; !f.isPast(index, to); index += f.direction() {
		var frame *video.Frame
		select {
		case frame = <-free:
		case <-ctx.Done():
			return ctx.Err()
		}
		err := frames.Read(index, frame)
		if isStored := f.isPast(f.first, index) && !f.isPast(f.pass[0].from, index); isEnd(err) && isStored {
			return MismatchError{}
		} else if err != nil {
			return err
		}
		read <- frame
	}
	return nil
}

// track runs the tracker. An interrupt takes effect between frames, where the tracker can be saved.
func (f *flow) track(ctx context.Context, read <-chan *video.Frame, done chan<- tracked) (err error) {
	defer close(done)
	for frame := range read {
		if f.Yield != nil {
			f.Yield()
		}
		if ctx.Err() != nil {
			break
		}
		item := tracked{frame: frame}
		if frame.Index == f.next && f.tracker != nil {
			if item.found, err = f.advance(ctx, frame); err != nil {
				return err
			}
		}
		done <- item
	}
	return nil
}

func (f *flow) advance(ctx context.Context, frame *video.Frame) (*Found, error) {
	if f.saveFrom.IsZero() {
		f.saveFrom = time.Now().Add(f.Snapshots.Wait)
	}
	l, _ := f.legAt(frame.Index)
	if f.Snapshots.BeforePrompts && frame.Index == l.from || f.unsaved >= f.Snapshots.Gap && time.Now().After(f.saveFrom) {
		if err := f.save(); err != nil {
			return nil, err
		}
	}
	prompts, err := f.Plan.promptsOf(l, frame.Index)
	if err != nil {
		return nil, err
	}
	found, err := f.step(ctx, f.tracker, f.Plan.heldOn(max(frame.Index, l.from)), frame, prompts, f.direction())
	if f.direction() == forward {
		forget(f.tracker, f.Plan.tracked(frame.Index))
	}
	f.next, f.unsaved = f.next+f.direction(), f.unsaved+1
	return found, err
}

// save may run ahead of the writer: a snapshot is used only once the frames before it are stored.
func (f *flow) save() error {
	if f.unsaved == 0 {
		return nil
	}
	began := time.Now()
	l, _ := f.legAt(f.next - f.direction())
	latest := snapshot{leg: l, frames: l.offset(f.next)}
	if err := cmp.Or(f.Store.legs.sync(l), f.Store.snapshots.save(f.tracker, latest)); err != nil {
		return err
	}
	f.unsaved, f.saveFrom = 0, time.Now().Add(time.Duration(f.Snapshots.Share)*time.Since(began))
	return f.Store.snapshots.thin(f.Plan.needs(), latest, f.Snapshots.Bytes)
}

func (f *flow) write(done <-chan tracked, free chan<- *video.Frame) error {
	var previous *video.Frame
	for item := range done {
		if err := f.writeFrame(item); err != nil {
			return err
		}
		// The tracker has stepped this frame, and so is done with the one before.
		if previous != nil {
			free <- previous
		}
		previous = item.frame
	}
	return nil
}

func (f *flow) writeFrame(item tracked) error {
	frame, stage := item.frame, Replaying
	var fresh *Record
	if item.found != nil {
		stage = CatchingUp
	}
	if !f.isPast(f.first, frame.Index) {
		stage = map[int]Stage{forward: Forward, backward: Backward}[f.direction()]
		l, _ := f.legAt(frame.Index)
		record, err := f.Store.legs.recorder.record(frame.Name, frame.Identity(), item.found)
		// A leg that lost frames is tracked again, and those after it may be whole.
		if err == nil && l.offset(frame.Index) == f.Store.legs.count(l) {
			fresh, err = &record, f.Store.legs.append(l, record, false)
		}
		if err != nil {
			return err
		}
	}
	if f.sink != nil && frame.Index >= f.sinkFrom {
		record, err := f.Store.final(f.Plan, frame, fresh)
		if err == nil {
			err = f.sink(frame, record, fresh != nil)
		}
		if err != nil {
			return err
		}
	}
	f.Report(stage, frame)
	return nil
}
