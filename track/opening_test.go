package track

import (
	"image"
	"reflect"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestPromptsAreStoredBetweenPixelCentres(t *testing.T) {
	prompts := []Prompt{
		{ID: 1, Box: image.Rect(0, 2, 30, 40), Points: []Point{{X: 3, Y: 4}, {X: 5, Y: 6, Background: true}}},
		{ID: 2, Mask: mask.NewLabels(2, 2)},
	}
	stored := storePrompts(prompts)
	if want := (plane.Box{X0: -0.5, Y0: 1.5, X1: 29.5, Y1: 39.5}); stored[0].Hint.Box != want {
		t.Errorf("the box is stored as %v, not %v", stored[0].Hint.Box, want)
	}
	if got := restorePrompts(stored); !reflect.DeepEqual(got, prompts) {
		t.Errorf("%v came back as %v", prompts, got)
	}
}
