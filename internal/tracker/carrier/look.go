package carrier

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

	carrier       *Carrier
	track         *identity.Track
	scene         *scene.Scene
	reach, bounds plane.Box
	features      *appearance.Features
	descriptors   linalg.Matrix
	fine          *nn.Tensor
	scores        appearance.Scores
	matches       Matches
	motion        *motion
	// anchor is this frame, or else the one that it was propagated from. It is nil if a frame like this one could not use it.
	anchor     *Anchor
	propagated bool
}

// Look places the window on a new frame, and measures appearance and motion within it. The object must have been in view on the
// last frame, and its course be predicted for this one.
func (c *Carrier) Look(s *scene.Scene, t *identity.Track, settings Settings, threads int) (*View, error) {
	v := &View{carrier: c, track: t, scene: s, reach: c.reach(s, t)}
	window := settings.window(s, v.reach, t.SlowArea)
	if c.Anchor != nil {
		v.motion = c.follow(s, t, window, threads)
		v.propagated = v.propagate(c.Anchor, window, settings, threads)
	}
	if !v.propagated {
		if err := v.describe(window, threads); err != nil {
			return nil, err
		}
	}
	if v.anchor.Stale+v.motion.change > settings.MostStale {
		v.anchor = nil
	}
	return v, nil
}

// describe runs the backbone on the window, and scores what it sees.
func (v *View) describe(window mask.Window, threads int) error {
	c := v.carrier
	err := parallel.Try(2, threads, func(job int) (err error) {
		if job == 0 {
			v.features, err = v.scene.Features(window)
		} else if v.motion == nil {
			v.motion = c.follow(v.scene, v.track, window, 1)
		}
		return err
	})
	if err != nil {
		return err
	}
	cells := v.features.Cells()
	v.descriptors = c.Basis.Describe(v.features, threads)
	parallel.Each(2, threads, func(job int) {
		if job == 1 {
			v.matches = c.match(v.track.Mask, v.descriptors, v.motion.field.On(cells))
			return
		}
		const faint = 0.02
		c.Settle()
		v.scores = c.Memory.ScoreNear(v.descriptors, v.motion.expected.On(cells).Threshold(faint), threads)
	})
	v.anchor = &Anchor{Window: window, Levels: v.features.Levels, Descriptors: v.descriptors, Scores: v.scores, Matches: v.matches}
	return nil
}

// rivalry is what the other objects make of one object's window.
type rivalry struct {
	// expected, trail and followed are the strongest of their planes of those names, and liked the same of their ridge scores.
	expected, trail, followed, liked *plane.Plane
	// course is onCourse for theirs.
	course *plane.Plane
}

// Compare turns the views of all objects into cues, each of which takes account of the others.
func Compare(views []*View, threads int) {
	parallel.Each(len(views), threads, func(i int) {
		v, half, cells := views[i], views[i].motion.expected.Window, views[i].scores.Ridge.Window
		r := rivalry{plane.New(half), plane.New(half), plane.New(half), plane.New(cells), plane.New(cells)}
		for _, rival := range views {
			if body := rival.track.Course.Box(); rival != v && body.Grow(body.Size()).Overlaps(plane.Extent(half)) {
				r.course.Raise(onCourse(rival.track.Course, cells))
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
