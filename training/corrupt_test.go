package training

import (
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestAStrayLineIsOneThatComesNearTheMask(t *testing.T) {
	const touching, distant = 30, 70
	w := mask.Window{Step: 1, Width: 100, Height: 80}
	body := plane.FromBox(plane.Box{X0: 10, Y0: 20, X1: 30, Y1: 40}, w)
	ruled := func(rows ...float64) *plane.Plane {
		luma := body.Clone()
		for _, y := range rows {
			luma.Raise(plane.FromBox(plane.Box{X0: 0, Y0: y - 1.5, X1: 100, Y1: y + 1.5}, w))
		}
		return luma.Complement()
	}
	rng, found := rand.New(rand.NewPCG(1, 1)), 0
	for range 20 {
		if line := strayLine(rng, ruled(distant), body); line != nil && line.Row(distant)[80] > 0 {
			t.Fatal("a line far from the mask was taken")
		}
		line := strayLine(rng, ruled(touching, distant), body)
		if line == nil || line.Row(touching)[80] == 0 {
			continue
		}
		found++
		if box := line.Bounds(0.5); box.Height() > 4 || box.X0 < 30 {
			t.Fatalf("the line covers %v", box)
		}
	}
	if found < 10 {
		t.Errorf("the line that touches the mask was taken in %d of 20 draws", found)
	}
	if strayLine(rng, plane.Filled(w, 1), body) != nil {
		t.Error("a blank picture gave a line")
	}
}
