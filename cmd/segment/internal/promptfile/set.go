package promptfile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/mask"
)

// Absence is a span in which an object gets no mask, whatever the tracker finds. Both ends are included.
type Absence struct {
	ID          uint8
	First, Last int
}

// Absences is what a file says of where its objects are not.
type Absences []Absence

// Hide reports whether an object is to have no mask on a frame.
func (a Absences) Hide(frame int, id uint8) bool {
	return slices.ContainsFunc(a, func(span Absence) bool {
		return span.ID == id && span.First <= frame && frame <= span.Last
	})
}

// Absences follows each "absent" the way that its object is tracked: forward to the object's next prompt or, from a
// frame before its first, back to the start.
func (f File) Absences() Absences {
	var absences Absences
	for i, p := range f.Prompts {
		if !p.Absent {
			continue
		}
		marksIt := func(other Prompt) bool { return other.ID == p.ID && !other.Absent }
		span := Absence{ID: p.ID, First: p.Frame, Last: prompt.MaxFrame}
		if !slices.ContainsFunc(f.Prompts[:i], marksIt) {
			span.First, span.Last = 0, p.Frame
		} else if next := slices.IndexFunc(f.Prompts[i:], marksIt); next >= 0 {
			span.Last = f.Prompts[i+next].Frame - 1
		}
		absences = append(absences, span)
	}
	return absences
}

// Tracked lists the objects that have something to be tracked from.
func (f File) Tracked() []prompt.Object {
	var objects []prompt.Object
	for _, object := range f.Objects {
		if at := slices.IndexFunc(f.Prompts, func(p Prompt) bool { return p.ID == object.ID && !p.Absent }); at >= 0 {
			objects = append(objects, prompt.Object{ID: object.ID, Name: object.Name, First: f.Prompts[at].Frame})
		}
	}
	return objects
}

// Labels draws a frame's masks, or gives nil if it has none. Where they overlap the smaller wins, as among outlines.
func (f File) Labels(frame int) (*mask.Labels, error) {
	masked := slices.DeleteFunc(slices.Clone(f.On(frame)), func(p Prompt) bool { return p.Mask == nil })
	if len(masked) == 0 {
		return nil, nil
	}
	slices.SortStableFunc(masked, func(a, b Prompt) int { return cmp.Compare(b.Mask.Area(), a.Mask.Area()) })
	labels := mask.NewLabels(f.Width, f.Height)
	for _, p := range masked {
		for span := range p.Mask.Spans() {
			for y := span.Min.Y; y < span.Max.Y; y++ {
				labels.Pix[y*f.Width+span.Min.X] = p.ID
			}
		}
	}
	drawn := labels.IDs()
	for _, p := range masked {
		if !slices.Contains(drawn, p.ID) {
			return nil, fmt.Errorf(
				"on frame %d, other objects cover all of object %d; mark something else, or delete one",
				frame,
				p.ID,
			)
		}
	}
	return labels, nil
}

// Set gives the prompts to track from.
func (f File) Set() (*prompt.Set, error) {
	set := &prompt.Set{Objects: f.Tracked()}
	var labels *mask.Labels
	for i, p := range f.Prompts {
		if i == 0 || p.Frame != f.Prompts[i-1].Frame {
			var err error
			if labels, err = f.Labels(p.Frame); err != nil {
				return nil, err
			}
		}
		given := prompt.OnFrame{Frame: p.Frame, Prompt: p.For(p.ID)}
		if p.Mask != nil {
			given.Mask = labels
		}
		if !p.Absent {
			set.Prompts = append(set.Prompts, given)
		}
	}
	return set, nil
}
