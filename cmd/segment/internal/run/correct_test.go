package run

import (
	"image"
	"os"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// with gives the job with further prompts, to be resumed.
func (j job) with(t *testing.T, boxes ...string) job {
	t.Helper()
	j.Prompts = slices.Concat(j.Prompts, newJob(t, j.Input, boxes...).Prompts)
	j.Resume, j.engine.steps = true, 0
	return j
}

func between(first, last int) (frames []int) {
	for frame := first; frame <= last; frame++ {
		frames = append(frames, frame)
	}
	return frames
}

func TestACorrectionMendsTheSlipBeforeIt(t *testing.T) {
	input := vt.Folder(t, 20)
	// Going forward, object 1 slips down on frame 6. The correction on frame 12 puts it back.
	for name, c := range map[string]struct {
		doubts, mended []int
		more           []string
	}{
		"in doubt all along":       {doubts: between(6, 11), mended: between(6, 11)},
		"sure of the wrong thing":  {mended: between(6, 11)},
		"in doubt as it slips":     {doubts: []int{6}, mended: between(6, 11)},
		"not past the user's mark": {doubts: between(6, 11), more: []string{"8:8,20,4,4@1"}, mended: between(9, 11)},
		"sure since that mark":     {more: []string{"8:8,20,4,4@1"}},
	} {
		t.Run(name, func(t *testing.T) {
			j := newJob(t, input, append([]string{"0,0,4,4", "0,10,4,4"}, c.more...)...)
			j.engine = &fakeEngine{slipsOn: 6, forwardDoubts: c.doubts}
			j.mustRun(t)
			j = j.with(t, "12:12,0,4,4@1")
			j.mustRun(t)
			for frame := range 20 {
				top := 0
				if frame >= 6 && frame < 12 && !slices.Contains(c.mended, frame) {
					top = 20
				}
				j.expectBox(t, frame, 1, image.Rect(frame, top, frame+4, top+4))
				j.expectBox(t, frame, 2, image.Rect(frame, 10, frame+4, 14))
			}
			j.expectResults(t, unbroken(t, j))
		})
	}
}

func TestAMendTakesNoPixelFromAnotherObject(t *testing.T) {
	j := newJob(t, vt.Folder(t, 8), "0,20,8,4", "0,0,2,4", "6:6,0,8,4@1")
	j.engine.forwardDoubts = between(1, 5)
	j.mustRun(t)
	j.expectBox(t, 3, 1, image.Rect(5, 0, 11, 4))
	j.expectBox(t, 3, 2, image.Rect(3, 0, 5, 4))
	j.expectBox(t, 0, 1, image.Rect(0, 20, 8, 24))
}

func TestAFurtherPromptTracksOnlyWhatItChanges(t *testing.T) {
	j := newJob(t, vt.Folder(t, 30), "0,0,4,4").exporting(t, "coco", "mattes")
	j.snapshots = snapshots
	j.snapshots.Wait = 0
	j.mustRun(t)
	j = j.with(t, "24:24,0,4,5@1")
	want := unbroken(t, j)
	j.Exports = nil // the earlier ones are renewed all the same
	if j.mustRun(t); j.engine.steps != 30-snapshots.Gap {
		t.Errorf("the correction took %d steps", j.engine.steps)
	}
	j.expectResults(t, want)

	j.Absent, j.engine.steps = []Absent{{Frame: 27, ID: 1}}, 0
	if j.mustRun(t); j.engine.steps != 0 || j.review(t) != "[{1  [27-29] []}] []" {
		t.Errorf("--absent took %d steps, and gives %s", j.engine.steps, j.review(t))
	}
	if _, err := os.Stat(j.path("mattes/1/00026.png")); err != nil {
		t.Error(err)
	}
	j.Absent = []Absent{{Frame: 27, ID: 2}}
	j.refused(t, "--absent 27@2", "no prompt marks")
	j.Absent = []Absent{{Frame: 24, ID: 1}}
	j.refused(t, "marked on that frame")
	j.Absent, j.Prompts = nil, j.Prompts[:1]
	j.refused(t, "object 1 on frame 24 is missing")
	other := newJob(t, j.Input, "1,1,4,4", "24:24,0,4,5@1")
	other.Out, other.Resume = j.Out, true
	other.refused(t, "object 1 on frame 0 is missing or changed")
}

func TestParseAbsent(t *testing.T) {
	if got, err := ParseAbsent("90@2"); err != nil || got != (Absent{90, 2}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, text := range []string{"", "90", "@2", "-1@2", "9@0", "9@99999999", "9:1@2"} {
		_, err := ParseAbsent(text)
		vt.Refused(t, err, "FRAME@ID")
	}
}

func TestAMendInDoubtFillsAGapOnlyUntilItLosesTheObject(t *testing.T) {
	j := newJob(t, vt.Folder(t, 12), "60,0,2,2", "10:30,0,2,2@1") // going forward, it has left by frame 4
	j.engine.doubts = between(4, 9)
	j.engine.hidden = func(frame int, _ uint8) bool { return frame == 6 }
	j.mustRun(t)
	if got := j.review(t); got != "[{1  [4-6] [7-9]}] []" {
		t.Errorf("the review is %s", got)
	}
}

func TestAMendLeavesASureMaskThatItOverlaps(t *testing.T) {
	j := newJob(t, vt.Folder(t, 10), "0,0,4,4", "8:8,3,4,4@1")
	j.engine.forwardDoubts = []int{3, 7}
	j.mustRun(t)
	j.expectBox(t, 7, 1, image.Rect(7, 3, 11, 7))
	j.expectBox(t, 6, 1, image.Rect(6, 0, 10, 4))
	j.expectBox(t, 3, 1, image.Rect(3, 0, 7, 4))
}
