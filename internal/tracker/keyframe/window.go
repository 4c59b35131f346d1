package keyframe

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// margin is the room on each side of an object, which is more for a small one as it may move further for its size.
func margin(s *scene.Scene, area float64) float64 {
	const ofSize, pixels = 0.08, 20
	return ofSize*math.Sqrt(area) + pixels*s.Unit()
}

func window(s *scene.Scene, box plane.Box, area float64, settings Settings) mask.Window {
	// An object counts as small up to a side of smallSide at 480p. finestStep is in the frame's own pixels.
	const smallSide, finestStep = 64, 1.0 / 3
	step := max(min(math.Sqrt(area), smallSide*s.Unit())/settings.Span, finestStep)
	return sam.Window(s.Box(), box.Grow(margin(s, area)), settings.Side, step)
}

// A lost object is sought on its course alone for the first nearFor frames.
const nearFor = 4

// nearWindow lies about a lost object's course. One that has left is likeliest to return where it went.
func nearWindow(s *scene.Scene, t *identity.Track, settings Settings) mask.Window {
	// The room about the course grows by growth of its size in a frame, and is sampled more coarsely.
	const growth, coarser = 0.25, 1.5
	frame, c := s.Box(), t.Course
	course := plane.Around(min(max(c.X, frame.X0), frame.X1), min(max(c.Y, frame.Y0), frame.Y1), c.Width, c.Height)
	room := float64(min(t.Lost, nearFor)) * growth * (course.Size() + margin(s, 0))
	settings.Span /= coarser
	return window(s, course.Grow(room), t.SlowArea, settings)
}
