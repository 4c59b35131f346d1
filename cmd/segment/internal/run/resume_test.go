package run

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// twoPassSteps is the number of steps in twoPasses: 5 backward and 8 forward.
const twoPassSteps = 13

func twoPasses(t *testing.T, input string) job {
	t.Helper()
	return newJob(t, input, "0,0,4,4", "4:30,10,4,4", "6:6,0,4,5@1").exporting(t, "coco", "mot", "mattes")
}

func unbroken(t *testing.T, j job) map[string]string {
	t.Helper()
	j.Out, j.engine = t.TempDir(), &fakeEngine{slipsOn: j.engine.slipsOn, forwardDoubts: j.engine.forwardDoubts}
	j.mustRun(t)
	return j.results(t)
}

// interrupt stops a job during a step, as Ctrl-C does, and returns the job that resumes it.
func (j job) interrupt(t *testing.T, step int) job {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	next := &fakeEngine{cuts: j.engine.cuts, doubts: j.engine.doubts, hidden: j.engine.hidden}
	j.engine.onStep = func(steps int) error {
		if steps == step {
			cancel()
		}
		return nil
	}
	_, err := j.run(ctx)
	vt.Refused(t, err, context.Canceled.Error(), "--resume")
	j.engine, j.Resume = next, true
	return j
}

func TestResumeAfterAnInterruptRepeatsNothing(t *testing.T) {
	input := vt.Folder(t, 8)
	want := unbroken(t, twoPasses(t, input))
	for _, step := range []int{1, 3, 5, 6, 9, twoPassSteps} {
		t.Run(fmt.Sprint("step ", step), func(t *testing.T) {
			j := twoPasses(t, input).interrupt(t, step)
			again := j
			again.Resume = false
			again.refused(t, "unfinished", "--resume")
			if j.mustRun(t); j.engine.steps != twoPassSteps-step {
				t.Errorf("%d more steps", j.engine.steps)
			}
			j.expectResults(t, want)
		})
	}
}

func TestResumeAfterAFailure(t *testing.T) {
	input := vt.Folder(t, 8)
	want := unbroken(t, twoPasses(t, input))
	// With snapshots far apart, masks lie beyond the last one, as they do after a kill.
	for _, gap := range []int{1, 100} {
		for _, step := range []int{3, 10} {
			j := twoPasses(t, input)
			j.snapshots = tracking.SnapshotPolicy{Gap: gap}
			j.engine.onStep = func(steps int) error {
				if steps == step {
					return syscall.ENOSPC
				}
				return nil
			}
			j.refused(t, "free some space", "--resume")
			j.engine, j.Resume = &fakeEngine{}, true
			if j.mustRun(t); gap == 1 && j.engine.steps != twoPassSteps-step+1 {
				t.Errorf("%d more steps after failing at %d", j.engine.steps, step)
			}
			j.expectResults(t, want)
		}
	}
}

func TestResumeAfterAWriteFails(t *testing.T) {
	j := twoPasses(t, vt.Folder(t, 8))
	want := unbroken(t, j)
	obstacle := vt.Write(t, j.path("mattes/2"), nil)
	j.Force = true
	j.refused(t, "cannot write", "mattes/2/00000.png")
	vt.Check(t, os.Remove(obstacle))
	j.Force, j.Resume = false, true
	j.mustRun(t)
	j.expectResults(t, want)
}

func TestResumeGivesAWholeOverlay(t *testing.T) {
	film := vt.Read(t, vt.Make(t, "a.mkv", 8, ""))
	j := newJob(t, "-", "0,0,4,4")
	j.Exports, j.Stdin = []export.Kind{export.Overlay}, bytes.NewReader(film)
	j = j.interrupt(t, 4)
	if files := j.results(t); len(files) != 4 {
		t.Errorf("%d files after four frames", len(files))
	}
	j.Stdin = bytes.NewReader(film)
	if summary := j.mustRun(t); summary.Reused != 4 || len(vt.Probe(t, j.path("overlay.mp4"), "v", "packet=pts")) != 8 {
		t.Errorf("%+v, and an overlay of other than 8 frames", summary)
	}
}

func TestResumeWithAnUnusableSnapshotGoesOnFromTheMasks(t *testing.T) {
	input := vt.Folder(t, 8)
	want := unbroken(t, twoPasses(t, input))
	for step, reminders := range map[int]int{1: 1, 3: 2, 9: 2, 11: 3} {
		j := twoPasses(t, input).interrupt(t, step)
		j.engine.restoreErr = tracking.ErrSnapshot
		if j.mustRun(t); j.engine.steps != twoPassSteps-step+reminders {
			t.Errorf("%d more steps after %d", j.engine.steps, step)
		}
		j.expectResults(t, want)
	}
}

