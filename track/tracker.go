package track

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/mask"
)

// Tracker follows objects through one video, in one direction. Its masks depend on the frames and prompts alone, not on the
// number of processors, and its memory does not grow with the video. It is not safe for concurrent use.
type Tracker struct {
	engine *Engine
	loop   tracker.Loop
	frames [2]*image.RGBA
	isCut  bool
	// broken is the error that left a step half done.
	broken error
}

// NewTracker returns a tracker that has no objects yet.
func (e *Engine) NewTracker() *Tracker {
	return &Tracker{engine: e, loop: tracker.Loop{Config: e.config}}
}

// Step gives the masks of the next frame. Prompts add objects on this frame, or correct them.
//
// The tracker copies frame.Image, so the caller may use it again at once. A bad frame or prompt, or a context
// that was already cancelled, leaves the tracker as it was. After any other error it refuses further steps.
func (t *Tracker) Step(ctx context.Context, frame detector.Frame, prompts ...Prompt) (*Result, error) {
	if err := errors.Join(t.broken, ctx.Err()); err != nil {
		return nil, err
	}
	if err := t.checkFrame(frame.Image); err != nil {
		return nil, err
	}
	bounds := image.Rectangle{Max: frame.Image.Rect.Size()}
	checked, err := t.checkPrompts(prompts, bounds)
	if err != nil {
		return nil, err
	}
	// The last frame is still needed, and the one before it is not.
	if t.frames[0], t.frames[1] = t.frames[1], t.frames[0]; t.frames[0] == nil {
		t.frames[0] = image.NewRGBA(bounds)
	}
	draw.Draw(t.frames[0], bounds, frame.Image, frame.Image.Rect.Min, draw.Src)
	frame.Image = t.frames[0]
	step, err := t.loop.Step(ctx, frame, checked)
	if err != nil {
		t.broken = err
		return nil, err
	}
	t.isCut = step.Cut
	return t.result(step.Labels, prompts), nil
}

// Amend gives the last step's result as it would have been with these prompts, for a caller who makes them from that result.
// It draws on that result's labels, which it takes. The step should have had no prompts of its own.
func (t *Tracker) Amend(labels *mask.Labels, prompts ...Prompt) (*Result, error) {
	if t.broken != nil {
		return nil, t.broken
	}
	if t.loop.Scene == nil || labels == nil || t.loop.Scene.Frame().Rect != image.Rect(0, 0, labels.Width, labels.Height) {
		return nil, errors.New("there is no step with those labels to amend")
	}
	checked, err := t.checkPrompts(prompts, t.loop.Scene.Frame().Rect)
	if err != nil {
		return nil, err
	}
	if t.broken = t.loop.Prompt(labels, checked); t.broken != nil {
		return nil, t.broken
	}
	return t.result(labels, prompts), nil
}

// Forget stops following an object, which then costs neither time nor memory. A later prompt with its id starts a new one.
func (t *Tracker) Forget(id uint8) {
	t.loop.Settle()
	t.loop.Objects = slices.DeleteFunc(t.loop.Objects, func(o *tracker.Object) bool { return o.ID == id })
}

func (t *Tracker) result(labels *mask.Labels, prompts []Prompt) *Result {
	result := newResult(labels, t.loop.Objects, prompts)
	if result.Cut = t.isCut; !t.engine.masksOnly {
		result.mattes = newMattes(result.Objects, t.loop.Scene.Frame())
	}
	return result
}

func (t *Tracker) checkFrame(frame *image.RGBA) error {
	if frame == nil || frame.Rect.Empty() {
		return errors.New("the frame has no pixels")
	}
	size := frame.Rect.Size()
	if err := limits.CheckSize(size.X, size.Y); err != nil {
		return err
	}
	if frame.Stride < 4*size.X || len(frame.Pix) < (size.Y-1)*frame.Stride+4*size.X {
		return errors.New("the frame has fewer pixels than its size says")
	}
	if t.loop.Scene != nil {
		if last := t.loop.Scene.Frame().Rect.Size(); last != size {
			return fmt.Errorf("the frame is %d×%d and those before it are %d×%d: scale them to one size", size.X, size.Y, last.X, last.Y)
		}
	}
	return nil
}
