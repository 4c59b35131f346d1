package training

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestRegretPrefersALineSlightlyOffToNoLineAndPunishesSpecks(t *testing.T) {
	w := mask.Window{Step: 3, Width: 140, Height: 60}
	draw := func(lineRow int, specks bool) *plane.Plane {
		p := plane.FromBox(plane.Box{X0: 15, Y0: 15, X1: 120, Y1: 160}, w)
		for x := 41; x < 135; x++ {
			if lineRow > 0 {
				p.Row(lineRow)[x] = 1
			}
			if specks && x%4 == 0 {
				p.Row(50)[x] = 1
			}
		}
		return p
	}
	truth := draw(20, false)
	j := newScorer(truth, truth.Area(), plane.Box{X1: 854, Y1: 480})
	exact, off, speckled, without := j.regret(truth), j.regret(draw(21, false)), j.regret(draw(20, true)), j.regret(draw(0, false))
	if exact > 0.001 || off > without/2 || speckled < 0.04 {
		t.Errorf("regret is %.3f for the truth, %.3f with the line off, %.3f without it and %.3f with specks", exact, off, without, speckled)
	}
}
