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
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
)

// firstObject and firstDecoys have the fields that a snapshot of format 1 stored.
type firstObject struct {
	ID                                    uint8
	Basis                                 *appearance.Basis
	Memory                                *appearance.Memory
	Linear                                appearance.Linear
	Colours                               appearance.Colours
	Mask, Trail, History, Followed, Ridge *plane.Plane
	Descriptors                           linalg.Matrix
	Seen, Reach                           plane.Box
	SpeedX, SpeedY, Area, SlowArea        float64
	OwnU, OwnV, Likeness                  float32
	Age, Lost, Steady                     int
	Decoys                                *firstDecoys
}

type firstDecoys struct {
	Mask   *plane.Plane
	Size   float32
	Misses int
}

// saveInFormatOne writes what the first release would have, with its built-in model. The first object is lost.
func saveInFormatOne(t *testing.T, tracker *Tracker) *bytes.Buffer {
	t.Helper()
	const identity = "c0604d10290b8810882678d8153c1e5c88a11ca44dae4b6c63978b79a86c3cbc fast physarum false false false"
	tracker.loop.Settle()
	file := bytes.NewBufferString("physeg tracker snapshot 1\n")
	encoder := gob.NewEncoder(file)
	err := encoder.Encode(snapshot{Identity: identity, Objects: len(tracker.loop.Objects), Frame: tracker.loop.Scene.Frame()})
	for i, o := range tracker.loop.Objects {
		var whole bytes.Buffer
		var old firstObject
		err = errors.Join(err, gob.NewEncoder(&whole).Encode(o), gob.NewDecoder(&whole).Decode(&old))
		if i == 0 {
			old.Lost, old.Steady, old.Mask = 1, 0, plane.New(o.Mask.Window)
			old.Decoys = &firstDecoys{Mask: plane.New(tracker.loop.Scene.Motion().U.Window), Size: 1, Misses: 1}
		}
		err = errors.Join(err, encoder.Encode(old))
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
