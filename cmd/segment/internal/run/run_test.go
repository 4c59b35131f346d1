package run

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/internal/media/rle"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

func (j job) mask(t *testing.T, frame int) *mask.Labels {
	t.Helper()
	labels, err := mask.ReadLabels(j.path(fmt.Sprintf("masks/%05d.png", frame)))
	vt.Check(t, err)
	return labels
}

func (j job) expectBox(t *testing.T, frame int, id uint8, want image.Rectangle) {
	t.Helper()
	if got := rle.Encode(j.mask(t, frame), id).Bounds(); got != want {
		t.Errorf("frame %d: object %d is at %v, want %v", frame, id, got, want)
	}
}

func TestLateObjectsTrackBackAndCorrectionsDoNot(t *testing.T) {
	film := vt.Make(t, "a.mkv", 12, "")
	for name, input := range map[string]string{"folder": vt.Folder(t, 12), "file": film, "stream": "-"} {
		t.Run(name, func(t *testing.T) {
			j := newJob(t, input, "0,0,4,4", "6:30,10,4,4", "6:40,0,4,4@1", "9:30,20,4,4")
			j.Stdin, j.Start, j.End = bytes.NewReader(vt.Read(t, film)), 2, 10
			if summary := j.mustRun(t); summary.Frames != 9 || summary.Objects != 3 || len(j.results(t)) != 10 {
				t.Fatalf("%+v", summary)
			}
			for frame := 2; frame <= 10; frame++ {
				left := frame - 2
				if frame >= 6 {
					left = 40 + frame - 6
				}
				j.expectBox(t, frame, 1, image.Rect(left, 0, left+4, 4))
				j.expectBox(t, frame, 2, image.Rect(24+frame, 10, 28+frame, 14))
				j.expectBox(t, frame, 3, image.Rect(21+frame, 20, 25+frame, 24))
			}
		})
	}
}

func TestTrackingBackLeavesOtherObjectsAlone(t *testing.T) {
	j := newJob(t, vt.Folder(t, 4), "10,0,10,4", "2:17,0,10,4").exporting(t, "mot", "mattes")
	j.mustRun(t)
	j.expectBox(t, 0, 1, image.Rect(10, 0, 20, 4))
	j.expectBox(t, 0, 2, image.Rect(20, 0, 25, 4))
	if rows := j.results(t)["mot.txt"]; !strings.HasPrefix(
		rows,
		"1,1,11,1,10,4,0.5000,-1,-1,-1\n1,2,21,1,5,4,0.5000,-1,-1,-1\n2,1,12,",
	) {
		t.Errorf("mot.txt:\n%s", rows)
	}
	matte, err := video.ReadImage(j.path("mattes/2/00000.png"))
	vt.Check(t, err)
	got := []uint8{matte.RGBAAt(14, 1).R, matte.RGBAAt(17, 1).R, matte.RGBAAt(22, 1).R}
	if !slices.Equal(got, []uint8{0, 0, 255}) {
		t.Errorf("the matte outside, under the other object and in the open is %v", got)
	}
}

func TestSixtyObjects(t *testing.T) {
	var boxes []string
	for i := range 60 {
		boxes = append(boxes, fmt.Sprintf("%d:%d,%d,3,3", i%3, 2+i%10*6, i/10*6))
	}
	j := newJob(t, vt.Folder(t, 3), boxes...).exporting(t, "vis", "coco")
	j.mustRun(t)
	for frame := range 3 {
		if ids := j.mask(t, frame).IDs(); len(ids) != 60 {
			t.Errorf("frame %d has ids %v", frame, ids)
		}
	}
}

func TestBadInputLeavesNothingBehind(t *testing.T) {
	film := vt.Make(t, "a.mkv", 5, "")
	for _, j := range []job{newJob(t, vt.Folder(t, 5), "5:1,1,2,2"), newJob(t, film, "1,1,2,2", "5:1,1,2,2@1")} {
		j.refused(t, j.Input, "no frame 5", "last frame is 4")
		if _, err := os.Stat(filepath.Dir(j.Out)); err == nil {
			t.Errorf("%s was left behind", j.Out)
		}
	}
	for _, boxes := range [][]string{{"5:1,1,2,2"}, {"1,1,2,2", "5:1,1,2,2@1"}} {
		j := newJob(t, "-", boxes...)
		j.Stdin = bytes.NewReader(vt.Read(t, film))
		j.refused(t, "standard input", "no frame 5")
	}
}

