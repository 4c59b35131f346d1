package main

import (
	"bytes"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

// finishedRun makes the results of four frames, in which object 2 is the square and a dot beside it, and is in doubt on
// frame 2. It gives the arguments that name them and their video.
func finishedRun(t *testing.T, name string) []string {
	t.Helper()
	out, frames := t.TempDir(), filepath.Join(t.TempDir(), "my clip")
	vt.Check(t, os.Rename(vt.Folder(t, 4), frames))
	for frame := range 4 {
		labels := mask.NewLabels(vt.Width, vt.Height)
		for i := range labels.Pix {
			if at := image.Pt(i%vt.Width, i/vt.Width); at.In(vt.Square(frame)) || at == image.Pt(40, 30) {
				labels.Pix[i] = 2
			}
		}
		var file bytes.Buffer
		vt.Check(t, labels.WritePNG(&file))
		vt.Write(t, filepath.Join(out, "masks", fmt.Sprintf("%05d.png", frame)), file.Bytes())
	}
	vt.Write(t, filepath.Join(out, "review.json"), fmt.Appendf(nil, `{"version": 1, "frames": {"first": 0, "last": 3},
		"objects": [{"id": 2, "name": %q, "in_doubt": [{"first": 2, "last": 2}]}]}`, name))
	return []string{out, "--video", frames}
}

func mustRun(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, code := runCommand(t, args...)
	if code != 0 {
		t.Fatalf("%q: exit %d: %s", args, code, stderr)
	}
	return stdout
}

func gatherInto(t *testing.T, out, flags string, runs ...[]string) {
	t.Helper()
	mustRun(t, slices.Concat([]string{"dataset", "--out", out}, strings.Fields(flags), slices.Concat(runs...))...)
}

func TestOtherToolsReadTheDatasets(t *testing.T) {
	cache, err := os.UserCacheDir()
	vt.Check(t, err)
	python := filepath.Join(cache, "physeg", "tools", "peers", "bin", "python")
	if _, err := os.Stat(python); err != nil {
		testenv.Missing(t, "needs Ultralytics, pycocotools and Datumaro; scripts/peers.sh installs them")
	}
	// The only cat must stay for training. The videos have one name.
	runs := [][]string{finishedRun(t, "Dog"), finishedRun(t, `no: "chat" é`), finishedRun(t, " dog")}
	yolo, coco := t.TempDir(), t.TempDir()
	gatherInto(t, yolo, "--format yolo --every 2 --skip-doubtful --val 0.2", runs...)
	gatherInto(t, coco, "--format coco --every 3 --val 0.2", runs...)
	output, err := exec.CommandContext(t.Context(), python, "testdata/read_datasets.py", yolo, coco).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for text, count := range map[string]int{
		"ultralytics ": 3, "_00000 Dog 4 8 37 23\n": 2, `ultralytics train my_clip-2_00000 no: "chat" é 4 8 37 23`: 1,
		"ultralytics val ": 1, "pycocotools ": 6, " Dog 257\n": 4, "pycocotools val ": 2, "datumaro ": 6,
		`datumaro train my_clip-2_00003 no: "chat" é 2`: 1, "my_clip-3_00003 Dog 3\n": 1,
	} {
		if got := strings.Count(string(output), text); got != count {
			t.Errorf("%q comes %d times, not %d, in\n%s", text, got, count, output)
		}
	}
}

func TestDatasetIsReplacedOnlyWhenWholeAndAskedFor(t *testing.T) {
	out, first, second := t.TempDir(), finishedRun(t, "dog"), finishedRun(t, "")
	gatherInto(t, out, "--format davis --min-area 2", first, second)
	set, err := dataset.Open(out, dataset.Options{Split: "train"})
	vt.Check(t, err)
	v, err := set.Video("my_clip-2")
	vt.Check(t, err)
	labels, err := v.ReadLabels(v.Frames[3].Truth)
	vt.Check(t, err)
	if area := bytes.Count(labels.Pix, []byte{2}); area != 16*16 {
		t.Errorf("the last mask has %d pixels", area)
	}
	vt.Check(t, os.Remove(filepath.Join(second[0], "masks", "00003.png")))
	mine := vt.Write(t, filepath.Join(out, "images", "mine.jpg"), []byte("mine"))
	for word, args := range map[string][]string{
		"--force":     first,
		"00003.png":   slices.Concat(first, second, []string{"--force"}),
		"two or more": append(first, "--force", "--val", "0.2"),
		"twice":       slices.Concat(first, first),
		"--video":     {first[0], "--force"},
		"finished":    {t.TempDir(), "--force"},
	} {
		_, stderr, code := runCommand(t, append([]string{"dataset", "--format", "yolo", "--out", out}, args...)...)
		if code != 1 || !strings.Contains(stderr, word) || len(vt.Read(t, v.Frames[3].Image)) == 0 {
			t.Errorf("exit %d, %q; want %q", code, stderr, word)
		}
	}
	gatherInto(t, out, "--format yolo --force", first)
	if _, err := os.Stat(v.Frames[3].Image); err == nil ||
		string(vt.Read(t, strings.Replace(mine, "images", filepath.Join("kept", "images"), 1))) != "mine" {
		t.Error("the earlier dataset is still there, or the user's file has changed")
	}
}

func TestResumeAddsAndRestylesResults(t *testing.T) {
	home := t.TempDir()
	t.Chdir(home)
	vt.Run(t, "ffmpeg", "-r", "10", "-i", filepath.Join(vt.Folder(t, 6), "%05d.png"), "-crf", "5", "clip.mp4")
	segment := func(box, flags string) string {
		const always = "clip.mp4 --quality fast --start 00:00.15 --end 0.4s --out out --resume --box "
		return mustRun(t, strings.Fields(always+box+" "+flags)...)
	}
	corner := func() byte {
		return vt.Run(t, "ffmpeg", "-i", "out/result.mp4", "-pix_fmt", "gray", "-f", "rawvideo", "-")[vt.Width*vt.Height-1]
	}
	segment("6,8,16,16@1", "--backdrop white --export mattes")
	tracked, matte, white := vt.Read(t, "out/masks/00004.png"), vt.Read(t, "out/mattes/1/00004.png"), corner()
	stdout := segment("6,8,16,16@1:dog", "--backdrop black --export mattes --grow 2 --scale 1mm")
	table := string(vt.Read(t, "out/measurements.csv"))
	if !strings.Contains(stdout, "3 done earlier") || white < 240 || corner() > 15 || !strings.Contains(table, "\n2,0.200000,1,dog,") ||
		!bytes.Equal(tracked, vt.Read(t, "out/masks/00004.png")) || bytes.Equal(matte, vt.Read(t, "out/mattes/1/00004.png")) {
		t.Errorf("%sthe backdrop went from %d to %d; the table is\n%s", stdout, white, corner(), table)
	}
	// The run is moved along with its video.
	t.Chdir(t.TempDir())
	vt.Check(t, os.Rename(home, "moved"))
	if stdout := mustRun(t, "dataset", "moved/out", "--format", "yolo", "--out", "set"); !strings.Contains(stdout, `["dog"]`) {
		t.Errorf("got %s", stdout)
	}
	mustRun(t, "moved/clip.mp4", "--box", "4,8,16,16", "--end", "0", "--quality", "fast", "--out", "moved/out", "--force")
	if left, _ := filepath.Glob("moved/out/[kr]*"); len(left) != 1 {
		t.Errorf("after --force there are %v", left)
	}
}

func TestDatasetRefusesPicturesThatWereReplaced(t *testing.T) {
	frames, file := vt.Folder(t, 1), filepath.Join(t.TempDir(), "a.bmp")
	fill := func(scene int) {
		picture := vt.Write(t, filepath.Join(frames, "00000.png"), vt.PNG(t, vt.Scene(scene)))
		vt.Run(t, "ffmpeg", "-y", "-i", picture, file)
	}
	for _, input := range []string{frames, file} {
		fill(0)
		out := t.TempDir()
		mustRun(t, input, "--box", "4,8,16,16", "--quality", "fast", "--no-overlay", "--out", out)
		gatherInto(t, t.TempDir(), "--format yolo", []string{out})
		fill(30)
		if _, stderr, code := runCommand(t, "dataset", out, "--format", "yolo", "--out", t.TempDir()); code != 1 ||
			!strings.Contains(stderr, "has changed") {
			t.Errorf("%s: exit %d, %q", input, code, stderr)
		}
		gatherInto(t, t.TempDir(), "--format yolo", []string{out, "--video", input})
	}
}
