package compat

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os/exec"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/physeg/physeg/detector"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/track"
)

// storedObject has the floating-point fields of an object in snapshots of formats 1 and 2. A migration that drops one
// on purpose takes it out of here, and says why the tracker is as good without it.
type storedObject struct {
	Basis *struct {
		Means          [][]float32
		Scales, Offset []float32
		Projections    []storedMatrix
	}
	Memory *struct {
		Sets []struct {
			Descriptors storedMatrix
			Targets     []float32
		}
		Keys, Factor, Coupling, Schur    storedMatrix
		Whitened, PromptWeights, Weights []float32
	}
	Linear struct {
		Moments, Prompt storedMatrix
		Weights         []float32
	}
	Colours struct{ Object, Background, PromptObject, PromptBackground, Lean []float32 }
	Scenery struct {
		Known   *storedPlane
		Colours [3]*storedPlane
	}
	Decoys *struct{ Mask, Alikes *storedPlane }

	Mask, Trail, History, Followed, Shape, Ridge *storedPlane
	Descriptors                                  storedMatrix
	Seen, Reach                                  struct{ X0, Y0, X1, Y1 float64 }
	SpeedX, SpeedY, Area, SlowArea               float64
	OwnU, OwnV, Likeness, Strength               float32
}

type storedMatrix struct{ Data []float32 }

type storedPlane struct{ Pix []float32 }

// storedFields reads a snapshot's objects without today's types.
func storedFields(t *testing.T, snapshot []byte) map[string]any {
	_, body, _ := bytes.Cut(snapshot, []byte("\n"))
	decoder := gob.NewDecoder(bytes.NewReader(body))
	var header struct{ Objects int }
	vt.Check(t, decoder.Decode(&header))
	fields := map[string]any{}
	for i := range header.Objects {
		var object storedObject
		vt.Check(t, decoder.Decode(&object))
		for field, value := range reflect.ValueOf(object).Fields() {
			fields[fmt.Sprintf("object %d: %s", i, field.Name)] = value.Interface()
		}
	}
	return fields
}

// takeSnapshot has a release track that many frames. A damaged frame after them makes it save its tracker and stop.
func takeSnapshot(t *testing.T, old build, c clip, frames int, flags ...string) []byte {
	c.write(t, frames)
	vt.Write(t, filepath.Join("frames", pngName(frames)), []byte("no picture"))
	args := append([]string{"frames", "--quality", "fast", "--no-overlay", "--out", "out"}, flags...)
	output, _ := exec.CommandContext(t.Context(), old.segment(), args...).CombinedOutput()
	paths, err := filepath.Glob("out/.physeg/state/snapshot-*")
	if err != nil || len(paths) != 1 {
		t.Fatalf("the release left the snapshots %q (%v):\n%s", paths, err, output)
	}
	return vt.Read(t, paths[0])
}

// wantGoesOn restores a snapshot, saves and restores it in today's format, and tracks the frames from first to last.
func wantGoesOn(t *testing.T, snapshot []byte, model *track.Model, c clip, first, last int) {
	engine, err := track.Open(t.Context(), track.Config{Quality: track.Fast, Model: model})
	vt.Check(t, err)
	defer func() { vt.Check(t, engine.Close()) }()
	tracker, err := engine.Restore(bytes.NewReader(snapshot))
	vt.Check(t, err)
	wantKept(t, storedFields(t, snapshot), tracker)

	var saved bytes.Buffer
	vt.Check(t, tracker.Save(&saved))
	tracker, err = engine.Restore(&saved)
	vt.Check(t, err)
	for n := first; n <= last; n++ {
		picture, _ := c.frame(n)
		result, err := tracker.Step(t.Context(), detector.Frame{Image: picture, Index: n})
		vt.Check(t, err)
		c.wantTracked(t, n, result.Labels, ball)
		if n == last {
			c.wantTracked(t, n, result.Labels, tile)
		}
	}
}

func TestASnapshotWithALostObjectOpensWholeAndFindsIt(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, _ build) {
		const saved, last = 7, 13
		c := clip{hiddenFrom: 5, shownFrom: 8}
		snapshot := takeSnapshot(t, old, c, saved, "--mask", "first.png")
		c.wantTracked(t, saved-1, readMask(t, "out/masks", saved-1), tile) // the truth is empty there
		wantGoesOn(t, snapshot, nil, c, saved, last)
	})
}

// Until the second frame, a snapshot also holds the first frame's prompts.
func TestASnapshotOfAFirstFrameGoesOnWithTheUsersModel(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, _ build) {
		var c clip
		snapshot := takeSnapshot(t, old, c, 1, "--model", old.model(),
			"--box", c.boxFlag(ball, 0), "--point", "126,108@2")
		model, err := track.ReadModel(bytes.NewReader(vt.Read(t, old.model())))
		vt.Check(t, err)
		wantGoesOn(t, snapshot, model, c, 1, 3)
	})
}
