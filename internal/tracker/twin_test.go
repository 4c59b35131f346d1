package tracker

import (
	"image"
	"image/color"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
)

func TestOnlyALookAlikeOffTheCourseIsTakenOutOfAMask(t *testing.T) {
	red, blue := color.RGBA{R: 200, A: 255}, color.RGBA{B: 200, A: 255}
	for name, c := range map[string]struct {
		second  color.RGBA
		usual   float64
		dropped bool
	}{
		"a twin":                     {red, 900, true},
		"a part of other colours":    {blue, 900, false},
		"half of what it always was": {red, 1700, false},
	} {
		frame := image.NewRGBA(image.Rect(0, 0, 400, 130))
		for i := range 400 * 130 {
			frame.SetRGBA(i%400, i/400, map[bool]color.RGBA{true: red, false: c.second}[i%400 < 50])
		}
		s, both := expecting(1, 30, 30), square(30, 30)
		both.Raise(square(70, 30))
		s.SlowArea = c.usual
		bounds := s.withoutTwin(plane.NewPicture(frame), both).Bounds(0.5)
		if dropped := bounds.X1 < 50; dropped != c.dropped || bounds.X0 > 20 || (s.joined != nil) != c.dropped {
			t.Errorf("%s: the mask is left with %v", name, bounds)
		}
	}
}
