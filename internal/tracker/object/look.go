package object

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// View is one object's look at one frame.
type View struct {
	// Cues is complete once Compare has run.
	Cues *exchange.Cues

	object *Object
	scene  *scene.Scene
	reach  plane.Box
	course identity.Course
	// zoom is how many times larger than before the object is taken to be, in length. It is 1 except after a cut.
	zoom float64
	// part is the box of an object that is one.
	part        plane.Box
	rivals      []*plane.Plane
	features    *appearance.Features
	descriptors linalg.Matrix
	fine        *nn.Tensor
	scores      appearance.Scores
	matches     Matches
	motion      *motion
	// keyframe is this frame, or else the one that it was propagated from. It is nil if a frame like this one could not use it.
	keyframe   *Keyframe
	propagated bool
	// resemblance is a logit that blends the cues to appearance, and marked is where the other objects are expected.
	resemblance, marked *plane.Plane
}

// Look places the object's window on a new frame, and measures appearance and motion within it.
// Rivals are the other objects' last masks.
func (o *Object) Look(s *scene.Scene, rivals []*plane.Plane, settings Settings, threads int) (*View, error) {
	o.leap(o.findLeap(s))
	reach, err := o.reach(s, rivals, threads)
	if err != nil {
		return nil, err
	}
	v := &View{object: o, scene: s, reach: reach, zoom: 1, rivals: rivals}
	return v, v.measure(settings, threads)
}

func (v *View) measure(settings Settings, threads int) error {
	o, s := v.object, v.scene
	window := o.window(s, v.reach, v.zoom, settings)
	v.course = o.Course.Predict(s.CameraShift(o.Course.X, o.Course.Y))
	if o.Keyframe != nil && o.Leap == (Leap{}) {
		v.motion = o.follow(s, window, threads)
		v.propagated = v.propagate(o.Keyframe, window, settings, threads)
	}
	if !v.propagated {
		if err := v.describe(window, threads); err != nil {
			return err
		}
	}
	if v.keyframe.Stale+v.motion.change > settings.MostStale {
		v.keyframe = nil
	}
	return nil
}

// describe runs the backbone on the window, and scores what it sees.
func (v *View) describe(window mask.Window, threads int) error {
	o := v.object
	err := parallel.Try(2, threads, func(job int) (err error) {
		if job == 0 {
			v.features, err = v.scene.Features(window)
		} else if v.motion == nil {
			v.motion = o.follow(v.scene, window, 1)
		}
		return err
	})
	if err != nil {
		return err
	}
	cells := v.features.Cells()
	v.descriptors = o.Basis.Describe(v.features, threads)
	parallel.Each(2, threads, func(job int) {
		if job == 1 {
			v.matches = o.match(v.descriptors, v.motion.field.On(cells))
			return
		}
		const faint = 0.02
		o.Settle()
		v.scores = o.Memory.ScoreNear(v.descriptors, v.motion.expected.On(cells).Threshold(faint), threads)
	})
	v.keyframe = &Keyframe{Window: window, Levels: v.features.Levels, Descriptors: v.descriptors, Scores: v.scores, Matches: v.matches}
	return nil
}

// rivalry is what the other objects make of one object's window.
type rivalry struct {
	// expected, trail and followed are the strongest of their planes of those names, and liked the same of their ridge scores.
	expected, trail, followed, liked *plane.Plane
	// course is onCourse for theirs and the distractors', and distractors is where those are expected.
	course, distractors *plane.Plane
}

// Compare turns the views of all objects into cues, each of which takes account of the others.
func Compare(views []*View, threads int) {
	parallel.Each(len(views), threads, func(i int) {
		v, half, cells := views[i], views[i].motion.expected.Window, views[i].scores.Ridge.Window
		r := rivalry{plane.New(half), plane.New(half), plane.New(half), plane.New(cells), plane.New(cells), plane.New(cells)}
		for _, rival := range views {
			if body := rival.course.Box(); rival != v && !rival.object.AfterCut && body.Grow(body.Size()).Overlaps(plane.Extent(half)) {
				r.course.Raise(onCourse(rival.course, cells))
			}
			if rival == v || !plane.Extent(rival.scores.Ridge.Window).Overlaps(plane.Extent(half)) {
				continue
			}
			r.expected.Raise(rival.motion.expected)
			r.trail.Raise(rival.motion.trail)
			r.followed.Raise(rival.motion.followed)
			r.liked.Raise(rival.scores.Ridge.Linear(0.5, 0.5))
		}
		v.assemble(r, threads)
	})
}
