package promptfile

import (
	"cmp"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
)

// WithFound adds the objects that the finder started in another file, with the finder's prompts. This file's own prompts for
// such an object overrule them, and "absent" up to the frame on which it was found leaves it out.
func (f File) WithFound(other File) File {
	own, its := f.byID(), other.byID()
	f.Prompts = slices.Clone(f.Prompts)
	var overruled, dropped []prompt.ID
	for _, object := range other.Tracked() {
		marks := own[object.ID]
		if !object.Found || slices.ContainsFunc(marks, func(p Prompt) bool { return p.Found }) {
			continue
		}
		if len(marks) > 0 && marks[0].Frame <= object.First && !slices.ContainsFunc(marks, Prompt.marks) {
			dropped = append(dropped, object.ID)
			continue
		}
		if f = f.WithObject(Object{ID: object.ID, Name: cmp.Or(f.nameOf(object.ID), object.Name)}); len(marks) > 0 {
			overruled = append(overruled, object.ID)
		}
		for _, p := range its[object.ID] {
			if p.Found && !slices.ContainsFunc(marks, func(given Prompt) bool { return given.Frame == p.Frame }) {
				f.Prompts = append(f.Prompts, p)
			}
		}
	}
	slices.SortFunc(f.Prompts, comparePrompts)
	for _, id := range overruled {
		for _, p := range own[id] {
			f = f.Overruled(p.Frame, id)
		}
	}
	for _, id := range dropped {
		f = f.WithoutObject(id)
	}
	return f
}

func (f File) nameOf(id prompt.ID) string {
	if at, ok := slices.BinarySearchFunc(f.Objects, Object{ID: id}, compareObjects); ok {
		return f.Objects[at].Name
	}
	return ""
}

// Overruled drops the finder's prompts that go against the user's for an object on a frame. A mark lifts the stop that came of
// the track which it corrects, unless another object takes the label. "Absent" lasts, however often it was found again.
func (f File) Overruled(frame int, id prompt.ID) File {
	own := f.byID()[id]
	at := slices.IndexFunc(own, func(p Prompt) bool { return p.Frame == frame })
	if at < 0 || !slices.ContainsFunc(own[:at+1], Prompt.marks) {
		return f
	}
	passesOn := slices.ContainsFunc(f.Objects, func(o Object) bool { return o.ID > id && o.ID.Label() == id.Label() })
	for i, p := range own[at+1:] {
		isLast := at+1+i == len(own)-1
		if !p.Found {
			break
		}
		if own[at].Absent && p.marks() || own[at].marks() && i == 0 && p.Stop && (!isLast || !passesOn) {
			f = f.WithoutPrompt(p.Frame, id)
		}
	}
	return f
}

// Merged makes one object of two. Where both have a prompt, the one that stays keeps its own.
func (f File) Merged(from, into prompt.ID) File {
	objects := map[prompt.ID]prompt.Object{}
	for _, object := range f.Tracked() {
		objects[object.ID] = object
	}
	other := map[prompt.ID]prompt.ID{from: into, into: from}
	merged := f.WithoutObject(from).WithoutObject(into).WithObject(Object{ID: into, Name: cmp.Or(f.nameOf(into), f.nameOf(from))})
	for _, id := range []prompt.ID{from, into} {
		own, rival := objects[id], objects[other[id]]
		for _, p := range f.byID()[id] {
			// That one of them is not there says nothing of the other.
			isIdle := p.Absent && rival.ID != 0 &&
				(p.Frame < own.First && rival.First < own.First || p.Frame >= rival.First && rival.IsTrackedOn(p.Frame))
			if p.ID = into; !isIdle {
				merged = merged.WithPrompt(p)
			}
		}
	}
	return merged
}
