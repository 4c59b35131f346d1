package object

import (
	"cmp"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// crowdedShare of an object's area, in rivals and distractors on its course, makes it crowded.
const crowdedShare = 0.08

// A mask of wholeShare of the usual area shows most of the body.
const wholeShare = 0.6

// identify corrects the object's course, doubt, looks and distractors by its mask.
func (v *View) identify(match exchange.Match, m *plane.Plane, wasLost, doubtful bool) {
	o, body := v.object, cmp.Or(identity.BodyOf(m), v.object.Seen)
	crowded := plane.Overlap(v.Cues.Others, o.Course.Gate()) > crowdedShare*o.SlowArea
	area := max(m.Area(), 1)
	o.weighDoubt(match.Cost + exitDoubt*o.Course.OutOfView(v.scene.Box()))
	switch {
	case o.AfterCut:
		o.Course, o.Area, o.SlowArea = identity.NewCourse(body), area, area
		// The mask network would take a mask with no history for a passing mistake, and drop it on the next frame.
		o.History.Raise(m)
		o.Shape.Raise(m)
		o.Doubt = max(o.Doubt, redetectionDoubt)
	case wasLost && !body.Overlaps(o.Course.Gate()):
		o.Course = o.Course.Restart(body)
		o.Doubt = max(o.Doubt, redetectionDoubt)
	default:
		o.Course.Correct(body, v.scene.Box(), crowded)
	}
	if o.AfterCut || wasLost || !doubtful && area > wholeShare*o.SlowArea {
		o.Whole = o.Course
	}
	o.AfterCut = false
	if !doubtful && !crowded {
		o.learnLooks(v.Cues.Picture.Sign(m), area)
	}
	v.followDistractors(m, match.Claims, !doubtful)
}

// redetectionDoubt is the least doubt in an object that was found by its looks alone.
const redetectionDoubt = 0.5

// exitDoubt is added as an object leaves the frame, since that is when its mask is most often left on something else.
const exitDoubt = 0.4

// weighDoubt takes in the cost of a match, which is about the 1 − J&F that it expects. Doubt rises at once and fades slowly,
// since after a jump to the wrong thing all seems well again.
func (o *Object) weighDoubt(cost float64) {
	const rise, fade = 0.5, 0.1
	gap := plane.Clamp(float32(cost), 0, 1) - o.Doubt
	if gap > 0 {
		o.Doubt += rise * gap
	} else {
		o.Doubt += fade * gap
	}
}

// learnLooks passes over a mere part of the object, and is slow to believe a sudden change.
func (o *Object) learnLooks(now identity.Signature, area float64) {
	const rate, slowRate, sameColours = 0.1, 0.02, 0.85
	switch {
	case area < wholeShare*o.Area:
	case o.Looks.Best(now).Colours < sameColours:
		o.Looks.Learn(now, slowRate)
	default:
		o.Looks.Learn(now, rate)
	}
}
