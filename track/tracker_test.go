package track_test

import (
	"bytes"
	"errors"
	"image"
	"runtime"
	"strings"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

func open(t *testing.T, config track.Config) *track.Engine {
	t.Helper()
	engine, err := track.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := engine.Close(); err != nil {
			t.Error(err)
		}
	})
	return engine
}

func crossing(t *testing.T, seed uint64) *clips.Clip {
	t.Helper()
	clip, err := clips.Procedural().Crossing(seed)
	if err != nil {
		t.Fatal(err)
	}
	return clip
}

func frameOf(t *testing.T, clip *clips.Clip, i int) (detector.Frame, *mask.Labels) {
	t.Helper()
	picture, truth, err := clip.Frame(i)
	if err != nil {
		t.Fatal(err)
	}
	return detector.Frame{Image: picture, Index: i}, truth
}

// advance steps over a range of a clip's frames, prompting on frame 0, and returns the last result with its truth.
func advance(t *testing.T, tracker *track.Tracker, clip *clips.Clip, from, to int) (result *track.Result, truth *mask.Labels) {
	t.Helper()
	for i := from; i < to; i++ {
		var frame detector.Frame
		var prompts []track.Prompt
		if frame, truth = frameOf(t, clip, i); i == 0 {
			prompts = track.MaskPrompts(truth)
		}
		var err error
		if result, err = tracker.Step(t.Context(), frame, prompts...); err != nil {
			t.Fatal(err)
		}
	}
	return result, truth
}

func overlap(t *testing.T, truth, got *mask.Labels, id uint8) float64 {
	t.Helper()
	scores, err := eval.Compare(truth, got, id)
	if err != nil {
		t.Fatal(err)
	}
	return scores[0].J
}

