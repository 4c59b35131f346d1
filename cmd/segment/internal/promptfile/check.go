package promptfile

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/limits"
)

const maxNameLength = 100

// Bounds is the frame.
func (f File) Bounds() image.Rectangle { return image.Rect(0, 0, f.Width, f.Height) }

// Check finds what no tracker could take.
func (f File) Check() error {
	for i, object := range f.Objects {
		err := object.check()
		if i > 0 && f.Objects[i-1].ID == object.ID {
			err = errors.New("it is listed twice")
		}
		if err != nil {
			return fmt.Errorf("object %d: %w", object.ID, err)
		}
	}
	marked := map[prompt.ID]bool{}
	for i, p := range f.Prompts {
		err := p.check(f.Bounds())
		switch {
		case i > 0 && comparePrompts(f.Prompts[i-1], p) == 0:
			err = errors.New("it has two prompts; give its box and points in one")
		case err == nil && !marked[p.ID] && !p.Absent && p.Mask == nil && !p.Locate():
			err = errors.New("its first prompt needs a box or a point on it")
		}
		if err != nil {
			return fmt.Errorf("object %d on frame %d: %w", p.ID, p.Frame, err)
		}
		marked[p.ID] = marked[p.ID] || !p.Absent
	}
	return f.checkLabels()
}

// checkLabels refuses two objects that would have one label on the same frame.
func (f File) checkLabels() error {
	objects := f.Tracked()
	slices.SortStableFunc(objects, func(a, b prompt.Object) int { return a.Enters - b.Enters })
	holders := map[uint8]prompt.Object{}
	for _, object := range objects {
		if other, isHeld := holders[object.ID.Label()]; isHeld && other.IsTrackedOn(object.Enters) {
			return fmt.Errorf("objects %d and %d are both %d in the masks, and so cannot both be tracked on frame %d; "+
				"mark one of them as a new object", other.ID, object.ID, object.ID.Label(), object.Enters)
		}
		holders[object.ID.Label()] = object
	}
	return nil
}

func (o Object) check() error {
	switch {
	case o.ID == 0 || o.ID > prompt.MaxID:
		return fmt.Errorf("ids run from 1 to %d", prompt.MaxID)
	case utf8.RuneCountInString(o.Name) > maxNameLength || strings.ContainsFunc(o.Name, unicode.IsControl):
		return fmt.Errorf("a name is one line of at most %d characters, without tabs or control codes", maxNameLength)
	}
	return nil
}

func (p Prompt) check(frame image.Rectangle) error {
	kinds := 0
	for _, given := range []bool{!p.IsEmpty(), p.Mask != nil, p.Absent} {
		if given {
			kinds++
		}
	}
	switch {
	case p.Frame < 0 || p.Frame >= prompt.MaxFrame:
		return errors.New("frames count from 0 to the video's last")
	case kinds != 1:
		return errors.New(`give just one of these: "box" and "points", a "mask", or "absent": true`)
	case p.Stop && !p.Absent:
		return errors.New(`"stop" goes with "absent": true`)
	case p.Mask != nil && image.Pt(p.Mask.Width, p.Mask.Height) != frame.Max:
		return fmt.Errorf("its mask is %dx%d, and must have the frame's size, %dx%d",
			p.Mask.Width, p.Mask.Height, frame.Dx(), frame.Dy())
	case p.Mask != nil && p.Mask.Area() == 0:
		return errors.New(`its mask is empty; write "absent": true instead`)
	case p.DrawnFrom != nil:
		return errors.Join(p.Check(frame), p.DrawnFrom.Check(frame))
	}
	return p.Check(frame)
}

// isNear allows a position that is off the frame, but not so far that sums overflow.
func isNear(position int) bool { return position >= -2*limits.MaxSide && position <= 2*limits.MaxSide }

// Check refuses hints that do not fit the frame.
func (h Hints) Check(frame image.Rectangle) error {
	if box := h.Box; box != nil {
		if len(box) != 4 || box[2] < 1 || box[3] < 1 {
			return errors.New("write a box as [x, y, width, height], with a size of at least 1")
		}
		if !isNear(box[0]) || !isNear(box[1]) || !isNear(box[2]) || !isNear(box[3]) || !h.For(0).Box.Overlaps(frame) {
			return fmt.Errorf("its box lies outside the %dx%d frame", frame.Dx(), frame.Dy())
		}
	}
	for _, p := range h.Points {
		if !image.Pt(p.X, p.Y).In(frame) {
			return fmt.Errorf("its point %d,%d lies outside the %dx%d frame", p.X, p.Y, frame.Dx(), frame.Dy())
		}
	}
	return nil
}
