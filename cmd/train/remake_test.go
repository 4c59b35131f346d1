package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// remake runs scripts/remake-model.sh with a train that only prints its arguments, and returns those of each stage.
func remake(t *testing.T, args ...string) (stages [][]string, stderr string, err error) {
	t.Helper()
	printer := filepath.Join(t.TempDir(), "train")
	vt.Check(t, os.WriteFile(printer, []byte("#!/bin/sh\nprintf '%s\\t' \"$@\"\necho\n"), 0o700))
	var messages strings.Builder
	script := exec.CommandContext(t.Context(), filepath.Join(testenv.Root(), "scripts", "remake-model.sh"), args...)
	script.Env, script.Stderr = append(os.Environ(), "TRAIN="+printer), &messages
	printed, err := script.Output()
	for line := range strings.Lines(string(printed)) {
		stages = append(stages, strings.Split(strings.TrimSuffix(line, "\t\n"), "\t"))
	}
	return stages, messages.String(), err
}

func TestTheRemakeScriptTrainsAModelAndKeepsFinishedStages(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "my videos")
	copyAsStills(t, "my videos", "stills")
	// The dataset has no video named hike, so training fails unless that is set aside.
	vt.Write(t, filepath.Join("my videos", "ImageSets", "2017", "train.txt"), []byte("hike\r\ntrain\r\n"))
	args := []string{"my videos", "stills", "stills", "new model"}

	stages, stderr, err := remake(t, args...)
	if err != nil {
		t.Fatal(err, stderr)
	}
	for _, stage := range stages {
		if _, stderr, code := runCommand(t, slices.Concat(stage, []string{"--steps", "2"})...); code != 0 {
			t.Fatalf("train %q: exit %d, %s", stage, code, stderr)
		}
	}
	decodeWeights(t, vt.Read(t, filepath.Join("new model", "default.physeg")))

	if again, stderr, err := remake(t, args...); err != nil || len(again) > 0 {
		t.Errorf("a second run trained %q: %v, %s", again, err, stderr)
	}
}

func TestTheRemakeScriptLeavesADatasetInItsWayAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "davis")
	_, stderr, err := remake(t, "davis", "duts", "coco", ".")
	if err == nil || !strings.Contains(stderr, "choose another OUT") {
		t.Errorf("got %v, %q", err, stderr)
	}
	if list := vt.Read(t, filepath.Join("davis", "ImageSets", "2017", "val.txt")); string(list) != "val\n" {
		t.Errorf("its val split became %q", list)
	}
}
