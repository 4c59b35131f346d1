package review

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
)

// reportOn reads a letter a frame for object 1: sure, in doubt or absent.
func reportOn(first int, states string, frames map[int]Frame) *Report {
	report := New([]prompt.Object{{ID: 1, Name: "dog\n"}})
	for i, state := range states {
		frame := frames[first+i]
		if state != 'a' {
			frame.Sightings = []Sighting{{ID: 1, InDoubt: state == 'd'}}
		}
		report.Add(first+i, frame)
	}
	return report
}

func TestSpansAreExactlyTheFrames(t *testing.T) {
	cuts := map[int]Frame{10: {StartsShot: true}, 12: {EndsShot: true}, 14: {EndsShot: true}, 15: {StartsShot: true}}
	report := reportOn(10, "sdsddaasa", cuts)
	var written, got bytes.Buffer
	if err := report.WriteJSON(&written); err != nil {
		t.Fatal(err)
	}
	if err := json.Compact(&got, written.Bytes()); err != nil {
		t.Fatal(err)
	}
	const want = `{"version":1,"frames":{"first":10,"last":18},"objects":[{"id":1,"name":"dog\n",` +
		`"absent":[{"first":15,"last":16},{"first":18,"last":18}],` +
		`"in_doubt":[{"first":11,"last":11},{"first":13,"last":14}]}],"cuts":[13,15]}`
	if got.String() != want {
		t.Errorf("got  %s\nwant %s", &got, want)
	}
	const text = "frames to check (all are in r.json):\n" +
		`  object 1 "dog\n": in doubt on 11, 13-14; absent on 15-16, 18` + "\n  cuts: a new shot starts on 13, 15"
	if got := report.Text("r.json"); got != text {
		t.Errorf("got %q", got)
	}
}

func TestALongListKeepsTheLongestSpans(t *testing.T) {
	text := reportOn(0, strings.Repeat("ds", 20)+"ddd", nil).Text("r.json")
	if !strings.HasSuffix(text, "in doubt on 0, 2, 4, 6, 8, 40-42 and 15 more") {
		t.Errorf("got %q", text)
	}
	if text := reportOn(0, "sss", nil).Text("r.json"); !strings.HasPrefix(text, "no object") {
		t.Errorf("got %q", text)
	}
}
