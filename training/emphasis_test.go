package training

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestLinesAreEmphasisedButNotBodiesOrSpecks(t *testing.T) {
	w := mask.Window{Step: 1, Width: 80, Height: 40}
	truth := plane.FromBox(plane.Box{X0: 5, Y0: 5, X1: 25, Y1: 35}, w)
	for x := 26; x < 75; x++ {
		truth.Row(10)[x] = 0.4
	}
	truth.Row(30)[60] = 0.4
	got := halfSizeEmphasis.apply(truth, plane.FromBox(plane.Extent(w), w))
	for _, c := range []struct {
		name          string
		x, y          int
		truth, weight float32
	}{
		{"the line", 50, 10, 1, weightRange}, {"the body's edge", 25, 25, 1, 1}, {"beside the body", 26, 25, 0, 1},
		{"the speck", 60, 30, 0.4, farWeight}, {"far background", 45, 25, 0, farWeight},
	} {
		if truth, weight := got.truth.Row(c.y)[c.x], got.weight.Row(c.y)[c.x]; truth != c.truth || weight != c.weight {
			t.Errorf("%s has truth %g and weight %g, want %g and %g", c.name, truth, weight, c.truth, c.weight)
		}
	}
}
