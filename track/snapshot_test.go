package track

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// saveInFormatOne writes some of what the first release would have.
func saveInFormatOne(t *testing.T, tracker *Tracker) *bytes.Buffer {
	t.Helper()
	const identity = "c0604d10290b8810882678d8153c1e5c88a11ca44dae4b6c63978b79a86c3cbc fast physarum false false false"
	file := bytes.NewBufferString("physeg tracker snapshot 1\n")
	encoder := gob.NewEncoder(file)
	err := encoder.Encode(snapshot{Identity: identity, Objects: len(tracker.loop.Objects), Frame: tracker.loop.Scene.Frame()})
	for _, o := range tracker.loop.Objects {
		err = errors.Join(err, encoder.Encode(struct {
			ID          uint8
			Mask, Trail *plane.Plane
			Area        float64
		}{o.ID, o.Mask, o.Carrier.Trail, o.Area}))
	}
	if err != nil {
		t.Fatal(err)
	}
	sum := sha256.Sum256(file.Bytes())
	file.Write(sum[:])
	return file
}

func TestASnapshotOfFormatOneGoesOn(t *testing.T) {
	clip, err := clips.Procedural().Crossing(1)
	if err != nil {
		t.Fatal(err)
	}
	engine, err := Open(t.Context(), Config{Quality: Fast})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = engine.Close() }()
	tracker := engine.NewTracker()
	const savedAfter, last = 2, 6
	for i := range last + 1 {
		picture, truth, err := clip.Frame(i)
		if err != nil {
			t.Fatal(err)
		}
		var prompts []Prompt
		if i == 0 {
			prompts = MaskPrompts(truth)
		}
		result, err := tracker.Step(t.Context(), detector.Frame{Image: picture, Index: i}, prompts...)
		if err == nil && i == savedAfter {
			tracker, err = engine.Restore(saveInFormatOne(t, tracker))
		}
		if err != nil {
			t.Fatal(err)
		}
		if scores, err := eval.Compare(truth, result.Labels, clip.Targets...); i == last && (err != nil || min(scores[0].J, scores[1].J) < 0.7) {
			t.Errorf("the restored objects score %v (%v)", scores, err)
		}
	}
}
