package main

import (
	"context"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// scripted is a tracker that answers with whatever its function gives for a frame.
type scripted func(frame detector.Frame) (*mask.Labels, error)

func (s scripted) Step(_ context.Context, frame detector.Frame, _ ...track.Prompt) (*track.Result, error) {
	labels, err := s(frame)
	return &track.Result{Labels: labels}, err
}

func runnerOf(s scripted) *runner {
	return &runner{newTracker: func() tracker { return s }, prompt: prompters["mask"], jobs: 1, log: io.Discard}
}

func paint(l *mask.Labels, box image.Rectangle, id uint8) {
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			l.Pix[y*l.Width+x] = id
		}
	}
}

// boxes has 8 frames, whose red channel holds their truth. Object 2 is hidden in frames 2 and 7, and all but hidden in 6.
func boxes() *footage {
	f := &footage{name: "boxes"}
	for i, height := range []int{10, 10, 0, 10, 10, 10, 1, 0} {
		truth, picture := mask.NewLabels(40, 20), image.NewRGBA(image.Rect(0, 0, 40, 20))
		paint(truth, image.Rect(i, 2, i+9, 11), 1)
		paint(truth, image.Rect(30, 0, 36, height), 2)
		for k, id := range truth.Pix {
			picture.Pix[4*k], picture.Pix[4*k+3] = id, 255
		}
		f.pictures, f.truths = append(f.pictures, picture), append(f.truths, truth)
	}
	return f
}

func TestVariantsPlayTheirFrames(t *testing.T) {
	want := map[string][]int{
		"plain": {0, 1, 2, 3, 4, 5, 6, 7}, "flipped": {0, 1, 2, 3, 4, 5, 6, 7},
		"reversed": {5, 4, 3, 2, 1, 0}, "thinned": {0, 2, 4, 6}, "late": {3, 4, 5, 6, 7},
	}
	for _, v := range variants {
		if got := v.order(boxes()); !slices.Equal(got, want[v.name]) {
			t.Errorf("%s plays %v, want %v", v.name, got, want[v.name])
		}
	}
	if _, truth := mirror(boxes().pictures[0], boxes().truths[0]); truth.Pix[2*40+39] != 1 {
		t.Error("mirroring did not take object 1 to the right edge")
	}
}

func TestScoresLeaveOutTheFirstAndLastFrames(t *testing.T) {
	for _, v := range variants {
		s := v.sequence(boxes())
		// This finds object 1 in the scored frames only, and never object 2.
		r := runnerOf(func(frame detector.Frame) (*mask.Labels, error) {
			labels := mask.NewLabels(40, 20)
			for k := range labels.Pix {
				if frame.Index > 0 && frame.Index < s.length-1 && frame.Image.Pix[4*k] == 1 {
					labels.Pix[k] = 1
				}
			}
			return labels, nil
		})
		r.sheets = t.TempDir()
		scores, err := r.score(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if len(scores) != 2 || scores[1].JF() != 1 || scores[2].J.Mean > 0.5 {
			t.Errorf("%s: got %+v", v.name, scores)
		}
		if _, err := os.Stat(filepath.Join(r.sheets, s.name+".jpg")); err != nil {
			t.Error(err)
		}
	}
}

func TestBoxAndPointPrompts(t *testing.T) {
	truth := boxes().truths[3]
	if got := prompters["box"](truth, 1).Box; got != image.Rect(3, 2, 12, 11) {
		t.Errorf("box %v", got)
	}
	if got := prompters["point"](truth, 1).Points; !slices.Equal(got, []track.Point{{X: 7, Y: 6}}) {
		t.Errorf("points %v", got)
	}
}

func TestMeansWeighObjectsEqually(t *testing.T) {
	score := func(v float64) eval.Summary {
		return eval.Summary{J: eval.Statistics{Mean: v}, F: eval.Statistics{Mean: v}}
	}
	results := table{variants: variants[:2], videos: []videoScores{
		{&dataset.Video{Name: "one"}, []objectScores{{1: score(0.9)}, {1: score(0.6)}}},
		{&dataset.Video{Name: "two"}, []objectScores{{1: score(0.3), 4: score(0.6)}, {1: score(0.2)}}},
	}}
	rows := results.rows()
	if got, want := rows[len(rows)-1], []string{"all objects, J&F", "60.0", "40.0", "50.0"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := rows[4], []string{"  object 4", "60.0", noFigure, "60.0"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestScenesTellGoodTrackingFromBad(t *testing.T) {
	truth := func(c *clips.Clip, i int) (*mask.Labels, error) {
		_, labels, err := c.Frame(i)
		return labels, err
	}
	swapped := func(c *clips.Clip, i int) (*mask.Labels, error) {
		labels, err := truth(c, i)
		if err != nil {
			return nil, err
		}
		for k, id := range labels.Pix {
			labels.Pix[k] = [...]uint8{0, 2, 1}[id]
		}
		return labels, nil
	}
	for _, test := range []struct {
		scenario scenario
		answer   func(*clips.Clip, int) (*mask.Labels, error)
		want     string
	}{
		{scenarios[1], truth, "100.0%, 0 of 1, 1 of 1, 100.0"},
		{scenarios[1], (*clips.Clip).LookAlike, "0.0%, 1 of 1, 0 of 1, 0.0"},
		{scenarios[2], truth, "-, -, 1 of 1, 100.0"},
		{scenarios[2], swapped, "-, -, 0 of 1, 0.0"},
	} {
		source := clips.Procedural()
		clip, err := test.scenario.scene(source, 0)
		if err != nil {
			t.Fatal(err)
		}
		r := runnerOf(func(frame detector.Frame) (*mask.Labels, error) { return test.answer(clip, frame.Index) })
		o, err := r.playScene(t.Context(), source, test.scenario, 0)
		if got := strings.Join(o.cells(test.scenario)[1:], ", "); err != nil || got != test.want {
			t.Errorf("%s: got %s (%v), want %s", test.scenario.name, got, err, test.want)
		}
	}
}

func TestWrongFlagsAreUsageErrors(t *testing.T) {
	for _, line := range []string{"folder --variants upside-down", "scenarios --prompt lasso", "scenarios --scenes 0", "scenarios --matcher best"} {
		cmd := newVideosCommand()
		cmd.SetArgs(strings.Fields(line))
		cmd.SetErr(io.Discard)
		if code := cli.Execute(t.Context(), cmd); code != cli.ExitUsage {
			t.Errorf("%s: exit code %d", line, code)
		}
	}
}
