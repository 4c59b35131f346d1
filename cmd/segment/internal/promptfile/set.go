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
	ID          prompt.ID
	First, Last int
}

// Absences is what a file says of where its objects are not.
type Absences []Absence

// Hide reports whether an object is to have no mask on a frame.
func (a Absences) Hide(frame int, id prompt.ID) bool {
	return slices.ContainsFunc(a, func(span Absence) bool {
		return span.ID == id && span.First <= frame && frame <= span.Last
	})
}

// Absences follows each "absent" the way that its object is tracked: forward to the object's next prompt or, from a
// frame before its first, back to the start. A stop between two prompts hides nothing, so that a mend can fill the gap.
func (f File) Absences() Absences {
	var absences Absences
	byID := f.byID()
	for _, p := range f.Prompts {
		if !p.Absent {
			continue
		}
		own := byID[p.ID]
		i, _ := slices.BinarySearchFunc(own, p, comparePrompts)
		span := Absence{ID: p.ID, First: p.Frame, Last: prompt.MaxFrame}
		if !slices.ContainsFunc(own[:i], Prompt.marks) {
			span.First, span.Last = 0, p.Frame
		} else if next := slices.IndexFunc(own[i:], Prompt.marks); next >= 0 && p.Stop {
			continue
		} else if next >= 0 {
			span.Last = own[i+next].Frame - 1
		}
		absences = append(absences, span)
	}
	return absences
}

// marks reports whether the prompt says where its object is.
func (p Prompt) marks() bool { return !p.Absent }

func (f File) byID() map[prompt.ID][]Prompt {
	byID := map[prompt.ID][]Prompt{}
	for _, p := range f.Prompts {
		byID[p.ID] = append(byID[p.ID], p)
	}
	return byID
}

// Tracked lists the objects that have something to be tracked from.
func (f File) Tracked() []prompt.Object {
	var objects []prompt.Object
	byID := f.byID()
	for _, object := range f.Objects {
		tracked := prompt.Object{ID: object.ID, Name: object.Name, First: -1}
		for _, p := range byID[object.ID] {
			switch {
			case p.marks() && tracked.First < 0:
				tracked.First, tracked.Found = p.Frame, p.Found
			case p.marks():
				tracked.Leaves = 0
			case p.Stop && tracked.First < 0:
				tracked.Enters = p.Frame + 1
			case p.Stop:
				tracked.Leaves = cmp.Or(tracked.Leaves, p.Frame)
			}
		}
		if tracked.First >= 0 {
			objects = append(objects, tracked)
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
				labels.Pix[y*f.Width+span.Min.X] = p.ID.Label()
			}
		}
	}
	drawn := labels.IDs()
	for _, p := range masked {
		if !slices.Contains(drawn, p.ID.Label()) {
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
