package object

import (
	"image"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

func TestAnObjectHasLeftOnlyIfItsWholeBodyHas(t *testing.T) {
	frame := scene.New(plane.NewPicture(image.NewRGBA(image.Rect(0, 0, 320, 240))), nil, nil)
	at := func(x float64) identity.Course { return identity.NewCourse(plane.Around(x, 120, 40, 100)) }
	for _, c := range []struct {
		name              string
		last, whole, want float64
	}{{"a scrap has left", 335, 200, 200}, {"the body has left", 335, 315, 335}, {"a scrap is hidden", 260, 200, 260}} {
		o := &Object{Course: at(c.last), Whole: at(c.whole), Decoys: new(Decoys)}
		v := View{object: o, scene: frame, Cues: &exchange.Cues{Window: mask.Window{Step: 1, Width: 2, Height: 2}}}
		if err := v.lose(1); err != nil || o.Course.X != c.want {
			t.Errorf("%s: it is sought at %g, want %g (%v)", c.name, o.Course.X, c.want, err)
		}
	}
}

func TestWhatANewShotShowsBecomesADecoyOnlyOnceItHasBeenRefusedForAWhile(t *testing.T) {
	for _, c := range []struct {
		lost   int
		decoys *Decoys
		want   bool
	}{{1, nil, false}, {briefly, nil, true}, {briefly + 4, new(Decoys), false}} {
		if o := (&Object{AfterCut: true, Lost: c.lost, Decoys: c.decoys}); o.needsDecoys() != c.want {
			t.Errorf("lost for %d frames, with decoys %v: want %t", c.lost, c.decoys, c.want)
		}
	}
}
