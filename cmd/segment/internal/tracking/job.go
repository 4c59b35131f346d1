package tracking

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/physeg/physeg/video"
)

// LastFrame stands for the video's last.
const LastFrame = math.MaxInt

// ErrEnded means that the video ends before a frame with a prompt.
var ErrEnded = errors.New("the video ends before a frame that is marked")

// Stage is what a job does on a frame.
type Stage string

// The stages.
const (
	// CatchingUp brings a tracker to where the stored masks end, and Replaying only hands them on.
	CatchingUp Stage = "catching up"
	Replaying  Stage = "replaying"
	Forward    Stage = "tracking forward"
	Backward   Stage = "tracking backward"
	Mending    Stage = "mending"
	// Finding tracks forward with the finder.
	Finding Stage = "finding"
)

// Job tracks what the store lacks for a plan. A store has one at a time.
type Job struct {
	Store  *Store
	Plan   *Plan
	Engine Engine
	Source *video.Source
	// Name is the source's in messages.
	Name string
	Open func(isBackward bool) Frames
	// Abort, if it is set, breaks off a read that is waiting, after a failure.
	Abort     func()
	Snapshots SnapshotPolicy
	// Yield, if it is set, is called before each frame, and Report after it. Report must not keep the frame's pixels
	// unless Open's frames are never written again.
	Yield  func()
	Report func(Stage, *video.Frame)

	// saveFrom is the time from which the next snapshot may be taken.
	saveFrom time.Time
}

// Stretch is a part of a pass, from its first frame without masks to the last that is wanted.
type Stretch struct {
	pass
	first, last int
}

// Frames counts those of a video of that length.
func (s Stretch) Frames(length int) int {
	return max(0, (min(s.last, length-1)-s.first)*s.direction()+1)
}

// Forward gives what the forward pass lacks to reach a frame.
func (s *Store) Forward(p *Plan, last int) []Stretch {
	if len(p.Objects) == 0 {
		return nil
	}
	return s.stretch(p.forward, last)
}

// Backward gives what the backward passes lack to reach a frame.
func (s *Store) Backward(p *Plan, first int) (stretches []Stretch) {
	for _, back := range p.backward {
		if back.from > first {
			stretches = append(stretches, s.stretch(pass{back.leg}, max(first, back.last))...)
		}
	}
	return stretches
}

func (s *Store) stretch(p pass, last int) []Stretch {
	if first := s.legs.lacking(p); !p.isPast(first, last) {
		return []Stretch{{pass: p, first: first, last: last}}
	}
	return nil
}

// Reached gives the first frame that the forward pass has not stored.
func (s *Store) Reached(p *Plan) int { return s.legs.lacking(p.forward) }

// Track tracks the stretches, as far as the video goes.
func (j *Job) Track(ctx context.Context, stretches ...Stretch) error {
	for _, s := range stretches {
		f := &flow{Job: j, Stretch: s, saveAtEnd: s.direction() == forward}
		err := f.resume(ctx, s.first)
		if errors.Is(err, io.EOF) && s.direction() == forward && j.Store.Reached(j.Plan) > s.pass[len(s.pass)-1].from {
			continue
		}
		if errors.Is(err, io.EOF) {
			return ErrEnded
		}
		if err != nil {
			return err
		}
		if s.direction() == backward && s.last == 0 {
			j.Store.snapshots.drop(s.pass[0], 0)
		}
	}
	return nil
}

// Sink takes a frame with the masks of all passes. New means that it has only just been tracked.
type Sink func(frame *video.Frame, record Record, isNew bool) error

// Deliver hands frames to a sink in order, and tracks forward where the store ends. The backward passes and the mends
// must be done. A video that is cut short gives its error after the frames that it has.
func (j *Job) Deliver(ctx context.Context, first, last int, sink Sink) error {
	s := Stretch{pass: j.Plan.forward, first: j.Store.Reached(j.Plan), last: last}
	err := (&flow{Job: j, Stretch: s, sink: sink, sinkFrom: first}).resume(ctx, min(first, s.first))
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, video.ErrCutShort) }

// MismatchError means that the stored masks were made from other frames.
type MismatchError struct {
	// Frame names the one that differs, unless the video is too short.
	Frame string
}

func (e MismatchError) Error() string {
	if e.Frame == "" {
		return "it was made with a longer video"
	}
	return fmt.Sprintf("it was made with another video: frame %s differs", e.Frame)
}

// tornFrames is how many frames before a break may be decoded wrongly, or be numbered wrongly for want of others.
const tornFrames = 16

// Verify checks that the plan's stored masks, from a frame on, were made from the source's frames. If the video had
// broken off, the masks of its last frames may not be: they are dropped.
func (j *Job) Verify(ctx context.Context, first, last int) error {
	frames := j.Open(false)
	defer frames.Close()
	var frame video.Frame
	end, torn := j.Store.Reached(j.Plan), -1
	for index := first; index <= last && (index < end%never || index < j.Plan.LastPrompt()); index++ {
		records, err := j.Store.stored(j.Plan, index)
		if err != nil {
			return err
		}
		if len(records) == 0 {
			continue
		}
		if err := errors.Join(ctx.Err(), frames.Read(index, &frame)); isEnd(err) {
			return MismatchError{}
		} else if err != nil {
			return err
		}
		err = j.Store.check(&frame, records...)
		l, _ := j.Plan.forward.legAt(end - 1)
		if mayBeTorn := j.Source.Files() == nil && index >= end-tornFrames && index > l.from && index < end; !mayBeTorn && err != nil {
			return err
		} else if err != nil && torn < 0 {
			torn = index
		}
	}
	if torn < 0 {
		return nil
	}
	l, _ := j.Plan.forward.legAt(torn)
	j.Store.snapshots.drop(l, l.offset(torn))
	return j.Store.legs.shorten(l, l.offset(torn))
}
