package track

import (
	"bytes"
	"errors"
	"fmt"
	"image"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/mask"
)

// Prompt marks one object on one frame, by a mask, or else by a box, points or both. An id that is already tracked is
// corrected: a mask or a box replaces its mask, and points alone amend it.
type Prompt struct {
	// ID is from 1 to MaxObjects.
	ID uint8
	// Mask has the frame's size. The object is its pixels that equal ID.
	Mask *mask.Labels
	// Box should fit the object tightly.
	Box    image.Rectangle
	Points []Point
}

// Point is a click on the object or, with Background, off it.
type Point struct {
	X, Y       int
	Background bool
}

// MaskPrompts gives a prompt for each object in the labels.
func MaskPrompts(labels *mask.Labels) []Prompt {
	var prompts []Prompt
	for _, id := range labels.IDs() {
		prompts = append(prompts, Prompt{ID: id, Mask: labels})
	}
	return prompts
}

// checkPrompts refuses bad prompts before the tracker's state changes.
func (t *Tracker) checkPrompts(prompts []Prompt, frame image.Rectangle) ([]tracker.Prompt, error) {
	var seen [256]bool
	checked := make([]tracker.Prompt, len(prompts))
	for i, p := range prompts {
		var err error
		switch {
		case p.ID == 0 || p.ID > MaxObjects:
			err = fmt.Errorf("ids run from 1 to %d", MaxObjects)
		case seen[p.ID]:
			err = errors.New("it has two prompts on one frame; give its box and points in one")
		case p.Mask != nil:
			err = p.checkMask(frame)
		default:
			known := t.loop.Find(p.ID)
			checked[i].Hint, err = p.hint(frame, known != nil && known.Lost == 0)
		}
		if err != nil {
			return nil, fmt.Errorf("object %d: %w", p.ID, err)
		}
		seen[p.ID], checked[i].ID, checked[i].Mask = true, p.ID, p.Mask
	}
	return checked, nil
}

func (p Prompt) checkMask(frame image.Rectangle) error {
	switch m := p.Mask; {
	case !p.Box.Empty() || len(p.Points) > 0:
		return errors.New("it has both a mask and a box or points; give one or the other")
	case m.Width != frame.Dx() || m.Height != frame.Dy() || len(m.Pix) != m.Width*m.Height:
		return fmt.Errorf("its mask is %d×%d, and must have the frame's size, %d×%d", m.Width, m.Height, frame.Dx(), frame.Dy())
	case bytes.IndexByte(m.Pix, p.ID) < 0:
		return errors.New("its mask has no pixel with that id")
	}
	return nil
}

func (p Prompt) hint(frame image.Rectangle, inView bool) (hint outline.Hint, err error) {
	marked := inView && len(p.Points) > 0
	if !p.Box.Empty() {
		box := p.Box.Intersect(frame)
		if box.Empty() {
			return hint, fmt.Errorf("its box lies outside the %d×%d frame", frame.Dx(), frame.Dy())
		}
		hint.Box = plane.Extent(mask.Window{X: float64(box.Min.X), Y: float64(box.Min.Y), Step: 1, Width: box.Dx(), Height: box.Dy()})
		marked = true
	}
	for _, point := range p.Points {
		if !image.Pt(point.X, point.Y).In(frame) {
			return hint, fmt.Errorf("its point %d,%d lies outside the %d×%d frame", point.X, point.Y, frame.Dx(), frame.Dy())
		}
		hint.Clicks = append(hint.Clicks, outline.Click{X: float64(point.X), Y: float64(point.Y), Background: point.Background})
		marked = marked || !point.Background
	}
	if !marked {
		return hint, errors.New("it needs a mask, a box or a point on it")
	}
	return hint, nil
}
