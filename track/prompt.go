package track

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/physeg/physeg/mask"
)

// Prompt marks one object on one frame, by a mask, or else by a box, points or both. An id that is already tracked is
// corrected: a mask or a box replaces its mask, and points alone amend it.
type Prompt = mask.Prompt

// Point is a click on the object or, with Background, off it.
type Point = mask.Point

// MaskPrompts gives a prompt for each object in the labels.
func MaskPrompts(labels *mask.Labels) []Prompt {
	var prompts []Prompt
	for _, id := range labels.IDs() {
		prompts = append(prompts, Prompt{ID: id, Mask: labels})
	}
	return prompts
}

// checkPrompts refuses bad prompts before the tracker's state changes. It gives copies, with boxes cut to the frame.
func (t *Tracker) checkPrompts(prompts []Prompt, frame image.Rectangle) ([]Prompt, error) {
	var seen [256]bool
	checked := make([]Prompt, len(prompts))
	for i, p := range prompts {
		var err error
		switch {
		case p.ID == 0 || p.ID > MaxObjects:
			err = fmt.Errorf("ids run from 1 to %d", MaxObjects)
		case seen[p.ID]:
			err = errors.New("it has two prompts on one frame; give its box and points in one")
		case p.Mask != nil:
			err = checkMask(p, frame)
		default:
			known := t.loop.Find(p.ID)
			err = checkBoxAndPoints(p, frame, known != nil && known.Lost == 0)
		}
		if err != nil {
			return nil, fmt.Errorf("object %d: %w", p.ID, err)
		}
		seen[p.ID] = true
		checked[i] = Prompt{ID: p.ID, Mask: p.Mask, Box: p.Box.Intersect(frame), Points: slices.Clone(p.Points)}
	}
	return checked, nil
}

func checkMask(p Prompt, frame image.Rectangle) error {
	switch m := p.Mask; {
	case !p.Box.Empty() || len(p.Points) > 0:
		return errors.New("it has both a mask and a box or points; give one or the other")
	case m.Width != frame.Dx() || m.Height != frame.Dy() || len(m.Pix) != m.Width*m.Height:
		return fmt.Errorf("its mask is %d×%d, and must have the frame's size, %d×%d",
			m.Width, m.Height, frame.Dx(), frame.Dy())
	case bytes.IndexByte(m.Pix, p.ID) < 0:
		return errors.New("its mask has no pixel with that id")
	}
	return nil
}

func checkBoxAndPoints(p Prompt, frame image.Rectangle, inView bool) error {
	marked := inView && len(p.Points) > 0
	if !p.Box.Empty() {
		if !p.Box.Overlaps(frame) {
			return fmt.Errorf("its box lies outside the %d×%d frame", frame.Dx(), frame.Dy())
		}
		marked = true
	}
	for _, point := range p.Points {
		if !image.Pt(point.X, point.Y).In(frame) {
			return fmt.Errorf("its point %d,%d lies outside the %d×%d frame", point.X, point.Y, frame.Dx(), frame.Dy())
		}
		marked = marked || !point.Background
	}
	if !marked {
		return errors.New("it needs a mask, a box or a point on it")
	}
	return nil
}
