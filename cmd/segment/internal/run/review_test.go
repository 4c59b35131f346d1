package run

import (
	"encoding/json"
	"fmt"
	"image"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/review"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func (j job) review(t *testing.T) string {
	t.Helper()
	var report review.Report
	vt.Check(t, json.Unmarshal(vt.Read(t, j.path(review.File)), &report))
	var objects []string
	for _, o := range report.Objects {
		objects = append(objects, fmt.Sprintf("{%d %s %v %v}", o.ID, o.Name, o.Absent, o.InDoubt))
	}
	return fmt.Sprint(objects, report.Cuts)
}

func TestReviewIsInTheSourcesOrderAndSurvivesResuming(t *testing.T) {
	input := vt.Folder(t, 10)
	// Only the backward pass meets the cut before frame 2. The object leaves the frame after frame 7.
	for _, step := range []int{2, 8, 10} {
		j := newJob(t, input, "5:61,0,3,3")
		j.engine = &fakeEngine{cuts: []int{2, 7}, doubts: []int{1, 2, 6, 9}}
		j = j.interrupt(t, step)
		var log strings.Builder
		j.Log = &log
		j.mustRun(t)
		if got := j.review(t); got != "[{1  [8-9] [1-2 6]}] [2 7]" {
			t.Errorf("resumed after step %d: %s", step, got)
		}
		if !strings.Contains(log.String(), "object 1: in doubt on 1-2, 6; absent on 8-9") {
			t.Errorf("the run ended with %q", &log)
		}
	}
}

func TestPromptsFile(t *testing.T) {
	j := newJob(t, vt.Folder(t, 8))
	j.PromptsFile = vt.Write(t, j.path("prompts.json"), []byte(`{"version": 1, "prompts": [
		{"frame": 0, "id": 3, "absent": true}, {"frame": 2, "id": 3, "box": [10, 0, 4, 4]},
		{"frame": 4, "id": 3, "absent": true}, {"frame": 6, "id": 3, "box": [30, 0, 4, 4]}]}`))
	j.mustRun(t)
	j.expectBox(t, 1, 3, image.Rect(9, 0, 13, 4))
	j.expectBox(t, 5, 3, image.Rectangle{})
	j.expectBox(t, 7, 3, image.Rect(31, 0, 35, 4))
	if got := j.review(t); got != "[{3  [0 4-5] []}] []" {
		t.Errorf("the review is %s", got)
	}
	j.Force, j.End = true, 5
	j.refused(t, "prompts.json", "frames 2 to 6", "--end")
}
