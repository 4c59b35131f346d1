package main

import (
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"

	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

// expectFound runs the command, and checks that frame 0 has a mask for each box, and that there is no other object.
func expectFound(t *testing.T, boxes []image.Rectangle, args ...string) (report review.Report) {
	t.Helper()
	out := t.TempDir()
	if _, stderr, code := runCommand(t, append(args, "--quality", "fast", "--no-overlay", "--out", out)...); code != 0 {
		t.Fatalf("exit %d: %s", code, stderr)
	}
	vt.Check(t, json.Unmarshal(vt.Read(t, filepath.Join(out, review.File)), &report))
	labels, err := mask.ReadLabels(filepath.Join(out, "masks", "00000.png"))
	vt.Check(t, err)
	for _, box := range boxes {
		best := 0.0
		for _, id := range labels.IDs() {
			best = max(best, plane.BoxOf(box).IoU(plane.BoxOf(rle.Encode(labels, id).Bounds())))
		}
		if best < 0.5 {
			t.Errorf("no mask fits %v", box)
		}
	}
	return report
}

func xywh(x, y, width, height int) image.Rectangle { return image.Rect(x, y, x+width, y+height) }

func TestFindingThePeopleInAStreet(t *testing.T) {
	people := []image.Rectangle{xywh(88, 99, 61, 219), xywh(181, 95, 76, 227)}
	report := expectFound(t, people, testenv.Shared(t, "data", "long", "street.mp4"), "--find", "person,bus", "--end", "1")
	if n := len(report.Objects); n < 6 || n > 8 || report.Objects[0].Name != "person" {
		t.Errorf("found %+v, and there are seven people", report.Objects)
	}
}

func TestFindingTheOtherFlies(t *testing.T) {
	others := []image.Rectangle{xywh(463, 580, 51, 88), xywh(391, 567, 69, 102)}
	report := expectFound(t, others, testenv.Shared(t, "data", "wild", "flies.mp4"), "--box", "438,509,102,88@1:fly", "--find", "like:1", "--end", "2")
	if len(report.Objects) != 3 || report.Objects[2].Name != "fly" {
		t.Errorf("found %+v", report.Objects)
	}
}

func TestFindingTheClassOfProposals(t *testing.T) {
	const frames = 4
	var results []map[string]any
	for frame := range frames {
		for category, box := range []image.Rectangle{vt.Square(frame), xywh(40, 30, 10, 10)} {
			labels := image.NewGray(image.Rect(0, 0, vt.Width, vt.Height))
			draw.Draw(labels, box, image.NewUniform(color.Gray{Y: 1}), image.Point{}, draw.Src)
			runs := rle.Encode(&mask.Labels{Width: vt.Width, Height: vt.Height, Pix: labels.Pix}, 1)
			results = append(results, map[string]any{"image_id": frame, "category_id": category, "segmentation": runs})
		}
	}
	data, err := json.Marshal(map[string]any{"annotations": results, "categories": []any{map[string]any{"id": 0, "name": "Red_Square"}}})
	vt.Check(t, err)
	args := []string{vt.Folder(t, frames), "--proposals", vt.Write(t, filepath.Join(t.TempDir(), "found.json"), data), "--find"}
	if report := expectFound(t, []image.Rectangle{vt.Square(0)}, append(args, "red square")...); len(report.Objects) != 1 {
		t.Errorf("found %+v", report.Objects)
	}
	_, stderr, code := runCommand(t, append(args, "person", "--out", t.TempDir())...)
	if code != cli.ExitUsage || !strings.Contains(stderr, "Red_Square, 1") {
		t.Errorf("an unknown class gave exit %d, %q", code, stderr)
	}
}

func (f *uiFlow) findAndMerge() {
	f.Click("#find-classes")
	f.Enter("fly")
	f.Until(`$("#problems").textContent.includes("bicycle, bird")`)
	f.Draw(left, vt.Square(0).Min, vt.Square(0).Max.Sub(image.Pt(1, 1)))
	f.Settle()
	f.Click("#find-like")
	f.Until(`app.state.job === null && $("#problems").textContent.includes("Found 0 new objects")`)
	f.Until(fmt.Sprintf(`/^[sd]{%d}$/.test(app.timeline.lanes[0].states)`, uiFrames))

	f.goTo(5)
	f.Press(input.KeyA, input.KeyP)
	f.draw(left, image.Pt(40, 30), image.Pt(44, 30))
	f.Until(`$("#merge").options[1]?.value === "1"`)
	f.Eval(`void Object.assign($("#merge"), { value: "1" }).dispatchEvent(new Event("change"))`, nil)
	f.Until(`app.state.objects.length === 1 && app.selected === 1`)
	f.expect(`app.state.marks.map(({ frame, id }) => [frame, id])`, [][]int{{0, 1}, {5, 1}})
}
