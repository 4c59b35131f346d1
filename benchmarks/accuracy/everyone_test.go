package main

import (
	"image"
	"math"
	"testing"
)

// Two people walk for ten frames. The first's track breaks after six, and a third box lies on nobody for two.
func TestIDF1OfLinkedBoxes(t *testing.T) {
	var truth []trueBoxes
	var seen [][]image.Rectangle
	for frame := range 10 {
		first, second := image.Rect(0, 0, 10, 20).Add(image.Pt(frame+frame/6*40, 0)), image.Rect(0, 50, 10, 70)
		truth, seen = append(truth, trueBoxes{1: first, 2: second}), append(seen, []image.Rectangle{first, second})
	}
	seen[3] = seen[3][:1]
	seen[8], seen[9] = append(seen[8], image.Rect(80, 80, 90, 90)), append(seen[9], image.Rect(80, 80, 90, 90))
	score := scoreTracks(truth, link(seen), image.Rect(0, 0, 100, 100))
	if want := 2.0 * (6 + 9) / (20 + 21); math.Abs(score.idf1()-want) > 1e-9 || score.tracks != 4 {
		t.Errorf("IDF1 is %v with %d tracks, want %v with 4", score.idf1(), score.tracks, want)
	}
	if score = scoreTracks(truth, nil, image.Rect(0, 0, 100, 100)); score.idf1() != 0 {
		t.Errorf("finding nobody scores %v", score.idf1())
	}
}
