package clips

import (
	"slices"
	"testing"
)

func TestACrowdHasUnmarkedFiguresThatOutstayItsTargets(t *testing.T) {
	most := 0
	for seed := range uint64(24) {
		c, err := Procedural().Crowd(seed)
		if err != nil {
			t.Fatal(err)
		}
		most = max(most, len(c.Targets))
		_, labels, err := c.Frame(0)
		if err != nil || !slices.Equal(labels.IDs(), c.Targets) {
			t.Fatalf("seed %d: the first frame shows %v of the targets %v (%v)", seed, labels.IDs(), c.Targets, err)
		}
		rest := c.WithoutTargets()
		if _, labels, err = rest.Frame(0); err != nil || len(labels.IDs()) > 0 || len(rest.actors) != len(c.actors)-len(c.Targets) {
			t.Errorf("seed %d: without its targets it has %d of %d actors (%v)", seed, len(rest.actors), len(c.actors), err)
		}
	}
	if most <= mostTargets {
		t.Errorf("no crowd has more than %d targets", most)
	}
}