func TestCutShortVideoKeepsItsResults(t *testing.T) {
	film := vt.Make(t, "a.mkv", 30, "-c:v mjpeg")
	data := vt.Read(t, film)
	j := newJob(t, vt.Write(t, film, data[:len(data)/2]), "1,1,2,2")
	j.Exports = []export.Kind{export.Overlay}
	summary, err := j.run(t.Context())
	if summary == nil || !errors.Is(err, video.ErrCutShort) {
		t.Fatalf("%+v, %v", summary, err)
	}
	if frames := len(
		vt.Probe(t, j.path("overlay.mp4"), "v", "packet=pts"),
	); frames < 10 || frames != summary.Frames ||
		len(j.results(t)) != frames+2 {
		t.Errorf("the overlay has %d frames, among %d files: %+v", frames, len(j.results(t)), summary)
	}
}

func TestForceRemovesOnlyWhatWasWritten(t *testing.T) {
	j := newJob(t, vt.Folder(t, 4), "1,1,2,2").exporting(t, "mot", "mattes")
	j.mustRun(t)
	own := []string{"notes.txt", "masks/mine.png", "masks/00003.png", "coco.json", "kept/masks/00003.png"}
	for _, name := range own {
		vt.Write(t, j.path(name), []byte("my "+name))
	}
	before := j.results(t)
	j.refused(t, j.Out, "--force")
	j.Force = true
	missing := j
	missing.Input += "/missing"
	missing.refused(t, "missing")
	j.expectResults(t, before)

	j = j.exporting(t, "coco")
	j.End = 0
	j.mustRun(t)
	after := j.results(t)
	j.expectResults(t, map[string]string{
		"masks/00000.png":        before["masks/00000.png"],
		"coco.json":              after["coco.json"],
		review.File:              after[review.File],
		"notes.txt":              "my notes.txt",
		"masks/mine.png":         "my masks/mine.png",
		"kept/masks/00003.png":   "my kept/masks/00003.png",
		"kept-2/masks/00003.png": "my masks/00003.png",
		"kept-2/coco.json":       "my coco.json",
	})
}

func TestInputsAmongTheResultsAreRefused(t *testing.T) {
	j := newJob(t, vt.Folder(t, 2), "1,1,2,2")
	j.mustRun(t)
	before, link := j.results(t), filepath.Join(t.TempDir(), "link.png")
	vt.Check(t, os.Symlink(j.path("masks/00001.png"), link))
	j.Force = true
	asInput, asPrompt := j, j
	asInput.Input, asPrompt.Prompts = j.path("masks"), []prompt.Spec{{Kind: prompt.MaskFile, Path: link}}
	asInput.refused(t, asInput.Input, "is an input")
	asPrompt.refused(t, link, "is an input")
	j.expectResults(t, before)

	// Beside the frames, the results are in nobody's way.
	j.Out = j.Input
	j.mustRun(t)
	if summary := j.mustRun(t); summary.Frames != 2 {
		t.Errorf("%+v", summary)
	}
}

func TestOneRunAtATime(t *testing.T) {
	j := newJob(t, vt.Folder(t, 1), "1,1,2,2")
	second := j
	second.engine, second.Force = &fakeEngine{}, true
	var err error
	j.engine.onStep = func(int) error {
		_, err = second.run(t.Context())
		return nil
	}
	j.mustRun(t)
	vt.Refused(t, err, "another run")
}

func TestForceWithoutTheRecordLeavesNoEarlierResultAmongTheNew(t *testing.T) {
	j := newJob(t, vt.Folder(t, 4), "1,1,2,2").exporting(t, "mot", "mattes")
	j.mustRun(t)
	before := j.results(t)
	vt.Check(t, os.RemoveAll(j.path(".physeg")))
	j.Force, j.End, j.Exports = true, 1, nil
	want := unbroken(t, j)
	for name, content := range before {
		want["kept/"+name] = content
	}
	j.mustRun(t)
	j.expectResults(t, want)
}

func TestAForcedRunThatFailsEarlyErasesNothing(t *testing.T) {
	film := vt.Read(t, vt.Make(t, "a.mkv", 5, ""))
	j := newJob(t, "-", "1,1,2,2").exporting(t, "mot")
	j.Stdin = bytes.NewReader(film)
	j.mustRun(t)
	before := j.results(t)
	for _, boxes := range [][]string{{"5:1,1,2,2"}, {"1,1,2,2", "5:1,1,2,2@1"}, {"1,1,2,2", "5:9,9,2,2"}} {
		forced := newJob(t, "-", boxes...)
		forced.Out, forced.Force, forced.Stdin = j.Out, true, bytes.NewReader(film)
		forced.refused(t, "no frame 5")
		j.expectResults(t, before)
	}
	j.Resume, j.Stdin, j.engine = true, bytes.NewReader(film), &fakeEngine{}
	if j.mustRun(t); j.engine.steps != 0 {
		t.Errorf("the stored masks were lost: %d steps", j.engine.steps)
	}
	j.Resume, j.Force, j.Stdin = false, true, bytes.NewReader(film)
	j.engine.onStep = func(int) error { return errors.New("a bad prompt") }
	j.refused(t, "a bad prompt")
	j.expectResults(t, before)
}
