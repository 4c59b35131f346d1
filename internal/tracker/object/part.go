package object

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// partMargin of a part's size is the room that it has around its box, to turn and bend in.
const partMargin = 0.1

// confine finds a part's box on the view's frame, and bars the rest of the window.
func (v *View) confine(p identity.Picture, allowed *plane.Plane) {
	o, m := v.object, v.motion
	if o.Part == nil {
		return
	}
	if o.Lost > 0 {
		v.part = o.Part.Search(p, v.scores.Ridge)
	} else {
		carried := o.Part.Box.Shift(m.speedX, m.speedY).Scale(m.growth)
		v.part = o.Part.Follow(p, v.scores.Ridge, carried)
	}
	allowed.Multiply(plane.FromBox(v.part.Grow(partMargin*v.part.Size()), allowed.Window))
}

// followPart ends a frame on which the object was seen.
func (v *View) followPart(doubtful bool) {
	if part := v.object.Part; part != nil {
		if part.Box = v.part; !doubtful {
			part.Learn(v.Cues.Picture)
		}
	}
}