func TestAnObjectOutOfViewOutlastsItsSnapshot(t *testing.T) {
	j := newJob(t, vt.Folder(t, 30), "0,0,4,4", "0,20,4,4")
	j.engine.hidden = func(frame int, id uint8) bool { return id == 2 && frame >= 14 && frame < 25 }
	whole := j
	whole.Out = t.TempDir()
	whole.mustRun(t)
	j.engine.steps = 0
	j = j.interrupt(t, 20)
	j.engine.restoreErr = tracking.ErrSnapshot
	j.mustRun(t)
	for name, want := range whole.results(t) {
		if name < "masks/00025.png" && j.results(t)[name] != want {
			t.Errorf("%s differs", name)
		}
	}
	last, err := png.Decode(bytes.NewReader(vt.Read(t, j.path("masks/00029.png"))))
	vt.Check(t, err)
	if !slices.Contains(last.(*image.Paletted).Pix, 2) {
		t.Error("the object did not come back")
	}
}

func TestResumeAfterMendingAFrame(t *testing.T) {
	j := twoPasses(t, vt.Folder(t, 8))
	want := unbroken(t, j)
	path := vt.Write(t, filepath.Join(j.Input, "00006.png"), vt.PNG(t, image.NewGray(image.Rect(0, 0, 9, 9))))
	j.refused(t, "00006.png is 9x9", "--resume")
	vt.Write(t, path, vt.PNG(t, vt.Scene(6)))
	j.engine, j.Resume = &fakeEngine{}, true
	if j.mustRun(t); j.engine.steps != 2 {
		t.Errorf("%d more steps", j.engine.steps)
	}
	j.expectResults(t, want)
}

func TestResumingAFinishedRunOnlyAddsWhatIsMissing(t *testing.T) {
	j := twoPasses(t, vt.Folder(t, 8))
	want := unbroken(t, j)
	j.Resume = true
	j.exporting(t, "mot").mustRun(t)
	j.exporting(t, "mattes").mustRun(t)
	vt.Check(t, errors.Join(os.Remove(j.path("masks/00002.png")), os.Remove(j.path("mattes/2/00001.png"))))
	if j.mustRun(t); j.engine.steps != twoPassSteps {
		t.Errorf("%d steps in all", j.engine.steps)
	}
	j.expectResults(t, want)
}

func TestNoExportPassesOverAnEditedMask(t *testing.T) {
	j := newJob(t, vt.Folder(t, 4), "0,0,4,4")
	j.mustRun(t)
	j.Resume = true
	original := vt.Read(t, j.path("masks/00002.png"))
	for _, edit := range [][]byte{vt.Read(t, j.path("masks/00001.png")), original[:40]} {
		vt.Write(t, j.path("masks/00002.png"), edit)
		j.exporting(t, "coco").refused(t, "masks/00002.png is edited or damaged")
		if j.mustRun(t); j.results(t)["masks/00002.png"] != string(edit) || j.results(t)["coco.json"] != "" {
			t.Error("the edit was lost, or passed over")
		}
	}
	picture, err := png.Decode(bytes.NewReader(original))
	vt.Check(t, err)
	vt.Write(t, j.path("masks/00002.png"), append(vt.PNG(t, picture), 0)) // saved again, with the same pixels
	j.exporting(t, "coco").mustRun(t)
	vt.Write(t, j.path("masks/00002.png"), vt.Read(t, j.path("masks/00001.png")))
	j.exporting(t, "coco").refused(t, "masks/00002.png is edited or damaged") // though that export is there already
}

func TestResumeCarriesOnInAFolderThatHasGrown(t *testing.T) {
	j := twoPasses(t, vt.Folder(t, 8))
	j.mustRun(t)
	j.Input, j.Resume = vt.Folder(t, 11), true
	want := unbroken(t, j)
	if summary := j.exporting(t).mustRun(t); summary.Reused != 8 {
		t.Errorf("%+v", summary)
	}
	j.expectResults(t, want)
	j.Input = vt.Folder(t, 9)
	j.refused(t, "longer video")
	j.expectResults(t, want)
}

