package track

import (
	"bytes"
	"errors"
	"fmt"
	"image"

	"github.com/physeg/physeg/mask"
)

// Outline turns a box or points on one picture into a mask, without a tracker and more quickly than a step. It is for
// showing a mask while a person clicks; give the final one to Step as a prompt's Mask.
//
// If prompt.Mask is set, the object's pixels there are its mask so far, which the box and points amend.
func (e *Engine) Outline(picture *image.RGBA, prompt Prompt) (*mask.Labels, error) {
	picture, prompt, earlier, err := e.checkOutline(picture, prompt)
	if err != nil {
		return nil, err
	}
	return e.config.Preview(picture, prompt, earlier)
}

// Readings gives the different things that a first click may mean, such as a part and the whole. The first is what Outline
// gives, and the only one for any other prompt.
func (e *Engine) Readings(picture *image.RGBA, prompt Prompt) ([]*mask.Labels, error) {
	picture, prompt, earlier, err := e.checkOutline(picture, prompt)
	if err != nil {
		return nil, err
	}
	if earlier == nil && prompt.Box.Empty() && len(prompt.Points) == 1 {
		return e.config.Readings(picture, prompt)
	}
	labels, err := e.config.Preview(picture, prompt, earlier)
	if err != nil {
		return nil, err
	}
	return []*mask.Labels{labels}, nil
}

// checkOutline moves the picture to the origin, and splits the prompt from the mask that it amends, if any.
func (e *Engine) checkOutline(picture *image.RGBA, prompt Prompt) (_ *image.RGBA, _ Prompt, earlier *mask.Labels, err error) {
	if err := e.NewTracker().checkFrame(picture); err != nil {
		return nil, prompt, nil, err
	}
	frame := image.Rectangle{Max: picture.Rect.Size()}
	if prompt.Mask != nil && bytes.IndexByte(prompt.Mask.Pix, prompt.ID) >= 0 {
		earlier = prompt.Mask
	}
	prompt.Mask = nil
	err = checkBoxAndPoints(prompt, frame, earlier != nil)
	if earlier != nil {
		err = errors.Join(err, checkMask(Prompt{ID: prompt.ID, Mask: earlier}, frame))
	}
	if prompt.ID == 0 || prompt.ID > MaxObjects {
		err = fmt.Errorf("ids run from 1 to %d", MaxObjects)
	}
	if err != nil {
		return nil, prompt, nil, fmt.Errorf("object %d: %w", prompt.ID, err)
	}
	prompt.Box = prompt.Box.Intersect(frame)
	return &image.RGBA{Pix: picture.Pix, Stride: picture.Stride, Rect: frame}, prompt, earlier, nil
}
