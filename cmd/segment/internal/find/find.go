// Package find decides which of a detector's findings become objects, and when those have left. Its decisions are prompts.
//
// It looks now and then. The LP gives the findings to the objects that are tracked. One that is left over on two looks in a
// row is outlined, and the LP may then give it to an object that was lost. Otherwise it is a new object.
package find

import (
	"context"
	"image"
	"slices"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/shot"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

const (
	// Lookahead is how many frames before the end of a shot a finder must know of it.
	Lookahead = 2
	// usualInterval is that of the video for which Finder.Every is meant. Where frames come faster, so many more lie between looks.
	usualInterval, leastInterval = time.Second / 20, time.Second / 120
	// An object that is out of view is given up after patience frames, or after edgePatience if it was at the frame's edge.
	patience, edgePatience = 12, 3
	// memory is how long it can still be recognised after that.
	memory = 6 * time.Second
)

// Frame is a picture with what is tracked on it.
type Frame struct {
	detector.Frame
	Labels  *mask.Labels
	Objects []export.Object
	Cut     bool
	// IsMarked means that it has prompts already, so that a look must wait.
	IsMarked bool
	// Ahead holds the pictures after it, up to Lookahead.
	Ahead []*image.RGBA
}

// isLastButOne reports whether the video, or the shot, ends with the next frame.
func (f Frame) isLastButOne() bool {
	if len(f.Ahead) < Lookahead {
		return len(f.Ahead) == 1
	}
	// A new detector says the same after a resume.
	var cuts shot.Detector
	cuts.Next(plane.NewPicture(f.Ahead[0]))
	return cuts.Next(plane.NewPicture(f.Ahead[1]))
}

// Sighting is where an object was on a frame.
type Sighting struct {
	Frame int
	Box   image.Rectangle
}

func (s Sighting) isAtEdge(bounds image.Rectangle) bool {
	const margin = 3
	return !s.Box.In(bounds.Inset(margin))
}

// IsGone reports whether an object that has not been seen since is no longer worth seeking on a frame, before or after.
func (s Sighting) IsGone(frame int, bounds image.Rectangle) bool {
	away := max(frame-s.Frame, s.Frame-frame)
	return away >= patience || away >= edgePatience && s.isAtEdge(bounds)
}

// State is all that a finder has to remember.
type State struct {
	// Due is the frame of the next look.
	Due int
	Own []*object
	// Candidates are the findings that the last look left over.
	Candidates []*candidate
	// Weak lists those that came to nothing.
	Weak []review.Finding
}

// object is one that the finder has started, and may yet correct or recognise.
type object struct {
	ID    prompt.ID
	Class string
	// Seen is its last mask, and Confirmed the last that a finding agreed with.
	Seen, Confirmed Sighting
	// SpeedX and SpeedY, in pixels a frame, are from the confirmed ones.
	SpeedX, SpeedY float64
	// Looks are from its first mask, and from the last that fitted its finding well.
	Looks identity.Looks
	// Unconfirmed counts the looks since then.
	Unconfirmed int
	// Stopped is the frame on which the tracker forgot it, or 0.
	Stopped int
}

// Finder goes through one video, forward.
type Finder struct {
	Sources []Source
	// Every is the number of frames from one look to the next.
	Every int
	// Outline is track.Engine's.
	Outline func(*image.RGBA, mask.Prompt) (*mask.Labels, error)
	Matcher matching.Matcher

	*State
	ids ids
	// memory is in frames.
	memory int
	// added and prompts are the decisions on this frame.
	added   []promptfile.Object
	prompts []promptfile.Prompt
}

// Resume takes the state, which it changes from then on, and the prompts so far. It leaves alone what the user has marked.
func (f *Finder) Resume(state *State, file promptfile.File, interval time.Duration) {
	interval = max(interval, leastInterval)
	f.State, f.ids, f.memory = state, newIDs(file), max(2*patience, int(memory/interval))
	f.Every = max(f.Every, int(time.Duration(f.Every)*usualInterval/interval))
	f.Own = slices.DeleteFunc(f.Own, func(o *object) bool {
		return !file.Has(o.ID) || slices.ContainsFunc(file.Prompts, func(p promptfile.Prompt) bool { return p.ID == o.ID && !p.Found })
	})
}

// Close frees the sources.
func (f *Finder) Close() {
	for _, source := range f.Sources {
		source.Close()
	}
}

// Step takes each frame in turn, and gives the objects and prompts to add. A prompt that marks an object is on this frame.
func (f *Finder) Step(ctx context.Context, frame Frame) ([]promptfile.Object, []promptfile.Prompt, error) {
	f.added, f.prompts = nil, nil
	if frame.Cut {
		f.endShot(&frame)
	}
	for _, tracked := range frame.Objects {
		if o := f.own(tracked.ID); o != nil {
			o.Seen = Sighting{frame.Index, tracked.Box}
		}
	}
	// A look on the last frame but one leaves time to confirm a last newcomer.
	if !frame.IsMarked && (frame.Index >= f.Due || frame.isLastButOne()) {
		if err := f.look(ctx, frame); err != nil {
			return nil, nil, err
		}
	}
	for _, o := range f.Own {
		if o.Stopped == 0 && o.Seen.IsGone(frame.Index, frame.Image.Rect) {
			f.stop(o, frame.Index)
		}
	}
	f.Own = slices.DeleteFunc(f.Own, func(o *object) bool {
		return o.Stopped > 0 && (frame.Index-o.Stopped > f.memory || o.Seen.isAtEdge(frame.Image.Rect) && frame.Index-o.Stopped > 2*f.Every)
	})
	return f.added, f.prompts, nil
}

// endShot ends the finder's objects at a cut, and frees their pixels. Among others of their kind, the tracker would take
// strangers for them.
func (f *Finder) endShot(frame *Frame) {
	var ended [mask.MaxID + 1]bool
	for _, o := range f.Own {
		if o.Stopped == 0 {
			ended[o.ID.Label()] = true
			f.stop(o, frame.Index)
		}
	}
	for i, label := range frame.Labels.Pix {
		if ended[label] {
			frame.Labels.Pix[i] = 0
		}
	}
	frame.Objects = slices.DeleteFunc(frame.Objects, func(o export.Object) bool { return ended[o.ID.Label()] })
	f.drop(f.Candidates)
	f.Own, f.Candidates, f.Due = nil, nil, frame.Index
}

func (f *Finder) own(id prompt.ID) *object {
	if at := slices.IndexFunc(f.Own, func(o *object) bool { return o.ID == id }); at >= 0 {
		return f.Own[at]
	}
	return nil
}

func (f *Finder) stop(o *object, frame int) {
	o.Stopped, f.ids.freeFrom[o.ID.Label()] = frame, frame
	f.prompts = append(f.prompts, promptfile.Prompt{Frame: frame, ID: o.ID, Absent: true, Stop: true, Found: true})
}
