package object

import (
	"github.com/physeg/physeg/internal/numeric/plane"
)

// partMargin of a part's size is the room that it has around its box, to turn and bend in.
const partMargin = 0.1

// findPart finds a part's box on the view's frame, and bars the rest of the window.
func (v *View) findPart() {
	o, m, c := v.object, v.motion, v.Cues
	if o.Part == nil {
		return
	}
	score := difference(c.Ridge, c.Others.On(c.Ridge.Window), 1)
	if o.Lost > 0 {
		v.part = o.Part.Search(c.Picture, score)
	} else {
		v.part = o.Part.Follow(c.Picture, score, o.Part.Box.Shift(m.speedX, m.speedY).Scale(m.growth))
	}
	// The box may not dwindle away, nor outgrow the frame.
	const leastSize = 4
	v.part = v.part.Scale(min(max(v.part.Size(), leastSize), c.Frame.Size()) / v.part.Size())
	c.Allowed.Multiply(plane.FromBox(v.part.Grow(partMargin*v.part.Size()), c.Allowed.Window))
}

// Confine cuts a part's proposal, which may be nil, to its box. Its own search keeps to that, but not a rival's or another detector.
func (v *View) Confine(proposal *plane.Plane) *plane.Plane {
	if v.object.Part == nil || proposal == nil {
		return proposal
	}
	cut := v.Cues.Allowed.Clone()
	cut.Multiply(proposal.On(cut.Window))
	return cut
}

// followPart ends a frame on which the object was seen.
func (v *View) followPart(doubtful bool) {
	if part := v.object.Part; part != nil {
		part.Box = v.part
		if !doubtful {
			part.Learn(v.Cues.Picture)
		}
	}
}
