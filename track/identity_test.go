package track_test

import (
	"image"
	"image/color"
	"image/draw"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

func TestACutAwayIsEmptyAndTheObjectComesBackWithItsShot(t *testing.T) {
	const cutAway, cutBack = 3, 7
	own, other := crossing(t, 1), crossing(t, 2).WithoutTargets()
	tracker := open(t, track.Config{}).NewTracker()
	advance(t, tracker, own, 0, cutAway)
	for i := cutAway; i < cutBack; i++ {
		result, _ := advance(t, tracker, other, i, i+1)
		if len(result.Labels.IDs()) > 0 || result.Cut != (i == cutAway) || result.Objects[0].Confidence != 0 {
			t.Errorf("frame %d of the cut-away: cut %t, objects %+v", i, result.Cut, result.Objects)
		}
	}
	result, truth := advance(t, tracker, own, cutBack, cutBack+1)
	for _, labels := range []*mask.Labels{truth, result.Labels} {
		// The two targets are twins, which nothing tells apart across a cut.
		for i, id := range labels.Pix {
			labels.Pix[i] = min(id, 1)
		}
	}
	if j := overlap(t, truth, result.Labels, 1); !result.Cut || j < 0.4 {
		t.Errorf("on the first frame back: cut %t, J %.2f", result.Cut, j)
	}
}

func TestAnObjectThatEntersAShotAfterItHasBegunIsFound(t *testing.T) {
	const cutAway, cutBack = 20, 23
	own, err := clips.Procedural().Return(1, false)
	if err != nil {
		t.Fatal(err)
	}
	tracker := open(t, track.Config{Quality: track.Fast}).NewTracker()
	advance(t, tracker, own, 0, cutAway)
	advance(t, tracker, crossing(t, 3).WithoutTargets(), cutAway, cutBack)
	if result, _ := advance(t, tracker, own, cutBack, cutBack+1); !result.Cut || len(result.Labels.IDs()) > 0 {
		t.Errorf("as the shot begins: cut %t, objects %+v", result.Cut, result.Objects)
	}
	result, truth := advance(t, tracker, own, cutBack+1, own.Length)
	if j := overlap(t, truth, result.Labels, 1); j < 0.7 {
		t.Errorf("at the end J is %.2f", j)
	}
}

func TestASmallFastObjectIsKept(t *testing.T) {
	clip, err := clips.Procedural().Crossing(3)
	if err != nil {
		t.Fatal(err)
	}
	tracker := open(t, track.Config{}).NewTracker()
	for i := range 6 {
		picture, _, err := clip.WithoutTargets().Frame(0)
		if err != nil {
			t.Fatal(err)
		}
		ball := image.Rect(40, 140, 48, 148).Add(image.Pt(25*i, -9*i))
		draw.Draw(picture, ball, image.NewUniform(color.RGBA{255, 0, 230, 255}), image.Point{}, draw.Src)
		var prompts []track.Prompt
		if i == 0 {
			prompts = []track.Prompt{{ID: 1, Box: ball}}
		}
		result, err := tracker.Step(t.Context(), detector.Frame{Image: picture, Index: i}, prompts...)
		if err != nil {
			t.Fatal(err)
		}
		if got := result.Objects[0].Box; !got.In(ball.Inset(-2)) || !ball.Inset(2).In(got) {
			t.Fatalf("frame %d: the ball at %v was given %v", i, ball, got)
		}
	}
}
