package plane

import (
	"testing"

	"github.com/physeg/physeg/mask"
)

func TestAPieceIsAStrayByItsSizeAndDistance(t *testing.T) {
	grid := mask.Window{Step: 1, Width: 300, Height: 100}
	for name, c := range map[string]struct {
		piece Box
		kept  bool
	}{
		"a speck beside it":  {Around(84, 50, 2, 2), false},
		"a hand beside it":   {Around(90, 50, 10, 10), true},
		"a hand far off":     {Around(200, 50, 10, 10), false},
		"a second body away": {Around(250, 50, 30, 30), true},
	} {
		m := FromBox(Around(50, 50, 60, 60), grid)
		body := m.Sum()
		m.Raise(FromBox(c.piece, grid))
		want := body
		if c.kept {
			want = m.Sum()
		}
		if got := m.WithoutStrays().Sum(); got != want {
			t.Errorf("%s: %g samples are left, want %g", name, got, want)
		}
	}
}
