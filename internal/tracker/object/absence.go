package object

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/scene"
)

func (v *View) lose(threads int) error {
	o := v.object
	if o.needsDecoys() {
		if err := o.markDecoys(v.scene, v.rivals, threads); err != nil {
			return err
		}
	}
	if o.Lost == 0 && o.strayedOut(v.scene.Box()) {
		o.Course = o.Whole
	}
	o.Lost++
	o.Steady, o.Keyframe = 0, nil
	o.Mask, o.Seen = plane.New(v.Cues.Window), o.Seen.Shift(o.SpeedX, o.SpeedY)
	o.Course.Coast()
	return nil
}

// needsDecoys reports whether all that is in view is now known not to be the object: it was in view together with the object,
// or has been refused since the shot began.
func (o *Object) needsDecoys() bool {
	if o.AfterCut {
		return o.Decoys == nil && o.Lost >= briefly
	}
	return o.Decoys == nil || o.Steady >= foundFor
}

// strayedOut reports whether only a scrap of the mask has left the frame, while the whole body would still be in view. Then the
// object was hidden, and the scrap was something else.
func (o *Object) strayedOut(frame plane.Box) bool {
	const mostly, hardly = 0.5, 0.2
	return o.Course.OutOfView(frame) > mostly && o.Whole.OutOfView(frame) < hardly
}

// An object counts as lost briefly, and as lost for long, up to and beyond these numbers of frames.
const briefly, long = 12, 60

// lookEvery is the number of frames between looks for the object, which grows as it stays lost.
func (o *Object) lookEvery() int {
	switch {
	case o.Lost <= briefly:
		return 1
	case o.Lost <= long:
		return 4
	}
	return 8
}

// Rests reports whether the object sits out the next frame. If so, Rest takes the place of Look and Accept. Objects of one age
// look on the same frames, and so share the backbone's view of the whole picture.
func (o *Object) Rests() bool { return o.Age%o.lookEvery() != 0 }

// Rest passes over a frame.
func (o *Object) Rest(s *scene.Scene) {
	if o.Decoys != nil {
		o.Decoys.move(s)
	}
	dx, dy := s.CameraShift(o.Course.X, o.Course.Y)
	o.Course, o.Seen = o.Course.Predict(dx, dy), o.Seen.Shift(dx, dy)
	o.Age++
	o.Lost++
	o.forgetSurroundings()
}

// Cut begins a new shot, in which the object may be anywhere or nowhere. It keeps only what it knows of its looks.
func (o *Object) Cut() {
	o.forgetSurroundings()
	o.Mask, o.Decoys = plane.New(o.Mask.Window), nil
	o.Lost, o.Steady, o.Searches, o.AfterCut = 1, 0, 0, true
}

// Halt ends the first frame of a shot. The flow across the cut has shown the mask network that all is new, and what it said
// of motion is dropped.
func (o *Object) Halt() {
	o.Followed = plane.New(o.Followed.Window)
	o.SpeedX, o.SpeedY, o.OwnU, o.OwnV = 0, 0, 0, 0
}

// forgetSurroundings drops all that is carried from one frame to the very next.
func (o *Object) forgetSurroundings() {
	blank := plane.New(plane.Part(o.Trail.Window, 0, 0, 2, 2))
	o.Trail, o.History, o.Shape, o.Scenery = blank, blank, blank, blankScenery(blank.Window)
	o.Keyframe = nil
	o.Halt()
	o.Course.SpeedX, o.Course.SpeedY = 0, 0
	o.forgetDistractors()
}
