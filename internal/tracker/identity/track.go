package identity

import (
	"cmp"

	"github.com/physeg/physeg/internal/numeric/plane"
)

// Track is what is known of an object, whichever source proposed its masks.
type Track struct {
	ID uint8
	// Mask is the last frame's soft mask, or nil while the object is lost.
	Mask   *plane.Plane
	Course Course
	Looks  Looks
	// Area is a running mean, in frame pixels. SlowArea follows more slowly, and so outlasts an occlusion.
	Area, SlowArea float64
	// Lost counts the frames since it was seen, and Steady those since it was lost.
	Lost, Steady int
	// AfterCut is set until it has been seen in this shot.
	AfterCut bool
	// IsPart says that it was cut from something larger, as by a box on a head.
	IsPart bool
	Doubt  Doubt
}

// settledFor is the Steady of an object that was never lost.
const settledFor = 24

// Start puts the object at rest on a mask that is known to be right.
func (t *Track) Start(m *plane.Plane, looks Signature) {
	t.Mask, t.Course = m, NewCourse(bodyOr(m))
	t.Area = max(m.Area(), 1)
	t.SlowArea, t.Lost, t.Steady, t.AfterCut, t.Doubt = t.Area, 0, settledFor, false, Doubt{}
	t.Looks.Recent = looks
	if t.Looks.Prompt == nil { // a correction may show only a part of the object
		t.Looks.Prompt = looks
	}
}

// bodyOr falls back on the box of a mask that is too faint to have a body.
func bodyOr(m *plane.Plane) plane.Box { return cmp.Or(BodyOf(m), m.Bounds(0), plane.Extent(m.Window)) }

// JustFound is 1 while the object is lost, and then falls.
func (t *Track) JustFound() float32 { return 2 / float32(t.Steady+2) }

// Cut begins a new shot, in which the object may be anywhere or nowhere.
func (t *Track) Cut() {
	t.Mask, t.Lost, t.Steady, t.AfterCut = nil, 1, 0, true
	t.Course.SpeedX, t.Course.SpeedY = 0, 0
}

// Miss ends a frame that did not show the object.
func (t *Track) Miss() {
	t.Mask, t.Lost, t.Steady = nil, t.Lost+1, 0
	t.Course.Coast()
}

// Sighting is the object as one frame shows it.
type Sighting struct {
	Mask  *plane.Plane
	Looks Signature
	Frame plane.Box
	// Crowded says that other objects lie on its course, and Sure that the frame is fit to learn from.
	Crowded, Sure bool
}

// See ends a frame that showed the object.
func (t *Track) See(s Sighting) {
	// The running means follow at meanRate, or at doubtfulRate, and SlowArea slowness times more slowly.
	const meanRate, doubtfulRate, slowness = 0.15, 0.05, 4
	body, area := bodyOr(s.Mask), max(s.Mask.Area(), 1)
	switch {
	case t.AfterCut:
		t.Course, t.Area, t.SlowArea = NewCourse(body), area, area
	case !body.Overlaps(t.Course.Gate()):
		t.Course = t.Course.Restart(body)
	default:
		t.Course.Correct(body, s.Frame, s.Crowded)
	}
	const wholeShare = 0.6
	if s.Sure && !s.Crowded && area > wholeShare*t.Area {
		t.Looks.Learn(s.Looks)
	}
	rate := doubtfulRate
	if s.Sure {
		rate = meanRate
	}
	t.Area += rate * (area - t.Area)
	t.SlowArea += rate / slowness * (area - t.SlowArea)
	t.Mask, t.Lost, t.Steady, t.AfterCut = s.Mask, 0, t.Steady+1, false
}
