package object

import (
	"testing"

	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
)

func TestAPartTakesOnlyWhatAProposalHasWithinItsBox(t *testing.T) {
	body := columns(10, 70)
	v := &View{object: new(Object), Cues: &exchange.Cues{Allowed: columns(0, 30)}}
	if v.Confine(body) != body {
		t.Error("a whole object's proposal was changed")
	}
	v.object.Part = new(identity.Template)
	if row := v.Confine(body).Row(10); row[5] != 0 || row[20] != 1 || row[50] != 0 || body.Row(10)[50] != 1 {
		t.Errorf("the part has %g before the body, %g on it and %g beyond its box", row[5], row[20], row[50])
	}
}
