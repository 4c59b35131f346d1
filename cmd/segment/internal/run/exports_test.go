package run

import (
	"encoding/json"
	"image"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/rle"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestJSONHoldsTheMasks(t *testing.T) {
	const label = `a "dog" </b>`
	// Object 7 leaves the frame after its second one.
	j := newJob(t, vt.Folder(t, 3), "62,20,2,3@7").exporting(t, "coco", "vis")
	file := `{"shapes":[{"label":"a \"dog\" </b>","shape_type":"rectangle","points":[[1,2],[4,6]]}]}`
	j.Prompts = append(
		j.Prompts,
		prompt.Spec{Kind: prompt.MaskFile, Path: vt.Write(t, filepath.Join(t.TempDir(), "a.json"), []byte(file))},
	)
	j.mustRun(t)
	var coco, vis struct {
		Categories []struct {
			ID   int
			Name string
		}
		Images []struct {
			Name string `json:"file_name"`
		}
		Videos      []struct{ Length, Width int }
		Annotations []struct {
			ID, Area      int
			Image         int   `json:"image_id"`
			Track         uint8 `json:"track_id"`
			Category      int   `json:"category_id"`
			Bbox          [4]int
			Segmentation  rle.Mask
			Segmentations []*rle.Mask
			Areas         []*int
		}
	}
	vt.Check(t, json.Unmarshal(vt.Read(t, j.path("coco.json")), &coco))
	vt.Check(t, json.Unmarshal(vt.Read(t, j.path("vis.json")), &vis))
	if len(coco.Annotations) != 5 || len(coco.Images) != 3 || coco.Images[2].Name != "00002.png" ||
		len(vis.Annotations) != 2 ||
		vis.Videos[0].Length != 3 {
		t.Fatalf("COCO %+v\nVIS %+v", coco, vis)
	}
	for _, a := range coco.Annotations {
		want := rle.Encode(j.mask(t, a.Image), a.Track)
		box, track := want.Bounds(), vis.Annotations[a.Track-7]
		if !slices.Equal(a.Segmentation.Counts, want.Counts) || a.Area != want.Area() ||
			a.Bbox != [4]int{box.Min.X, box.Min.Y, box.Dx(), box.Dy()} {
			t.Errorf("COCO annotation %+v, want %v", a, want)
		}
		if !slices.Equal(track.Segmentations[a.Image].Counts, want.Counts) || *track.Areas[a.Image] != a.Area ||
			track.Category != a.Category {
			t.Errorf("VIS track %+v differs on frame %d", track, a.Image)
		}
		if name := coco.Categories[a.Category-1].Name; (name == label) != (a.Track == 8) {
			t.Errorf("object %d is a %q", a.Track, name)
		}
	}
	if gone := vis.Annotations[0]; gone.Segmentations[2] != nil || gone.Areas[2] != nil {
		t.Errorf("an absent object is not null: %+v", gone)
	}
}

func expectPixel(t *testing.T, pix []byte, width int, at image.Point, want ...int) {
	t.Helper()
	got := pix[4*(at.Y*width+at.X):][:4]
	for i := range want {
		if math.Abs(float64(int(got[i])-want[i])) > 10 {
			t.Errorf("the pixel at %v is %v, want %v", at, got, want)
			return
		}
	}
}

func TestVideosShowTheObjects(t *testing.T) {
	j := newJob(t, vt.Folder(t, 2), "32,16,24,24@2").exporting(t, "prores")
	j.Exports = append(j.Exports, export.Overlay)
	j.mustRun(t)
	decode := func(name string) []byte {
		return vt.Run(t, "ffmpeg", "-i", j.path(name), "-pix_fmt", "rgba", "-f", "rawvideo", "-")
	}
	overlay, cutout := decode("overlay.mp4"), decode("cutout.mov")
	expectPixel(t, overlay, vt.Width, image.Pt(12, 16), 220, 40, 30)
	expectPixel(t, overlay, vt.Width, image.Pt(44, 28), 12, 114, 125)
	expectPixel(t, cutout, vt.Width, image.Pt(12, 16), 0, 0, 0, 0)
	expectPixel(t, cutout, vt.Width, image.Pt(44, 28), 20, 60, 160, 255)
}

func Test4KKeepsItsMasksAndShrinksItsOverlay(t *testing.T) {
	j := newJob(
		t,
		vt.Make(t, "a.avi", 1, "-vf drawbox=c=gray:t=fill,scale=3840:2160:flags=neighbor -c:v mjpeg"),
		"2000,1000,400,400",
	)
	j.Exports = []export.Kind{export.Overlay}
	j.mustRun(t)
	j.expectBox(t, 0, 1, image.Rect(2000, 1000, 2400, 1400))
	overlay := vt.Run(t, "ffmpeg", "-i", j.path("overlay.mp4"), "-pix_fmt", "rgba", "-f", "rawvideo", "-")
	if len(overlay) != 4*1280*720 {
		t.Fatalf("the overlay has %d pixels", len(overlay)/4)
	}
	expectPixel(t, overlay, 1280, image.Pt(730, 400), 175, 92, 92)
	expectPixel(t, overlay, 1280, image.Pt(870, 400), 128, 128, 128)
}
