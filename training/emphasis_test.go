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
		{"the line", 50, 10, 1, weightRange}, {"the body", 15, 25, 1, 1},
		{"far background", 45, 25, 0, farWeight},
	} {
		if truth, weight := got.truth.Row(c.y)[c.x], got.weight.Row(c.y)[c.x]; truth != c.truth || weight != c.weight {
			t.Errorf("%s has truth %g and weight %g, want %g and %g", c.name, truth, weight, c.truth, c.weight)
		}
	}
	if truth, weight := got.truth.Row(30)[60], got.weight.Row(30)[60]; truth != 0.4 || weight/farWeight > weightRange/2 {
		t.Errorf("the speck has truth %g and weight %g, as if it were a line", truth, weight)
	}
	linesAlone := halfSizeEmphasis
	linesAlone.edgeGain = 0
	weights := linesAlone.apply(truth, plane.Filled(w, 1)).weight
	if speck, edge, beside := weights.Row(30)[60], weights.Row(25)[25], weights.Row(25)[26]; speck != farWeight || edge != 1 || beside != 1 {
		t.Errorf("but for edges, the speck has weight %g, and the two sides of the body's edge %g and %g", speck, edge, beside)
	}
}

func TestBothSidesOfAnEdgeCountForMoreInTheMaskNetworkAlone(t *testing.T) {
	w := mask.Window{Step: 1, Width: 60, Height: 60}
	truth, inside := plane.FromBox(plane.Box{X0: 10, Y0: 10, X1: 50, Y1: 50}, w), plane.Filled(w, 1)
	half, full := halfSizeEmphasis.apply(truth, inside), fullSizeEmphasis.apply(truth, inside)
	for _, x := range []int{50, 51} {
		if half, full := half.weight.Row(30)[x], full.weight.Row(30)[x]; half < 2 || half > 3 || full != 1 {
			t.Errorf("sample %d has weight %g at half size and %g at full size, want 2 to 3 and 1", x, half, full)
		}
	}
}
