package merge

import (
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestOverlapsGoToTheSurerObject(t *testing.T) {
	logits := []*plane.Plane{
		{Window: mask.Window{Step: 2, Width: 3, Height: 2}, Pix: []float32{-3, 5, 1, -3, 5, 1}},
		nil,
		{Window: mask.Window{X: 2, Step: 1, Width: 5, Height: 2}, Pix: []float32{2, 2, 2, 2, -1, 2, 2, 2, 2, -1}},
	}
	if got, want := Paint(8, 1, []uint8{7, 8, 9}, logits).Pix, []uint8{0, 7, 7, 7, 9, 9, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("labels %v, want %v", got, want)
	}
	// e⁵ and e² out of 1 + e⁵ + e².
	if first, last := compete(logits, 0).Pix[1], compete(logits, 2).Pix[0]; plane.Abs(first-0.9465) > 1e-3 || plane.Abs(last-0.0471) > 1e-3 {
		t.Errorf("the shares of a disputed pixel are %g and %g", first, last)
	}
}
