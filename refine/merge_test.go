package refine

import (
	"testing"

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
