package track_test

import (
	"image"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/video"
)

// Skipping frames makes a short clip hard enough for a worse tracker to show.
const floorFrames, floorStride = 12, 3

// Each floor lies a few points under what the default tracker scores. Raise it when that rises.
func TestRealClipsScoreAboveTheFloor(t *testing.T) {
	for _, c := range []struct {
		name, dataset string
		videos        []string
		prompts       func(*mask.Labels) []track.Prompt
		floor         float64
	}{
		{"mask", "davis2016", []string{"breakdance", "horsejump-high", "libby"}, track.MaskPrompts, 87},
		{"box", "davis2016", []string{"car-shadow", "dog", "scooter-black"}, promptsByBox, 90},
		{"several objects", "davis2017", []string{"dogs-jump", "shooting"}, track.MaskPrompts, 75},
	} {
		t.Run(c.name, func(t *testing.T) {
			set, err := dataset.Open(testenv.Shared(t, "data", c.dataset), dataset.Options{Videos: c.videos})
			vt.Check(t, err)
			engine, err := track.Open(t.Context(), track.Config{})
			vt.Check(t, err)
			defer func() { vt.Check(t, engine.Close()) }()
			var objects []eval.Summary
			for _, name := range set.Names {
				clip, err := set.Video(name)
				vt.Check(t, err)
				objects = append(objects, scoreOpening(t, engine.NewTracker(), clip, c.prompts)...)
			}
			score := 100 * eval.Average(objects).JF()
			t.Logf("J&F %.1f over %d objects", score, len(objects))
			if !(score >= c.floor) {
				t.Errorf("that is under the floor of %g", c.floor)
			}
		})
	}
}

// promptsByBox marks each object by its tight box.
func promptsByBox(truth *mask.Labels) []track.Prompt {
	prompts := track.MaskPrompts(truth)
	for i := range prompts {
		prompt := track.Prompt{ID: prompts[i].ID}
		for at, id := range truth.Pix {
			if id == prompt.ID {
				x, y := at%truth.Width, at/truth.Width
				prompt.Box = prompt.Box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
		prompts[i] = prompt
	}
	return prompts
}

// scoreOpening tracks the start of a clip, and scores each object on the frames after the first.
func scoreOpening(
	t *testing.T, tracker *track.Tracker, clip *dataset.Video, promptsOf func(*mask.Labels) []track.Prompt,
) (objects []eval.Summary) {
	scores := map[uint8][]eval.Score{}
	for i := range floorFrames {
		frame := clip.Frames[i*floorStride]
		picture, err := video.ReadImage(frame.Image)
		vt.Check(t, err)
		truth, err := clip.ReadLabels(frame.Truth)
		vt.Check(t, err)
		var prompts []track.Prompt
		if i == 0 {
			prompts = promptsOf(truth)
		}
		result, err := tracker.Step(t.Context(), detector.Frame{Image: picture, Index: i}, prompts...)
		vt.Check(t, err)
		for _, object := range clip.Objects {
			score, err := eval.Compare(truth, result.Labels, object.ID)
			vt.Check(t, err)
			scores[object.ID] = append(scores[object.ID], score...)
		}
	}
	for _, object := range clip.Objects {
		objects = append(objects, eval.Summarize(scores[object.ID][1:]))
	}
	return objects
}