func TestResumeCarriesOnWhenNewFramesChangeTheStretch(t *testing.T) {
	j := newJob(t, t.TempDir(), "0,0,4,4")
	add := func(frame int, level uint16) {
		picture := image.NewGray16(vt.Scene(0).Rect)
		draw.Draw(picture, vt.Square(frame), image.NewUniform(color.Gray16{Y: level}), image.Point{}, draw.Src)
		vt.Write(t, filepath.Join(j.Input, fmt.Sprint(frame, ".png")), vt.PNG(t, picture))
	}
	add(0, 900)
	add(1, 900)
	j.mustRun(t)
	add(2, 1500)
	j.Resume = true
	if summary := j.mustRun(t); summary.Reused != 2 || summary.Frames != 3 {
		t.Errorf("%+v", summary)
	}
	add(1, 800)
	j.refused(t, "frame 1 differs")
}

func TestAnExportThatIsLeftShortIsNamed(t *testing.T) {
	j := newJob(t, vt.Folder(t, 2), "0,0,4,4").exporting(t, "csv")
	j.Style.Scale = "1mm"
	j.mustRun(t)
	var log bytes.Buffer
	j.Input, j.Resume, j.Exports, j.Style.Scale, j.Log = vt.Folder(t, 3), true, nil, "", &log
	if j.mustRun(t); !bytes.Contains(log.Bytes(), []byte("measurements.csv still ends on frame 1")) {
		t.Errorf("the run said %q", &log)
	}
}

func TestResumeCarriesOnAfterAVideoBrokeOff(t *testing.T) {
	for name, options := range map[string]string{"a.mkv": "-c:v mjpeg", "a.ts": "-c:v mpeg2video -bf 2 -q:v 2"} {
		data := vt.Read(t, vt.Make(t, name, 40, options))
		for _, input := range []string{"-", filepath.Join(t.TempDir(), name)} {
			j := newJob(t, input, "0,0,4,4").exporting(t, "mot")
			feed := func(data []byte) {
				if j.Stdin = bytes.NewReader(data); input != "-" {
					vt.Write(t, input, data)
				}
			}
			feed(data)
			want := unbroken(t, j)
			feed(data[:len(data)*3/5])
			if summary, err := j.run(t.Context()); summary == nil || summary.Frames == 40 {
				t.Fatalf("%s: %+v, %v", name, summary, err)
			}
			feed(data)
			j.Resume = true
			if summary := j.mustRun(t); summary.Reused < 10 {
				t.Errorf("%s: %+v", name, summary)
			}
			j.expectResults(t, want)
		}
	}
}

func TestALaterVersionFinishesTheRun(t *testing.T) {
	j := twoPasses(t, vt.Folder(t, 8))
	j.engine = &fakeEngine{fingerprint: "version=0.1.0 quality=fast"}
	j = j.interrupt(t, 3)
	j.engine = &fakeEngine{fingerprint: "version=0.2.0 quality=best"}
	j.refused(t, "another model")
	j.engine = &fakeEngine{fingerprint: "version=0.2.0 quality=fast"}
	if j.mustRun(t); j.engine.steps != twoPassSteps-3 {
		t.Errorf("%d more steps", j.engine.steps)
	}
	j.expectResults(t, unbroken(t, twoPasses(t, j.Input)))
}

func TestResumeRefusesOtherInputsAndSettings(t *testing.T) {
	altered := vt.Folder(t, 8)
	vt.Write(t, filepath.Join(altered, "00002.png"), vt.PNG(t, vt.Scene(30)))
	for _, step := range []int{3, 9} {
		j := twoPasses(t, vt.Folder(t, 8))
		j.engine.fingerprint = "model=one"
		j = j.interrupt(t, step)
		before := j.results(t)
		for word, change := range map[string]func(*job){
			"frame 00002 differs": func(j *job) { j.Input = altered },
			"other prompts":       func(j *job) { j.Prompts = slices.Clone(j.Prompts[:1]) },
			"--end":               func(j *job) { j.End = 6 },
			"another model":       func(j *job) { j.engine = &fakeEngine{fingerprint: "model=other"} },
		} {
			other := j
			change(&other)
			other.refused(t, word, "--force")
			j.expectResults(t, before)
		}
		manifest := j.path(".physeg/store/manifest.json")
		vt.Write(t, manifest, bytes.Replace(vt.Read(t, manifest), []byte(`"Start":0`), []byte(`"Start":1`), 1))
		j.refused(t, "manifest.json is damaged", "--force")
		vt.Write(t, manifest, []byte(`{"Version":99}`))
		j.refused(t, "later version")
		j.Resume, j.Force = false, true
		j.mustRun(t)
	}
}
