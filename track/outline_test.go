package track_test

import (
	"bytes"
	"errors"
	"image"
	"testing"

	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/track"
)

func TestOutlineFindsAndAmends(t *testing.T) {
	engine := open(t, track.Config{})
	frame, truth := tiles(1, 0)
	boxed, err := engine.Outline(frame.Image, track.Prompt{ID: 1, Box: image.Rect(8, 8, 36, 36)})
	if err != nil {
		t.Fatal(err)
	}
	beside := track.Prompt{ID: 1, Points: []track.Point{{X: 60, Y: 60, Background: true}}}
	if _, err := engine.Outline(frame.Image, beside); err == nil {
		t.Error("a background click alone made an object")
	}
	beside.Mask = boxed
	if _, err := engine.Outline(frame.Image, beside); err != nil {
		t.Errorf("a background click on an earlier mask: %v", err)
	}
	beside.Box = image.Rect(8, 8, 36, 36)
	amended, err := engine.Outline(frame.Image, beside)
	if err != nil {
		t.Fatal(err)
	}
	for name, pix := range map[string][]uint8{"boxed": boxed.Pix, "amended": amended.Pix} {
		wrong, area := 0, 0
		for i, id := range truth.Pix {
			area += int(id)
			if pix[i] != id {
				wrong++
			}
		}
		if wrong > area/4 {
			t.Errorf("%s: %d pixels are wrong, for an object of %d", name, wrong, area)
		}
	}
}

func TestAStillDraftsAndOutlinesWhateverCameBefore(t *testing.T) {
	engine := open(t, track.Config{})
	frame, truth := tiles(1, 0)
	click := track.Prompt{ID: 1, Points: []track.Point{{X: 22, Y: 22}}}
	still, err := engine.NewStill(frame.Image)
	if err != nil {
		t.Fatal(err)
	}
	prepared := still.Prepare()
	draft, drafted := still.Draft(click)
	readings, read := still.Readings(click)
	alone, outlined := engine.Outline(frame.Image, click)
	if err := errors.Join(prepared, drafted, read, outlined); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(readings[0].Pix, alone.Pix) {
		t.Error("the first reading is not what Outline gives")
	}
	if scores, err := eval.Compare(truth, draft, 1); err != nil || scores[0].J < 0.7 {
		t.Errorf("the draft scores %v, %v", scores, err)
	}
}
