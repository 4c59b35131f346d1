package palette

import (
	"math"
	"testing"
)

func TestColorsDiffer(t *testing.T) {
	// Distances in plain RGB are independent of the space in which the colours were chosen.
	for _, c := range []struct{ ids, gap int }{{8, 100}, {20, 50}, {255, 1}} {
		for i := 1; i <= c.ids; i++ {
			for j := 1; j < i; j++ {
				a, b := Color(uint8(i)), Color(uint8(j))
				red, green, blue := float64(a.R)-float64(b.R), float64(a.G)-float64(b.G), float64(a.B)-float64(b.B)
				if gap := math.Hypot(red, math.Hypot(green, blue)); gap < float64(c.gap) {
					t.Errorf("ids %d and %d are %v and %v, only %.0f apart", i, j, a, b, gap)
				}
			}
		}
	}
}

func TestTextStandsOut(t *testing.T) {
	const yellow, blue = 3, 4
	if Text(yellow).R != 0 || Text(blue).R != 0xff {
		t.Errorf("text is %v on yellow and %v on blue", Text(yellow), Text(blue))
	}
}
