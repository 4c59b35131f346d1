package main

import (
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

func TestBoxMeasuresFollowTheProtocol(t *testing.T) {
	truth := image.Rect(0, 0, 10, 10)
	var tally boxTally
	add := func(box, truth image.Rectangle, confidence float32) {
		labels := mask.NewLabels(40, 10)
		for i := range labels.Pix {
			if image.Pt(i%40, i/40).In(box) {
				labels.Pix[i] = 3
			}
		}
		tally.add(track.Object{ID: 3, Box: box, Confidence: confidence}, labels, truth)
	}
	add(truth, truth, 1)                         // held, with an IoU of 1
	add(image.Rect(0, 0, 20, 10), truth, 0)      // just held, 1/2
	add(image.Rect(0, 0, 40, 10), truth, 0)      // wrong, 1/4
	add(image.Rectangle{}, truth, 0)             // neither
	add(truth, image.Rectangle{}, 1)             // wrong, as it has left
	add(image.Rectangle{}, image.Rectangle{}, 0) // neither
	if got, want := boxCells([]boxTally{tally}), []string{"43.8", "50.0", "33.3", "50.0", "50.0"}; !slices.Equal(got, want) {
		t.Errorf("%v are %v, want %v", boxMeasures, got, want)
	}
}

func TestALateMirroredRunStartsWhereTheBoxesAreApart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "walk.txt")
	rows := "1,1,0,0,5,5\r\n2,1,0,0,5,5\r\n2,2,3,0,5,5\r\n3,1,-2,0,5,5,1,-1\r\n3,2,10.2,0,5,5\r\n4,2,10,0,5,5\r\n"
	if err := os.WriteFile(path, []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	truth, err := readMOT(path)
	if err != nil {
		t.Fatal(err)
	}
	run := longRun{video: boxedVideo{truth: truth}, variant: variant{skip: 0.25, seek: true, mirrored: true}}
	first := run.firstFrame()
	if got := run.truthOn(first, image.Rect(0, 0, 20, 20)); first != 2 || got[1] != image.Rect(17, 0, 20, 5) {
		t.Errorf("it starts on frame %d with %v", first, got)
	}
	if err := os.WriteFile(path, []byte(rows+"5,300,0,0,1,1"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := readMOT(path); err == nil || !strings.Contains(err.Error(), "line 7") {
		t.Errorf("an id of 300 gave %v", err)
	}
}
