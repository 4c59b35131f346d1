package find

import "testing"

func TestQueriesAsPeopleTypeThem(t *testing.T) {
	for text, want := range map[string]string{
		"person": "person", " Person, car,person,": "car,person", "traffic_light": "traffic light", "Like: 2,dog,like:1": "dog,like:1,like:2",
		"": "", ",": "", "like:": "", "like:fly": "", "like:0": "",
	} {
		if q, err := Parse(text); q.String() != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q, %v; want %q", text, q, err, want)
		}
	}
}
