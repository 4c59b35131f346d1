package object

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/scene"
)

// Decoys follows all that was in view together with the object, and so cannot be the object, however alike it is.
type Decoys struct {
	// Mask covers the frame. It is 1 on what has stayed in view since the object was last seen, and 0 on what has come since.
	Mask *plane.Plane
	// Alikes, on the same grid, marks those of them that look like the object. It outlasts the changes of pose that wear Mask away.
	Alikes *plane.Plane
}

const (
	// A region is a decoy if more than decoyShare of it lies on Decoys.Mask, or alikeShare on Decoys.Alikes.
	decoyShare, alikeShare = 0.3, 0.25
	// alikeFade is what is left of a look-alike's mark after a frame, unless it is found again.
	alikeFade = 0.9
	// decoyLikeness is the ridge score above which a decoy is kept whole. It is low, since a look-alike that the memory has
	// learned to refuse from afar may still pass at close range.
	decoyLikeness = -0.4
	// A region whose prompt score beats the lost object's by truerBy is no decoy: the tracker had wandered off it.
	truerBy = 0.4
	// decoyCreep is how many samples a decoy may grow by in a step, so that it cannot swallow the object when the two touch.
	decoyCreep = 3
)

// markDecoys notes what lay apart from the object on the frame before, or after a cut all that is there. Rivals are left out:
// they are tracked already, and the object often comes back from behind one.
func (o *Object) markDecoys(s *scene.Scene, rivals []*plane.Plane, threads int) error {
	scores, err := o.survey(s.Before, threads)
	if err != nil {
		return err
	}
	near := plane.New(s.Motion().U.Window)
	if !o.AfterCut {
		near = plane.FromBox(o.Seen.Grow(o.margin(s)/2), near.Window)
	}
	for _, rival := range rivals {
		near.Raise(rival)
	}
	near.Raise(likeness(scores).Above(lookalike).Touching(near.On(scores.Ridge.Window)))
	o.Decoys = &Decoys{Mask: near.Complement(), Alikes: plane.New(near.Window)}
	o.findDecoys(scores)
	o.Decoys.move(s)
	return nil
}

// move carries the decoys into a new frame. What the motion does not explain may be a newcomer, and is left out of the mask.
func (d *Decoys) move(s *scene.Scene) {
	d.Mask, d.Alikes = s.Motion().Warp(d.Mask), faded(s.Motion().Warp(d.Alikes), alikeFade)
	d.Mask.Multiply(s.Continuity())
}

// findDecoys marks the cells of those look-alikes that are decoys, and renews their marks.
func (o *Object) findDecoys(scores appearance.Scores) *plane.Plane {
	d, found := o.Decoys, plane.New(scores.Ridge.Window)
	pieces := likeness(scores).Above(decoyLikeness)
	known, marked, prompted := pieces.Means(d.Mask.On(found.Window)), pieces.Means(d.Alikes.On(found.Window)), pieces.Means(scores.PromptRidge)
	for cell, piece := range pieces.Of {
		if piece >= 0 && (known[piece] > decoyShare || marked[piece] > alikeShare) && prompted[piece] < o.Likeness+truerBy {
			found.Pix[cell] = 1
		}
	}
	mended := d.Mask.Threshold(0.5)
	mended.Raise(d.Alikes.Threshold(alikeShare))
	mended = mended.Blur(decoyCreep).Threshold(0.01)
	mended.Multiply(found.Blur(1).Threshold(0.2).On(mended.Window))
	d.Alikes.Raise(mended)
	return found
}

// release takes the object's own mask out of the decoys.
func (d *Decoys) release(m *plane.Plane) {
	rest := m.On(d.Mask.Window).Complement()
	d.Mask.Multiply(rest)
	d.Alikes.Multiply(rest)
}
