package object

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
)

func TestOnlyALookAlikeThatWasThereAllAlongIsADecoy(t *testing.T) {
	// Two look-alikes are in view. The left one lies on ground that has been in view since the object was lost.
	scores := func(left float32) appearance.Scores {
		p := plane.FromFunc(strip, func(x, _ float64) float32 {
			switch {
			case x >= 10 && x <= 25:
				return left
			case x >= 55 && x <= 70:
				return 0.3
			}
			return -1
		})
		return appearance.Scores{Ridge: p, PromptRidge: p}
	}
	o := &Object{Likeness: 0.3, Decoys: &Decoys{Mask: columns(0, 40), Alikes: plane.New(strip)}}
	if found := o.findDecoys(scores(0.3)).Row(10); found[18] != 1 || found[62] != 0 {
		t.Errorf("the old one is marked %g and the newcomer %g", found[18], found[62])
	}
	o.Decoys.Mask = plane.New(strip)
	if o.findDecoys(scores(0.3)).Row(10)[18] != 1 {
		t.Error("a known look-alike was forgotten when its pose changed")
	}
	if o.findDecoys(scores(0.9)).Row(10)[18] != 0 {
		t.Error("something far more like the prompt than the lost track was ruled out")
	}
}
