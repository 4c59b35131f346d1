// Package tracking schedules the passes over a video and stores their masks, for the command and the page alike.
//
// One pass goes forward from the first prompt with every object. An object that is first marked later also has a pass
// back to the start, and a correction has a mend, which goes back over the frames on which the object had slipped.
// A pass is stored in legs, named by the prompts that decide them, so that a change of the prompts outdates only the
// legs after it. The tracker is saved now and then along the way.
package tracking

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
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
	// Classes lists those that its detector knows, and NewFinder looks for some of them and for what is like the examples.
	Classes() []string
	NewFinder(ctx context.Context, classes []string, examples []find.Example) (*find.Finder, error)
	// Fingerprint changes with anything that changes the masks.
	Fingerprint() string
	Close() error
}

// Tracker follows objects in one direction. It may read a frame until the next Step returns.
type Tracker interface {
	Step(ctx context.Context, frame detector.Frame, prompts []mask.Prompt) (*Result, error)
	// Amend gives the last step's result as it would have been with these prompts. It uses up that step's labels.
	Amend(labels *mask.Labels, prompts []mask.Prompt) (*Result, error)
	// Forget stops following the object with that label.
	Forget(label uint8)
	Save(io.Writer) error
}

// Result is a tracker's answer for a frame. It becomes the caller's own.
type Result struct {
	Labels *mask.Labels
	// Objects holds those that are in view. Their ids are their labels.
	Objects []export.Object
	// Cut is true on the first frame that the tracker meets of a new shot.
	Cut bool
}

// step tracks one frame. It is not interrupted, so that the tracker can always be saved afterwards.
func (j *Job) step(ctx context.Context, t Tracker, held holders, frame *video.Frame, prompts []mask.Prompt, direction int) (*Found, error) {
	r, err := t.Step(context.WithoutCancel(ctx), j.input(frame), prompts)
	if err != nil {
		return nil, j.errorOn(frame, err)
	}
	return &Found{
		Labels: r.Labels, Objects: held.identify(r.Objects),
		StartsShot: r.Cut && direction == forward, EndsShot: r.Cut && direction == backward,
	}, nil
}

func (j *Job) input(frame *video.Frame) detector.Frame {
	return detector.Frame{Image: frame.Image, Video: j.Source.Name, Name: frame.Name, Index: frame.Index}
}

func (j *Job) errorOn(frame *video.Frame, err error) error {
	return fmt.Errorf("%s, frame %d: %w", j.Name, frame.Index, err)
}

// holders says which object a tracker means by a label.
type holders func(label uint8) prompt.ID

// identify turns a tracker's labels into ids, in place.
func (h holders) identify(objects []export.Object) []export.Object {
	for i, o := range objects {
		objects[i].ID = h(o.ID.Label())
	}
	slices.SortFunc(objects, func(a, b export.Object) int { return cmp.Compare(a.ID, b.ID) })
	return objects
}
