package run

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// twoPassSteps is the number of steps in twoPasses: 5 backward and 8 forward.
const twoPassSteps = 13

func twoPasses(t *testing.T, input string) job {
	t.Helper()
	return newJob(t, input, "0,0,4,4", "4:30,10,4,4", "6:40,0,4,4@1").exporting(t, "coco", "mot", "mattes")
}

func unbroken(t *testing.T, j job) map[string]string {
	t.Helper()
	j.Out, j.engine = t.TempDir(), &fakeEngine{}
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
	// With checkpoints far apart, files lie beyond the last one, as they do after a kill.
	for _, gap := range []time.Duration{time.Nanosecond, time.Hour} {
		for _, step := range []int{3, 10} {
			j := twoPasses(t, input)
			j.saveEvery = gap
			j.engine.onStep = func(steps int) error {
				if steps == step {
					return syscall.ENOSPC
				}
				return nil
			}
			j.refused(t, "free some space", "--resume")
			j.engine, j.Resume = &fakeEngine{}, true
			if j.mustRun(t); gap == time.Nanosecond && j.engine.steps != twoPassSteps-step+1 {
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
	for step, reminders := range map[int]int{1: 1, 3: 2, 5: 2, 9: 2, 11: 3} {
		j := twoPasses(t, input).interrupt(t, step)
		j.engine.restoreErr = ErrSnapshot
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
	j.engine.restoreErr = ErrSnapshot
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

func TestCheckpointsOfEachVersionOpen(t *testing.T) {
	const old = `{"Version":%d,"Settings":{%s"another video":"64x48","other prompts":"p",` +
		`"another --start or --end":"2 9","another model, version or tracking option":"model=m"},` +
		`"Pass":1,"Frames":4,"Journal":50,"Files":60,"Snapshot":"s","Finished":false}`
	want := checkpoint{
		Settings: settings{Video: "64x48", Prompts: "p", Start: 2, End: 9, Engine: "model=m origin=file"},
		position: position{Pass: 1, Frames: 4, Journal: 50, Files: 60, Snapshot: "s"},
	}
	today, err := want.encode()
	vt.Check(t, err)
	for i, data := range [][]byte{
		fmt.Appendf(nil, old, 1, ""), fmt.Appendf(nil, old, 2, `"another way of decoding frames":"corrected",`), today,
	} {
		want.OtherPixels = i == 0
		if got, err := decodeCheckpoint(data); err != nil || *got != want {
			t.Errorf("version %d gives %+v, %v", i+1, got, err)
		}
	}
	_, err = decodeCheckpoint(bytes.Replace(today, []byte(`"Frames":4`), []byte(`"Frames":3`), 1))
	vt.Refused(t, err, "damaged")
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
	want["masks/00005.png"] = "touched up"
	vt.Write(t, j.path("masks/00005.png"), []byte("touched up"))
	if j.mustRun(t); j.engine.steps != twoPassSteps {
		t.Errorf("%d steps in all", j.engine.steps)
	}
	j.expectResults(t, want)
	j.Input = vt.Folder(t, 9)
	j.refused(t, "shorter video")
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
			"other prompts":       func(j *job) { j.Prompts = slices.Clone(j.Prompts[:2]) },
			"--end":               func(j *job) { j.End = 6 },
			"another model":       func(j *job) { j.engine = &fakeEngine{fingerprint: "model=other"} },
		} {
			other := j
			change(&other)
			other.refused(t, word, "--force")
			j.expectResults(t, before)
		}
		vt.Write(t, j.path(".physeg/state/checkpoint.json"), []byte(`{"Version":99}`))
		if step == 9 {
			j.refused(t, "later version")
		}
	}
}
