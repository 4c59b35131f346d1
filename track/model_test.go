package track_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/ort"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/track"
)

func TestSAMOnlyReadsNoWeightsButSAMs(t *testing.T) {
	_, err := ort.Load(t.Context(), nil)
	vt.Check(t, err)
	graphs, err := sam.Asset.Ensure(t.Context(), nil)
	vt.Check(t, err)
	onlySAM := t.TempDir()
	vt.Check(t, os.Symlink(graphs, filepath.Join(onlySAM, sam.Asset.Folder)))
	t.Setenv(assets.EnvDir, onlySAM)
	defer func(builtIn []byte) { model.Default = builtIn }(model.Default)
	model.Default = nil

	engine := open(t, track.Config{Model: track.SAMOnly(), Quality: track.Fast, Log: func(note string) { t.Error(note) }})
	if engine.HasOwnWeights() {
		t.Error("the engine holds weights")
	}
	clip, tracker := crossing(t, 1), engine.NewTracker()
	frame, truth := frameOf(t, clip, 0)
	_, err = tracker.Step(t.Context(), frame, promptsByBox(truth)...)
	vt.Check(t, err)
	result, truth := advance(t, tracker, clip, 1, 8)
	for _, id := range clip.Targets {
		if j := overlap(t, truth, result.Labels, id); j < 0.7 {
			t.Errorf("object %d has J %.2f", id, j)
		}
	}
}
