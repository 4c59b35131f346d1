package main

import (
	"bytes"
	"encoding/json"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/mask"
)

// slidingSquares writes a DAVIS folder whose videos a, b and c show a square that moves a pixel a frame.
func slidingSquares(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	for name, frames := range map[string]int{"a": 5, "b": 4, "c": 3} {
		for n := range frames {
			picture, labels := image.NewRGBA(image.Rect(0, 0, 96, 64)), mask.NewLabels(96, 64)
			square := image.Rect(20, 20, 48, 48).Add(image.Pt(n, 0))
			draw.Draw(picture, picture.Rect, image.NewUniform(color.RGBA{G: 90, B: 160, A: 255}), image.Point{}, draw.Src)
			draw.Draw(picture, square, image.NewUniform(color.RGBA{R: 230, G: 60, A: 255}), image.Point{}, draw.Src)
			for i := range labels.Pix {
				if image.Pt(i%labels.Width, i/labels.Width).In(square) {
					labels.Pix[i] = 3
				}
			}
			var encoded bytes.Buffer
			if err := png.Encode(&encoded, picture); err != nil {
				t.Fatal(err)
			}
			fake.WriteFile(t, encoded.Bytes(), root, "JPEGImages", "480p", name, fake.Name(n)+".png")
			fake.WriteMask(t, labels, root, "Annotations", "480p", name, fake.Name(n)+".png")
		}
	}
	fake.WriteFile(t, []byte("a\nb\nc\n"), root, "ImageSets", "2017", "val.txt")
	return root
}

// expectExit runs a command and checks its exit code and a part of its messages.
func expectExit(t *testing.T, code int, message string, args ...string) (stdout string) {
	t.Helper()
	stdout, stderr, got := runCommand(t, args...)
	if got != code || !strings.Contains(stderr, message) {
		t.Fatalf("%q: exit %d with\n%s\nwant %d and %q", args, got, stderr, code, message)
	}
	return stdout
}

type printedScores struct {
	Objects []struct {
		Video  string
		Object int
		J      float64 `json:"J_mean"`
	}
	Overall map[string]float64
}

func parseScores(t *testing.T, stdout string) (scores printedScores) {
	t.Helper()
	if err := json.Unmarshal([]byte(stdout), &scores); err != nil {
		t.Fatalf("%v in %s", err, stdout)
	}
	return scores
}

func TestBenchScoresResumesAndRefuses(t *testing.T) {
	root, out := slidingSquares(t), filepath.Join(t.TempDir(), "out")
	expectExit(t, 0, "3 videos to track (12 frames)", "bench", root, "--out", out, "--dry-run")
	if _, err := os.Stat(out); err == nil {
		t.Error("a dry run made the output folder")
	}
	expectExit(t, 0, "1 video to track", "bench", root, "--out", out, "--videos", "b")
	printed := expectExit(t, 0, "1 already finished", "bench", root, "--out", out, "--json", "--jobs", "2")
	if scores := parseScores(t, printed); len(scores.Objects) != 3 || scores.Objects[0].Object != 3 || scores.Overall["J_mean"] < 0.8 {
		t.Errorf("got %s", printed)
	}
	if again := expectExit(t, 0, "", "score", root, out, "--json"); again != printed {
		t.Errorf("score printed\n%s\nand bench\n%s", again, printed)
	}
	alone := t.TempDir()
	expectExit(t, 0, "", "bench", root, "--out", alone, "--jobs", "1")
	if !maps.Equal(fake.Contents(t, out), fake.Contents(t, alone)) {
		t.Error("the results depend on --jobs")
	}

	expectExit(t, 1, "(matcher=physarum)", "bench", root, "--out", out, "--matcher", "greedy")
	fake.WriteFile(t, []byte("text"), root, "JPEGImages", "480p", "a", "00001.png")
	scores := parseScores(t, expectExit(t, 1, "1 video failed", "bench", root, "--out", out, "--json"))
	if len(scores.Objects) != 2 || scores.Overall != nil {
		t.Errorf("a failed video left %+v", scores)
	}
	expectExit(t, 1, "00001.png is missing", "score", root, out)
}

func TestBenchWithoutTruthPrintsItsSubmission(t *testing.T) {
	root, out := slidingSquares(t), t.TempDir()
	for _, name := range []string{"00001.png", "00002.png"} {
		fake.Remove(t, root, "Annotations", "480p", "c", name)
	}
	args, path := []string{"bench", root, "--out", out, "--videos", "c"}, filepath.Join(out, "submission.zip")
	if printed := expectExit(t, 0, "only the videos of --videos", args...); printed != path+"\n" {
		t.Errorf("got %q", printed)
	}
	if printed := expectExit(t, 0, "no truth", append(args, "--json")...); !strings.Contains(printed, `"submission": "`+path) {
		t.Errorf("got %q", printed)
	}
}

func TestBenchNeedsProposalsThatNameTheirVideos(t *testing.T) {
	file := fake.WriteFile(t, []byte(`[{"image_id": 0, "segmentation": {"size": [64, 96], "counts": [1, 6143]}}]`), t.TempDir(), "found.json")
	expectExit(t, 1, "video/frame", "bench", slidingSquares(t), "--out", t.TempDir(), "--proposals", file, "--shard", "1/3")
}

func TestScoreReplacesNothingWithoutForce(t *testing.T) {
	root := slidingSquares(t)
	for _, name := range []string{"scores.csv", "scores.json", "report.html"} {
		out := t.TempDir()
		path := fake.WriteFile(t, []byte("mine"), out, name)
		before := fake.Contents(t, out)
		args := []string{"score", root, filepath.Join(root, "Annotations", "480p"), "-o", out}
		expectExit(t, 1, path+" exists", args...)
		if !maps.Equal(before, fake.Contents(t, out)) {
			t.Errorf("a refused run changed the folder of %s", name)
		}
		expectExit(t, 0, "Wrote", append(args, "--force")...)
	}
}

func TestBenchAndScoreUsage(t *testing.T) {
	for _, flags := range []string{"--out=", "--shard=0/2", "--shard=1/2 --merge", "--shard=1/2 --force", "--jobs=-1", "--videos=,", "--matcher=best"} {
		expectExit(t, 2, "--help", append([]string{"bench", "data", "--out=out"}, strings.Fields(flags)...)...)
	}
	expectExit(t, 2, "--help", "score", "truth")
	expectExit(t, 1, "nowhere: no such folder", "score", "nowhere", t.TempDir())
}
