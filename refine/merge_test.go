package refine

import (
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestMergeRefusesWhatItCannotPaint(t *testing.T) {
	dot := mask.Window{Step: 1, Width: 1, Height: 1}
	for name, masks := range map[string]map[uint8]*mask.Soft{
		"id 0":              {0: {Window: dot, Prob: []float32{1}}},
		"no mask":           {1: nil},
		"too few values":    {1: {Window: dot}},
		"not a probability": {1: {Window: dot, Prob: []float32{7}}},
	} {
		if _, err := Merge(4, 4, masks); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestOverlapsGoToTheSurerObject(t *testing.T) {
	logits := []*plane.Plane{
		{Window: mask.Window{Step: 2, Width: 3, Height: 2}, Pix: []float32{-3, 5, 1, -3, 5, 1}},
		nil,
		{Window: mask.Window{X: 2, Step: 1, Width: 5, Height: 2}, Pix: []float32{2, 2, 2, 2, -1, 2, 2, 2, 2, -1}},
	}
	if got, want := paint(8, 1, []uint8{7, 8, 9}, logits).Pix, []uint8{0, 7, 7, 7, 9, 9, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("labels %v, want %v", got, want)
	}
	// e⁵ and e² out of 1 + e⁵ + e².
	if first, last := compete(logits, 0).Pix[1], compete(logits, 2).Pix[0]; plane.Abs(first-0.9465) > 1e-3 || plane.Abs(last-0.0471) > 1e-3 {
		t.Errorf("the shares of a disputed pixel are %g and %g", first, last)
	}
}
