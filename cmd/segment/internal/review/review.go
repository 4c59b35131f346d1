// Package review finds where a person should look at a run's masks: the spans in which an object was absent or in
// doubt, and the cuts.
package review

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/runs"
)

const (
	// File is the report's name among the results.
	File    = runs.ReviewFile
	version = 1
)

// Span is a run of frames, with both ends included.
type Span struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// Frames is the span's length.
func (s Span) Frames() int { return s.Last - s.First + 1 }

// Object lists the frames of one object that need a look.
type Object struct {
	ID      prompt.ID `json:"id"`
	Name    string    `json:"name,omitempty"`
	Absent  []Span    `json:"absent"`
	InDoubt []Span    `json:"in_doubt"`
	// Found means that the finder started it. It then has InView, from its first mask to its last, and is absent only within that.
	Found  bool  `json:"found,omitempty"`
	InView *Span `json:"in_view,omitempty"`
}

// Sighting is an object that is in view on a frame.
type Sighting struct {
	ID         prompt.ID
	Confidence float32
	InDoubt    bool
}

// Frame is what was found on one frame.
type Frame struct {
	Sightings []Sighting
	// StartsShot and EndsShot place a cut before and after the frame, in the source's order. A tracker sees a cut on
	// the first frame that it meets beyond it, which going backward is the last of a shot.
	StartsShot, EndsShot bool
}

// Report grows a frame at a time.
type Report struct {
	Version int `json:"version"`
	// Frames is nil until there is one.
	Frames  *Span    `json:"frames"`
	Objects []Object `json:"objects"`
	// Cuts holds the first frame of each new shot.
	Cuts []int `json:"cuts"`
	// Marked holds the frames that have a prompt.
	Marked []int `json:"marked,omitempty"`
	// Search is nil unless there has been one.
	Search *Search `json:"find,omitempty"`

	// nextShot is the frame after the latest that ended a shot.
	nextShot int
}

// New starts a report on these objects.
func New(objects []prompt.Object) *Report {
	r := &Report{Version: version, Objects: []Object{}, Cuts: []int{}}
	for _, object := range objects {
		r.Objects = append(r.Objects, Object{ID: object.ID, Name: object.Name, Found: object.Found, Absent: []Span{}, InDoubt: []Span{}})
	}
	return r
}

// Add takes the frames in the source's order. A frame that is left out is in no span.
func (r *Report) Add(index int, frame Frame) {
	if r.Frames == nil {
		r.Frames = &Span{First: index}
	} else if frame.StartsShot || r.nextShot == index {
		r.Cuts = append(r.Cuts, index)
	}
	r.Frames.Last = index
	if frame.EndsShot {
		r.nextShot = index + 1
	}
	for i := range r.Objects {
		object := &r.Objects[i]
		at := slices.IndexFunc(frame.Sightings, func(s Sighting) bool { return s.ID == object.ID })
		if at < 0 && !object.Found {
			object.Absent = extend(object.Absent, index)
		}
		if at >= 0 && object.Found {
			object.see(index)
		}
		if at >= 0 && frame.Sightings[at].InDoubt {
			object.InDoubt = extend(object.InDoubt, index)
		}
	}
}

func (o *Object) see(frame int) {
	if o.InView == nil {
		o.InView = &Span{First: frame}
	} else if o.InView.Last < frame-1 {
		o.Absent = append(o.Absent, Span{First: o.InView.Last + 1, Last: frame - 1})
	}
	o.InView.Last = frame
}

// Holder gives the object that a label in a frame's mask stands for. Of several, it is the last that had come by then.
func (r *Report) Holder(label uint8, frame int) (holder *Object) {
	for i, o := range r.Objects {
		if o.ID.Label() == label && (holder == nil || o.InView != nil && o.InView.First <= frame) {
			holder = &r.Objects[i]
		}
	}
	return holder
}

func extend(spans []Span, frame int) []Span {
	if n := len(spans); n > 0 && spans[n-1].Last == frame-1 {
		spans[n-1].Last = frame
		return spans
	}
	return append(spans, Span{First: frame, Last: frame})
}

// WriteJSON writes the whole report.
func (r *Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}
