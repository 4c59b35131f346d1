package carrier

import (
	"image"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/scene"
)

func TestDetailAddsSamplesOnlyWherePixelsWouldBeSkipped(t *testing.T) {
	frame := scene.New(plane.NewPicture(image.NewRGBA(image.Rect(0, 0, 854, 480))), nil, scene.Encoders{})
	large, small := plane.Around(400, 240, 500, 400), plane.Around(400, 240, 120, 160)
	plain := Settings{Side: 257, SparseSide: 353, Span: 88}
	detailed := plain
	detailed.DetailSide = 545
	if coarse, fine := plain.window(frame, large, 300*300), detailed.window(frame, large, 300*300); coarse.Step < 1.5 || fine.Step != 1 {
		t.Errorf("a large object is sampled every %g pixels, and every %g in detail, want over 1.5 and 1", coarse.Step, fine.Step)
	}
	if want, got := plain.window(frame, small, 70*70), detailed.window(frame, small, 70*70); got != want {
		t.Errorf("a small object gets %+v in detail, want %+v", got, want)
	}
}
