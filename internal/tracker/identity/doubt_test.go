package identity

import "testing"

func TestDoubtLastsWhileTheMaskStaysOnAnotherThing(t *testing.T) {
	red, blue := Signature{0.9, 0.1}, Signature{0.1, 0.9}
	for name, c := range map[string]struct {
		now, rival Signature
		lasts      bool
	}{
		"it looks as it did":           {red, nil, false},
		"and unlike what it met":       {red, blue, false},
		"it looks like another":        {blue, nil, true},
		"it met a twin, and may be it": {red, red, true},
		"however like itself it looks": {red, Signature{0.6, 0.4}, true},
	} {
		var d Doubt
		d.Suspect(Looks{Prompt: red, Recent: red}, c.rival)
		for range 100 {
			d.Weigh(0, c.now, red)
		}
		if lasts := d.Level() > 0.3; lasts != c.lasts {
			t.Errorf("%s: the doubt is %.2f after 100 cheap matches", name, d.Level())
		}
	}
}
