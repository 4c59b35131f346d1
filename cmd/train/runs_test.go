package main

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/training"
)

// buildSegment gives a function that runs today's segment.
func buildSegment(t *testing.T) func(args string) {
	program := filepath.Join(t.TempDir(), "segment")
	run := func(cmd *exec.Cmd) {
		t.Helper()
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
		}
	}
	run(exec.CommandContext(t.Context(), "go", "build", "-C", testenv.Root(), "-o", program, "./cmd/segment"))
	return func(args string) { run(exec.CommandContext(t.Context(), program, strings.Fields(args)...)) }
}

func TestFineTuningOnWhatSegmentWrites(t *testing.T) {
	segment := buildSegment(t)
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	const masks = "squares/Annotations/480p/train/"
	segment("squares/JPEGImages/480p/train --mask " + masks + "00000.png --mask 5:" + masks + "00005.png --quality fast --no-overlay --out run")
	doubted := bytes.Replace(vt.Read(t, "run/review.json"), []byte(`"in_doubt": []`), []byte(`"in_doubt": [{"first": 2, "last": 2}]`), 1)
	vt.Write(t, "run/review.json", doubted)
	for _, format := range []string{"davis", "coco", "yolo"} {
		segment("dataset run --format " + format + " --out " + format)
	}
	// Nothing of the frame in doubt may be read.
	for _, path := range []string{
		"run/masks/00002.png", "davis/Annotations/480p/train/00002.png", "coco/images/train/train_00002.jpg", "yolo/labels/train/train_00002.txt",
	} {
		vt.Read(t, path)
		vt.Write(t, path, []byte("spoilt by the test"))
	}
	for args, heldOut := range map[string]string{
		"run": "train 00004-00005", "davis": "train 00004-00005",
		"coco --only outline": "1 still of coco", "yolo --only outline": "1 still of yolo",
	} {
		stdout, stderr, code := runCommand(t, strings.Fields(args+" --from default --steps 1 --out tuned --force")...)
		if code != 0 || !strings.Contains(stderr, "2 marked frames, 3 tracked, and 1 in doubt") ||
			!strings.Contains(stderr, "held out from training: "+heldOut) || !strings.Contains(stdout, "for the starting model") {
			t.Errorf("train %s: exit %d\n%s%s", args, code, stdout, stderr)
		}
	}
	if left, _ := filepath.Glob(".tuned*frames"); len(left) > 0 {
		t.Errorf("train left %v", left)
	}
}

func TestHarmfulTrainingGivesBackTheStartingModel(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	stdout, stderr, code := runCommand(t, strings.Fields("squares --from default --only refine --steps 2 --rate 3 --out tuned")...)
	if code != 0 || !strings.Contains(stdout, "training did not help") || strings.Contains(stdout, "use it") {
		t.Fatalf("exit %d\n%s%s", code, stdout, stderr)
	}
	if !maps.EqualFunc(decodeWeights(t, vt.Read(t, "tuned")), decodeWeights(t, model.Default), slices.Equal) {
		t.Error("the weights are not the starting ones")
	}
}

func TestFineTuningNeedsFootageToCheckOn(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	copyAsStills(t, "squares", "photos")
	_, stderr, code := runCommand(t, "photos", "--from", "default", "--out", "tuned")
	if _, err := os.Stat("tuned"); code != cli.ExitFailure || !strings.Contains(stderr, "--val-every 0") || err == nil {
		t.Errorf("exit %d, %q", code, stderr)
	}
}

// indexChecker proposes each object's expected mask, and notes the frames whose index is not the number in their name.
type indexChecker struct{ seen, wrong atomic.Int32 }

func (d *indexChecker) Detect(_ context.Context, frame detector.Frame, templates []detector.Template) ([]detector.Proposal, error) {
	if d.seen.Add(1); frame.Name != fmt.Sprintf("%05d", frame.Index) {
		d.wrong.Add(1)
	}
	return []detector.Proposal{{Mask: templates[0].Expected, Score: 1}}, nil
}

func (*indexChecker) Close() error { return nil }

func TestHeldOutFramesKeepTheirNumbersForAnotherDetector(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	vt.Check(t, os.Remove("squares/ImageSets/2017/val.txt"))
	d := new(indexChecker)
	var outcome training.Outcome
	err := training.Run(t.Context(), training.Config{
		Dataset: "squares", Out: "tuned", Steps: 1, From: training.DefaultModel, Detector: d, Report: func(o training.Outcome) { outcome = o },
	})
	if err != nil || outcome.HeldOut != "train 00004-00005" || d.seen.Load() == 0 || d.wrong.Load() > 0 {
		t.Errorf("got %+v, %v; %d of %d frames had another's index", outcome, err, d.wrong.Load(), d.seen.Load())
	}
}
