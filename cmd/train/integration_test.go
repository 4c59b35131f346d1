package main

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/training"
)

func writeFile(t *testing.T, path string, fill func(io.Writer) error) {
	t.Helper()
	var data bytes.Buffer
	if err := fill(&data); err != nil {
		t.Fatal(err)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
}

// writeDataset lays out, as DAVIS 2017 does, one video of a sliding square for each split.
func writeDataset(t *testing.T, root string) {
	const width, height, side = 160, 120, 50
	for split, frames := range map[string]int{"train": 6, "val": 3} {
		writeFile(t, filepath.Join(root, "ImageSets", "2017", split+".txt"), func(w io.Writer) error {
			_, err := fmt.Fprintln(w, split)
			return err
		})
		for i := range frames {
			picture := image.NewRGBA(image.Rect(0, 0, width, height))
			labels := &mask.Labels{Width: width, Height: height, Pix: make([]uint8, width*height)}
			square := image.Rect(0, 0, side, side).Add(image.Pt(30+4*i, 35))
			for at := range labels.Pix {
				x, y := at%width, at/width
				picture.SetRGBA(x, y, color.RGBA{30, uint8(x), uint8(2 * y), 255})
				if image.Pt(x, y).In(square) {
					labels.Pix[at] = 1
					picture.SetRGBA(x, y, color.RGBA{230, uint8(y), 40, 255})
				}
			}
			name := filepath.Join("480p", split, fmt.Sprintf("%05d", i))
			writeFile(t, filepath.Join(root, "JPEGImages", name+".jpg"),
				func(w io.Writer) error { return jpeg.Encode(w, picture, nil) })
			writeFile(t, filepath.Join(root, "Annotations", name+".png"), labels.WritePNG)
		}
	}
}

// interrupter presses Ctrl-C at the first validation score.
type interrupter struct {
	strings.Builder
	cancel context.CancelFunc
}

func (w *interrupter) Write(p []byte) (int, error) {
	if bytes.Contains(p, []byte("validation J&F")) {
		w.cancel()
	}
	return w.Builder.Write(p)
}

func TestInterruptedRunMakesTheSameUsableModel(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	finish := func(out string, flags ...string) []byte {
		args := append([]string{"squares", "--steps", "2", "--val-every", "0", "--out", out}, flags...)
		if stdout, stderr, code := runCommand(t, args...); code != 0 || !strings.Contains(stdout, out) {
			t.Fatalf("train %v: exit %d, %q, %q", args, code, stdout, stderr)
		}
		model, err := os.ReadFile(out)
		if err != nil {
			t.Fatal(err)
		}
		return model
	}
	whole := finish("whole.model")
	if _, err := track.ReadModel(bytes.NewReader(whole)); err != nil {
		t.Errorf("segment cannot use the model: %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stderr, cmd := &interrupter{cancel: cancel}, newTrainCommand()
	cmd.SetArgs([]string{"squares", "--steps", "2", "--val-every", "1", "--out", "resumed.model"})
	cmd.SetErr(stderr)
	if code := cli.Execute(ctx, cmd); code != cli.ExitInterrupted || !strings.Contains(stderr.String(), "saved step 1 of 2") {
		t.Fatalf("exit %d, %q", code, stderr.String())
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	if !bytes.Equal(finish("resumed.model", "--resume"), whole) {
		t.Error("the resumed run made another model")
	}
}

func decodeWeights(t *testing.T, data []byte) nn.Weights {
	t.Helper()
	f, err := model.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return f.Weights
}

// changedNetworks runs train from the built-in model, and lists the networks that it changed.
func changedNetworks(t *testing.T, args ...string) []string {
	t.Helper()
	args = append(args, "--from", "default", "--steps", "2", "--val-every", "0", "--out", "tuned.model")
	if _, stderr, code := runCommand(t, args...); code != 0 {
		t.Fatalf("train %v: exit %d, %q", args, code, stderr)
	}
	data, err := os.ReadFile("tuned.model")
	if err != nil {
		t.Fatal(err)
	}
	before, changed := decodeWeights(t, model.Default), map[string]bool{}
	for name, values := range decodeWeights(t, data) {
		if network, _, _ := strings.Cut(name, "/"); !slices.Equal(values, before[name]) {
			changed[network] = true
		}
	}
	return slices.Sorted(maps.Keys(changed))
}

func TestOnlyTheNamedNetworksChange(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	if got := changedNetworks(t, "squares", "--only", "cost", "--seed", "3"); !slices.Equal(got, []string{"price"}) {
		t.Errorf("changed %v", got)
	}
}

// lateDetector proposes nothing in the first clip that it sees, and then each object's expected mask.
type lateDetector struct{ lastIndex, clips int }

func (d *lateDetector) Detect(_ context.Context, frame detector.Frame, templates []detector.Template) ([]detector.Proposal, error) {
	if frame.Index <= d.lastIndex {
		d.clips++
	}
	if d.lastIndex = frame.Index; d.clips == 0 {
		return nil, nil
	}
	return []detector.Proposal{{Mask: templates[0].Expected, Score: 1}}, nil
}

func (*lateDetector) Close() error { return nil }

func TestAShortRunDrawsAnotherClipIfItsFirstGaveNoSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	late := &lateDetector{lastIndex: -1}
	err := training.Run(t.Context(), training.Config{
		Dataset: "squares", Out: "tuned.model", Steps: 1, From: training.DefaultModel, Only: []string{"cost"}, Detector: late,
		NoValidation: true,
	})
	if err != nil || late.clips == 0 {
		t.Errorf("got %v, after %d more clips", err, late.clips)
	}
}

// copyAsStills lays a dataset's first training frame out as stills.
func copyAsStills(t *testing.T, videos, root string) {
	for from, to := range map[string]string{
		"JPEGImages/480p/train/00000.jpg":  "images/a.jpg",
		"Annotations/480p/train/00000.png": "masks/a.png",
	} {
		writeFile(t, filepath.Join(root, to), func(w io.Writer) error {
			data, err := os.ReadFile(filepath.Join(videos, from))
			if err == nil {
				_, err = w.Write(data)
			}
			return err
		})
	}
}

func TestVideosAndStillsTrainTheOutlineTogether(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	copyAsStills(t, "squares", "photos")
	got := changedNetworks(t, "squares", "photos", "--weights", "1,3", "--only", "outline")
	if !slices.Equal(got, []string{"edge", "region"}) {
		t.Errorf("changed %v", got)
	}
}

func TestADamagedStillIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	writeDataset(t, "squares")
	copyAsStills(t, "squares", "photos")
	damaged := filepath.Join("photos", "images", "a.jpg")
	if err := os.Truncate(damaged, 700); err != nil {
		t.Fatal(err)
	}
	_, stderr, code := runCommand(t, "photos", "--from", "default", "--only", "outline", "--steps", "1", "--val-every", "0", "--out", "m")
	if code != cli.ExitFailure || !strings.Contains(stderr, damaged) {
		t.Errorf("exit %d, %q", code, stderr)
	}
}
