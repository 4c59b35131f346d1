package object

import (
	"image"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/scene"
)

func TestBestAddsSamplesOnlyWherePixelsWouldBeSkipped(t *testing.T) {
	frame := scene.New(plane.NewPicture(image.NewRGBA(image.Rect(0, 0, 854, 480))), nil, nil)
	large, small := plane.Around(400, 240, 500, 400), plane.Around(400, 240, 120, 160)

	o := &Object{SlowArea: 300 * 300}
	if balanced, best := o.window(frame, large, 1, Balanced), o.window(frame, large, 1, Best); balanced.Step < 1.5 || best.Step != 1 {
		t.Errorf("a large object is sampled every %g pixels, and every %g at best, want over 1.5 and 1", balanced.Step, best.Step)
	}
	for name, c := range map[string]struct {
		object *Object
		area   plane.Box
	}{"small": {&Object{SlowArea: 70 * 70}, small}, "lost": {&Object{SlowArea: 300 * 300, Lost: 1}, large}} {
		if balanced, best := c.object.window(frame, c.area, 1, Balanced), c.object.window(frame, c.area, 1, Best); best != balanced {
			t.Errorf("a %s object gets %+v at best, want %+v", name, best, balanced)
		}
	}
}
