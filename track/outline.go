package track

import (
	"bytes"
	"errors"
	"fmt"
	"image"

	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/mask"
)

// Outline turns a box or points on one picture into a mask, without a tracker and more quickly than a step. It is for
// showing a mask while a person clicks; give the final one to Step as a prompt's Mask.
//
// If prompt.Mask is set, the object's pixels there are its mask so far, which the box and points amend.
func (e *Engine) Outline(picture *image.RGBA, prompt Prompt) (*mask.Labels, error) {
	still, err := e.NewStill(picture)
	if err != nil {
		return nil, err
	}
	return still.Outline(prompt)
}

// Still is a picture that a person is marking. It keeps SAM's view of the whole, which their clicks share. It is safe for
// concurrent use.
type Still struct {
	still tracker.Still
	frame image.Rectangle
}

// NewStill takes a picture, whose pixels must not change while the still is in use.
func (e *Engine) NewStill(picture *image.RGBA) (*Still, error) {
	if err := e.NewTracker().checkFrame(picture); err != nil {
		return nil, err
	}
	frame := image.Rectangle{Max: picture.Rect.Size()}
	return &Still{e.config.NewStill(&image.RGBA{Pix: picture.Pix, Stride: picture.Stride, Rect: frame}), frame}, nil
}

// Prepare does most of Draft's work ahead of time.
func (s *Still) Prepare() error { return s.still.Prepare() }

// Outline is Engine.Outline.
func (s *Still) Outline(prompt Prompt) (*mask.Labels, error) {
	prompt, earlier, err := s.check(prompt)
	if err != nil {
		return nil, err
	}
	return s.still.Outline(prompt, earlier)
}

// Draft is a coarser mask, to show until Outline's is ready.
func (s *Still) Draft(prompt Prompt) (*mask.Labels, error) {
	prompt, earlier, err := s.check(prompt)
	if err != nil {
		return nil, err
	}
	return s.still.Draft(prompt, earlier)
}

// Readings gives the different things that a first click may mean, such as a part and the whole. The first is what Outline
// gives, and the only one for any other prompt.
func (s *Still) Readings(prompt Prompt) ([]*mask.Labels, error) {
	prompt, earlier, err := s.check(prompt)
	if err != nil {
		return nil, err
	}
	if earlier == nil && prompt.Box.Empty() && len(prompt.Points) == 1 {
		return s.still.Readings(prompt)
	}
	labels, err := s.still.Outline(prompt, earlier)
	if err != nil {
		return nil, err
	}
	return []*mask.Labels{labels}, nil
}

// check splits the prompt from the mask that it amends, if any.
func (s *Still) check(prompt Prompt) (_ Prompt, earlier *mask.Labels, err error) {
	if prompt.Mask != nil && bytes.IndexByte(prompt.Mask.Pix, prompt.ID) >= 0 {
		earlier = prompt.Mask
	}
	prompt.Mask = nil
	err = checkBoxAndPoints(prompt, s.frame, earlier != nil)
	if earlier != nil {
		err = errors.Join(err, checkMask(Prompt{ID: prompt.ID, Mask: earlier}, s.frame))
	}
	if prompt.ID == 0 || prompt.ID > MaxObjects {
		err = fmt.Errorf("ids run from 1 to %d", MaxObjects)
	}
	if err != nil {
		return prompt, nil, fmt.Errorf("object %d: %w", prompt.ID, err)
	}
	prompt.Box = prompt.Box.Intersect(s.frame)
	return prompt, earlier, nil
}
