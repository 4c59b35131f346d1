package compat

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/training"
)

// storedWeights reads a model or a checkpoint as it is, without a migration. It leaves out the networks whose inputs
// the tracker no longer has.
func storedWeights(t *testing.T, path string) nn.Weights {
	t.Helper()
	file, err := nn.Decode(bytes.NewReader(vt.Read(t, path)))
	vt.Check(t, err)
	superseded := regexp.MustCompile(`(^|[:-])cost/|(^|:)outline/`)
	maps.DeleteFunc(file.Weights, func(name string, _ []float32) bool { return superseded.MatchString(name) })
	return file.Weights
}

// wantModelTracks runs every network of a model: one object starts from a box, and the other from a click.
func wantModelTracks(t *testing.T, today build, model string) {
	t.Helper()
	const last = 3
	var c clip
	c.write(t, last+1)
	run(t, today.segment(), "frames", "--model", model, "--box", c.boxFlag(ball, 0), "--point", "126,108@2",
		"--quality", "fast", "--no-overlay", "--out", "tracked")
	for _, frame := range []int{0, last} {
		c.wantTracked(t, frame, readMask(t, "tracked/masks", frame), ball, tile)
	}
}

func TestAModelOpensWholeAndTracks(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		model, err := track.ReadModel(bytes.NewReader(vt.Read(t, old.model())))
		vt.Check(t, err)
		wantKept(t, storedWeights(t, old.model()), model)
		wantModelTracks(t, today, old.model())
	})
}

func TestAModelCanBeFineTuned(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		clip{}.writeDAVIS(t, 4, "train", "swing")
		run(t, today.train(), "davis", "--from", old.model(), "--steps", "1", "--rate", "1e-5", "--out", "tuned")
		wantModelTracks(t, today, "tuned")
	})
}

func TestACheckpointOpensWholeAndTrainsOn(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		clip{}.writeDAVIS(t, 4, "train", "swing")
		clip{}.writeDAVIS(t, 4, "val", "other")
		// The rate is left to its default, which a user cannot be asked to remember.
		args := []string{"davis", "--from", "default", "--steps", "4", "--out", "model"}
		interrupt(t, logHasARow, old.train(), append(args, "--val-every", "1")...)
		stored := storedWeights(t, "model.checkpoint")
		firstLosses := strings.Split(string(vt.Read(t, "model.loss.csv")), "\n")[1]

		saveAgain(t, training.Config{Dataset: "davis", From: training.DefaultModel, Steps: 4, Out: "model"})
		wantKept(t, stored, storedWeights(t, "model.checkpoint"))

		output := run(t, today.train(), append(args, "--val-every", "0", "--resume")...)
		if !strings.Contains(output, "resuming at step") || strings.Contains(output, "resuming at step 0") {
			t.Errorf("the run did not go on from its step:\n%s", output)
		}
		log := string(vt.Read(t, "model.loss.csv"))
		for loss := range strings.SplitSeq(firstLosses, ",") {
			if !strings.Contains(log, loss) {
				t.Errorf("the log lost %s of the row %s:\n%s", loss, firstLosses, log)
			}
		}
		wantModelTracks(t, today, "model")
	})
}

func logHasARow() bool {
	log, _ := os.ReadFile("model.loss.csv") // none yet is no row
	return bytes.Count(log, []byte("\n")) > 1
}

// saveAgain resumes a run and stops it before its next step, which writes the checkpoint as today's code holds it.
func saveAgain(t *testing.T, config training.Config) {
	t.Helper()
	before, err := os.Stat(config.Out + ".checkpoint")
	vt.Check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	config.Resume = true
	config.Progress = func(status training.Status) {
		if status.Clips == 0 {
			cancel()
		}
	}
	if err := training.Run(ctx, config); !errors.Is(err, context.Canceled) {
		t.Fatalf("resuming gave %v", err)
	}
	if after, err := os.Stat(config.Out + ".checkpoint"); err != nil || os.SameFile(before, after) {
		t.Fatalf("the checkpoint was not written again (%v)", err)
	}
}
