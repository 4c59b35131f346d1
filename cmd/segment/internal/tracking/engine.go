// Package tracking schedules the passes over a video and stores their masks, for the command and the page alike.
//
// One pass goes forward from the first prompt with every object. An object that is first marked later also has a pass
// back to the start, and a correction has a mend, which goes back over the frames on which the object had slipped.
// A pass is stored in legs, named by the prompts that decide them, so that a change of the prompts outdates only the
// legs after it. The tracker is saved now and then along the way.
package tracking

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// ErrSnapshot is what Engine.Restore wraps when a snapshot is damaged, or is another release's.
var ErrSnapshot = errors.New("the saved tracker cannot be used")

// Engine makes trackers.
type Engine interface {
	NewTracker() Tracker
	Restore(io.Reader) (Tracker, error)
	// Fingerprint changes with anything that changes the masks.
	Fingerprint() string
	Close() error
}

// Tracker follows objects in one direction. It may read a frame until the next Step returns.
type Tracker interface {
	Step(ctx context.Context, frame detector.Frame, prompts []mask.Prompt) (*Result, error)
	Save(io.Writer) error
}

// Result is a tracker's answer for a frame. It becomes the caller's own.
type Result struct {
	Labels *mask.Labels
	// Objects holds those that are in view, by id.
	Objects []export.Object
	// Cut is true on the first frame that the tracker meets of a new shot.
	Cut bool
}

// step tracks one frame. It is not interrupted, so that the tracker can always be saved afterwards.
func (j *Job) step(ctx context.Context, t Tracker, frame *video.Frame, prompts []mask.Prompt, direction int) (*Found, error) {
	input := detector.Frame{Image: frame.Image, Video: j.Source.Name, Name: frame.Name, Index: frame.Index}
	r, err := t.Step(context.WithoutCancel(ctx), input, prompts)
	if err != nil {
		return nil, fmt.Errorf("%s, frame %d: %w", j.Name, frame.Index, err)
	}
	return &Found{
		Labels: r.Labels, Objects: r.Objects,
		StartsShot: r.Cut && direction == forward, EndsShot: r.Cut && direction == backward,
	}, nil
}
