package compat

import (
	"encoding/json"
	"errors"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// wantUnchanged checks that a folder still holds the files that it did.
func wantUnchanged(t *testing.T, folder string, before map[string]string) {
	t.Helper()
	after := datasettest.Contents(t, folder)
	for name, content := range before {
		if after[name] != content {
			t.Errorf("%s%s was changed or lost", folder, name)
		}
	}
}

// wantExported checks that out/coco.json has both objects on every frame, which takes the old journal's records.
func wantExported(t *testing.T, frames int) {
	t.Helper()
	var coco struct {
		Annotations []struct{ Area, Score float64 }
	}
	vt.Check(t, json.Unmarshal(vt.Read(t, "out/coco.json"), &coco))
	if len(coco.Annotations) != 2*frames {
		t.Errorf("coco.json has %d annotations, want %d", len(coco.Annotations), 2*frames)
	}
	for i, annotation := range coco.Annotations {
		if annotation.Area == 0 || annotation.Score == 0 {
			t.Errorf("annotation %d is %+v", i, annotation)
		}
	}
}

// wantMattes checks that each object's matte covers its middle on a frame.
func wantMattes(t *testing.T, c clip, frame int) {
	t.Helper()
	for _, id := range []uint8{ball, tile} {
		file, err := os.Open(filepath.Join("out/mattes", strconv.Itoa(int(id)), pngName(frame)))
		vt.Check(t, err)
		matte, err := png.Decode(file)
		vt.Check(t, errors.Join(err, file.Close()))
		box := c.box(id, frame)
		middle := box.Min.Add(box.Size().Div(2))
		if level, _, _, full := matte.At(middle.X, middle.Y).RGBA(); level < full/2 {
			t.Errorf("frame %d: the matte of object %d is empty in its middle", frame, id)
		}
	}
}

func TestAnInterruptedRunOnAVideoResumes(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		const frames, lateFrame, interruptAt = 24, 2, 4
		var c clip
		c.write(t, frames)
		// The first release ignored these primaries, so its frames had other pixels than today's.
		vt.Run(t, "ffmpeg", "-i", "frames/%05d.png", "-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p",
			"-colorspace", "bt709", "-color_primaries", "smpte432", "-color_trc", "bt709", "-crf", "12", "clip.mp4")
		// The late object gives the state a backward pass too.
		args := []string{"clip.mp4", "--box", c.boxFlag(ball, 0), "--box", c.boxFlag(tile, lateFrame),
			"--quality", "fast", "--export", "mattes,coco", "--out", "out"}
		interrupt(t, func() bool {
			_, err := os.Stat(filepath.Join("out/masks", pngName(interruptAt)))
			return err == nil
		}, old.segment(), args...)
		masks := datasettest.Contents(t, "out/masks")

		run(t, today.segment(), append(args, "--resume")...)
		wantUnchanged(t, "out/masks", masks)
		for frame := range frames {
			c.wantTracked(t, frame, readMask(t, "out/masks", frame), ball, tile)
			wantMattes(t, c, frame)
		}
		wantExported(t, frames)
		got := vt.Probe(t, "out/overlay.mp4", "v", "stream=nb_frames")
		if !slices.Equal(got, []string{strconv.Itoa(frames)}) {
			t.Errorf("the overlay has %v frames, want %d", got, frames)
		}
	})
}

func TestAFinishedRunGainsAnExportAndCanBeReplaced(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		const frames = 3
		clip{}.write(t, frames)
		args := []string{"frames", "--mask", "first.png", "--quality", "fast", "--no-overlay", "--out", "out"}
		run(t, old.segment(), args...)
		masks := datasettest.Contents(t, "out/masks")

		run(t, today.segment(), append(args, "--resume", "--export", "coco")...)
		wantUnchanged(t, "out/masks", masks)
		wantExported(t, frames)

		// Files that the old list of written files did not vouch for would be moved aside.
		run(t, today.segment(), append(args, "--force")...)
		if _, err := os.Stat("out/kept"); err == nil {
			t.Error("the release's own files were taken for the user's")
		}
	})
}