func TestMasksDependNeitherOnThreadsNorOnASnapshot(t *testing.T) {
	clip := crossing(t, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	engine := open(t, track.Config{Quality: track.Fast})
	want, _ := advance(t, engine.NewTracker(), clip, 0, 7)

	runtime.GOMAXPROCS(5)
	engine = open(t, track.Config{Quality: track.Fast})
	tracker := engine.NewTracker()
	advance(t, tracker, clip, 0, 3)
	var saved bytes.Buffer
	if err := tracker.Save(&saved); err != nil {
		t.Fatal(err)
	}
	tracker, err := engine.Restore(bytes.NewReader(saved.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := advance(t, tracker, clip, 3, 7); !bytes.Equal(got.Labels.Pix, want.Labels.Pix) || !bytes.Equal(got.Matte(0).Pix, want.Matte(0).Pix) {
		t.Error("the masks differ")
	}

	if _, err := open(t, track.Config{}).Restore(bytes.NewReader(saved.Bytes())); !errors.Is(err, track.ErrSnapshot) {
		t.Errorf("a snapshot of other settings gave %v", err)
	}
	saved.Bytes()[saved.Len()/2]++
	if _, err := engine.Restore(&saved); !errors.Is(err, track.ErrSnapshot) {
		t.Errorf("a damaged snapshot gave %v", err)
	}
}

func TestTheCallerMayReuseOneFrame(t *testing.T) {
	const frames = 6
	clip, engine := crossing(t, 1), open(t, track.Config{Quality: track.Fast})
	want, _ := advance(t, engine.NewTracker(), clip, 0, frames)
	reused, truth := frameOf(t, clip, 0)
	tracker, prompts := engine.NewTracker(), track.MaskPrompts(truth)
	for i := range frames {
		frame, _ := frameOf(t, clip, i)
		copy(reused.Image.Pix, frame.Image.Pix)
		got, err := tracker.Step(t.Context(), reused, prompts...)
		if prompts = nil; err != nil || i == frames-1 && !bytes.Equal(got.Labels.Pix, want.Labels.Pix) {
			t.Fatalf("frame %d: the masks differ (%v)", i, err)
		}
	}
}

func TestBadInputLeavesTheTrackerUsable(t *testing.T) {
	clip := crossing(t, 1)
	tracker := open(t, track.Config{Quality: track.Fast}).NewTracker()
	advance(t, tracker, clip, 0, 1)
	frame, truth := frameOf(t, clip, 1)
	for want, prompts := range map[string][]track.Prompt{
		"ids run":          {{ID: 255, Mask: truth}},
		"two prompts":      {{ID: 1, Mask: truth}, {ID: 1, Mask: truth}},
		"frame's size":     {{ID: 1, Mask: mask.NewLabels(3, 3)}},
		"no pixel":         {{ID: 9, Mask: truth}},
		"box lies outside": {{ID: 9, Box: image.Rect(-9, -9, -1, -1)}},
		"point -1,0 lies":  {{ID: 9, Points: []track.Point{{X: -1}}}},
		"a point on it":    {{ID: 9, Points: []track.Point{{Background: true}}}},
	} {
		if _, err := tracker.Step(t.Context(), frame, prompts...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	for _, bad := range []*image.RGBA{nil, image.NewRGBA(image.Rect(0, 0, 9, 9)), {Rect: frame.Image.Rect}} {
		if _, err := tracker.Step(t.Context(), detector.Frame{Image: bad}); err == nil {
			t.Error("a bad frame was taken")
		}
	}
	if result, truth := advance(t, tracker, clip, 1, 2); overlap(t, truth, result.Labels, 1) < 0.6 {
		t.Error("the object was lost")
	}
}

func TestBlankFramesOfAnySize(t *testing.T) {
	engine := open(t, track.Config{Quality: track.Fast})
	for _, size := range []image.Point{{1, 1}, {2, 3}, {3000, 2}, {5, 700}} {
		labels := mask.NewLabels(size.X, size.Y)
		labels.Pix[0] = 4
		for _, prompt := range []track.Prompt{{ID: 4, Mask: labels}, {ID: 4, Box: image.Rect(0, 0, 1, 1)}, {ID: 4, Points: []track.Point{{}}}} {
			tracker, prompts := engine.NewTracker(), []track.Prompt{prompt}
			for i := range 4 {
				result, err := tracker.Step(t.Context(), detector.Frame{Image: image.NewRGBA(image.Rectangle{Max: size})}, prompts...)
				if err != nil || len(result.Labels.Pix) != size.X*size.Y || len(result.Objects) != 1 || i == 0 && result.Labels.Pix[0] != 4 {
					t.Fatalf("%v, frame %d: %v, %v", size, i, result, err)
				}
				prompts = nil
			}
		}
	}
}

func TestALatePromptAddsAnObjectAndAnotherCorrectsIt(t *testing.T) {
	clip := crossing(t, 2)
	tracker := open(t, track.Config{Quality: track.Fast}).NewTracker()
	for i := range 6 {
		frame, truth := frameOf(t, clip, i)
		corner := mask.NewLabels(truth.Width, truth.Height)
		corner.Pix[0], corner.Pix[1] = 2, 2
		prompts := map[int][]track.Prompt{0: {{ID: 1, Mask: truth}}, 1: {{ID: 2, Mask: corner}}, 3: {{ID: 2, Mask: truth}}}[i]
		result, err := tracker.Step(t.Context(), frame, prompts...)
		if err != nil {
			t.Fatal(err)
		}
		if j := overlap(t, truth, result.Labels, 1); j < 0.6 {
			t.Errorf("frame %d: the first object has J %.2f", i, j)
		}
		if j := overlap(t, truth, result.Labels, 2); (j > 0.6) != (i >= 3) {
			t.Errorf("frame %d: the second object has J %.2f", i, j)
		}
	}
}

func TestAmendingAStepIsAsIfItHadHadThePrompts(t *testing.T) {
	engine, clip := open(t, track.Config{Quality: track.Fast}), crossing(t, 1)
	var last [2]*track.Result
	for way := range last {
		tracker := engine.NewTracker()
		advance(t, tracker, clip, 0, 1)
		tracker.Forget(2)
		frame, truth := frameOf(t, clip, 1)
		prompts := []track.Prompt{{ID: 2, Mask: truth}}
		result, err := tracker.Step(t.Context(), frame, prompts[:way]...)
		if err == nil && way == 0 {
			if bytes.IndexByte(result.Labels.Pix, 2) >= 0 {
				t.Error("a forgotten object has a mask")
			}
			_, err = tracker.Amend(result.Labels, prompts...)
		}
		if err != nil {
			t.Fatal(err)
		}
		last[way], _ = advance(t, tracker, clip, 2, 4)
	}
	if !bytes.Equal(last[0].Labels.Pix, last[1].Labels.Pix) || bytes.IndexByte(last[0].Labels.Pix, 2) < 0 {
		t.Error("the masks differ, or lack the amended object")
	}
}
