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
	t := e.NewTracker()
	if err := t.checkFrame(picture); err != nil {
		return nil, err
	}
	frame := image.Rectangle{Max: picture.Rect.Size()}
	earlier := prompt.Mask
	prompt.Mask = nil
	if earlier != nil && bytes.IndexByte(earlier.Pix, prompt.ID) < 0 {
		earlier = nil
	}
	err := checkBoxAndPoints(prompt, frame, earlier != nil)
	if earlier != nil {
		err = errors.Join(err, checkMask(Prompt{ID: prompt.ID, Mask: earlier}, frame))
	}
	if prompt.ID == 0 || prompt.ID > MaxObjects {
		err = fmt.Errorf("ids run from 1 to %d", MaxObjects)
	}
	if err != nil {
		return nil, fmt.Errorf("object %d: %w", prompt.ID, err)
	}
	prompt.Box = prompt.Box.Intersect(frame)
	return e.config.Preview(&image.RGBA{Pix: picture.Pix, Stride: picture.Stride, Rect: frame}, prompt, earlier)
}
