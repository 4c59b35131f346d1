package clips

import (
	"math"
	"slices"
	"testing"
)

func TestSomeCarriedThingsAreSwungAndAllStayWithTheirOwner(t *testing.T) {
	const trials, radius = 200, 100
	owner := slices.Repeat(path{{vec{300, 200}, radius, 0, 1}}, 12)
	swung := 0
	for seed := range uint64(trials) {
		route, fastest := owner.carried(newRandom(seed, clipStream), 0.5), 0.0
		for i, at := range route[1:] {
			fastest = math.Max(fastest, at.centre.minus(route[i].centre).length())
			if away := at.centre.minus(owner[0].centre).length(); away > 1.3*radius {
				t.Fatalf("seed %d: it is %.0f pixels from its owner", seed, away)
			}
		}
		if fastest > radius/5 {
			swung++
		}
	}
	if swung < trials/6 || swung > trials/2 {
		t.Errorf("%d of %d were swung", swung, trials)
	}
}
