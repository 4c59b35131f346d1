// Package promptfile reads and writes the prompts of a run as one JSON file, which docs/ui.md describes.
package promptfile

import (
	"cmp"
	"image"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// Version 2 added "stop", "found" and the ids above 254.
const version = 2

// File is a set of prompts. Its methods never change it, so that an earlier value serves to undo an edit.
type File struct {
	Version int `json:"version"`
	// Width and Height are those of the frames, or 0 if the file does not say.
	Width  int `json:"width"`
	Height int `json:"height"`
	// Objects are in order of id, and Prompts in order of frame and then id.
	Objects []Object `json:"objects"`
	Prompts []Prompt `json:"prompts"`
}

// Object names an id. It may have no prompt yet.
type Object struct {
	ID   prompt.ID `json:"id"`
	Name string    `json:"name,omitempty"`
}

// Prompt says one of three things about an object on a frame: its box and clicks, its mask, or that it is absent.
type Prompt struct {
	Frame int       `json:"frame"`
	ID    prompt.ID `json:"id"`
	Hints
	Absent bool `json:"absent,omitempty"`
	// Stop, with Absent, ends the tracking of the object there, so that it costs no more time.
	Stop bool `json:"stop,omitempty"`
	// Found means that the finder made the prompt, and not the user.
	Found bool `json:"found,omitempty"`
	// DrawnFrom lets the browser go on editing Mask. Tracking ignores it.
	DrawnFrom *Drawing  `json:"drawn_from,omitempty"`
	Mask      *rle.Mask `json:"mask,omitempty"`
}

// Hints are a box, clicks or both.
type Hints struct {
	// Box is the top left corner, the width and the height.
	Box    []int   `json:"box,omitempty"`
	Points []Point `json:"points,omitempty"`
}

// Point is a click on the object, or on what is not part of it.
type Point struct {
	X          int  `json:"x"`
	Y          int  `json:"y"`
	Background bool `json:"background,omitempty"`
}

// Drawing is what the user did to make a mask.
type Drawing struct {
	Hints
	// Retouched means that the mask also owes something to the brush or to the tracker.
	Retouched bool `json:"retouched,omitempty"`
}

// New gives a file without prompts, for frames of that size.
func New(size image.Point) File { return File{Version: version, Width: size.X, Height: size.Y} }

// IsEmpty reports whether there is neither a box nor a click.
func (h Hints) IsEmpty() bool { return h.Box == nil && len(h.Points) == 0 }

// Locate reports whether the hints say where an object is, and not only where it is not.
func (h Hints) Locate() bool {
	return h.Box != nil || slices.ContainsFunc(h.Points, func(p Point) bool { return !p.Background })
}

// For gives the hints as a tracker takes them.
func (h Hints) For(id prompt.ID) mask.Prompt {
	given := mask.Prompt{ID: id.Label()}
	if h.Box != nil {
		given.Box = image.Rect(0, 0, h.Box[2], h.Box[3]).Add(image.Pt(h.Box[0], h.Box[1]))
	}
	for _, point := range h.Points {
		given.Points = append(given.Points, mask.Point(point))
	}
	return given
}

func comparePrompts(a, b Prompt) int {
	return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.ID, b.ID))
}

func compareObjects(a, b Object) int { return cmp.Compare(a.ID, b.ID) }

// On gives the prompts on a frame.
func (f File) On(frame int) []Prompt {
	from, _ := slices.BinarySearchFunc(f.Prompts, Prompt{Frame: frame}, comparePrompts)
	to, _ := slices.BinarySearchFunc(f.Prompts, Prompt{Frame: frame + 1}, comparePrompts)
	return f.Prompts[from:to]
}

// Frames lists those that have a prompt of the user's.
func (f File) Frames() (frames []int) {
	for _, p := range f.Prompts {
		if !p.Found {
			frames = append(frames, p.Frame)
		}
	}
	return slices.Compact(frames)
}

// Find gives an object's prompt on a frame.
func (f File) Find(frame int, id prompt.ID) (Prompt, bool) {
	at, found := slices.BinarySearchFunc(f.Prompts, Prompt{Frame: frame, ID: id}, comparePrompts)
	if !found {
		return Prompt{Frame: frame, ID: id}, false
	}
	return f.Prompts[at], true
}

// Has reports whether an object is listed.
func (f File) Has(id prompt.ID) bool {
	_, found := slices.BinarySearchFunc(f.Objects, Object{ID: id}, compareObjects)
	return found
}

// WithObject adds or renames an object.
func (f File) WithObject(object Object) File {
	f.Objects = put(f.Objects, object, compareObjects)
	return f
}

// WithPrompt adds or replaces a prompt.
func (f File) WithPrompt(p Prompt) File {
	f.Prompts = put(f.Prompts, p, comparePrompts)
	return f
}

// WithoutObject drops an object and its prompts.
func (f File) WithoutObject(id prompt.ID) File {
	f.Objects = slices.DeleteFunc(slices.Clone(f.Objects), func(o Object) bool { return o.ID == id })
	f.Prompts = slices.DeleteFunc(slices.Clone(f.Prompts), func(p Prompt) bool { return p.ID == id })
	return f
}

// WithoutPrompt drops an object's prompt on a frame.
func (f File) WithoutPrompt(frame int, id prompt.ID) File {
	f.Prompts = slices.DeleteFunc(slices.Clone(f.Prompts), func(p Prompt) bool {
		return p.Frame == frame && p.ID == id
	})
	return f
}

// put gives a copy of a sorted list with the item in its place.
func put[T any](list []T, item T, compare func(a, b T) int) []T {
	at, found := slices.BinarySearchFunc(list, item, compare)
	if found {
		return slices.Concat(list[:at], []T{item}, list[at+1:])
	}
	return slices.Concat(list[:at], []T{item}, list[at:])
}
