package video

import (
	"image"
	"maps"
	"math"
	"path/filepath"
	"testing"
	"time"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func TestMeterGivesTheSourcesOwnValues(t *testing.T) {
	// The stack is stored turned: what is shown at the top left is its last row's first pixel.
	pages := [][]byte{vt.Samples[uint16](1, 2, 3, 7700, 5, 6), vt.Samples[uint16](1, 2, 3, 300, 5, 6)}
	stack := vt.TIFF{
		Size: image.Pt(3, 2), Pages: append(pages, pages...), Tags: map[uint16]uint32{vt.TagBits: 16, vt.TagOrientation: 6},
		Description: "ImageJ=1.54\nimages=4\nchannels=2\nframes=2\nfinterval=1.5\ntunit=min\n",
	}
	// Fiji marks a stack whose table is inverted as having 0 for white.
	inverted := func(description string, pages ...[]byte) string {
		file := vt.TIFF{Size: stack.Size, Pages: pages, Description: description, Tags: maps.Clone(stack.Tags)}
		file.Tags[vt.TagPhotometric] = 0
		return vt.Write(t, filepath.Join(t.TempDir(), "a.tif"), file.Bytes())
	}
	for path, want := range map[string]struct{ red, mean, seconds float64 }{
		vt.Write(t, filepath.Join(t.TempDir(), "a.tif"), stack.Bytes()): {7700, 4000, 90},
		inverted("", pages...):                                        {300, 300, 1.0 / 24},
		inverted(stack.Description, stack.Pages...):                   {7700, 4000, 90},
		inverted("ImageJ=1.54\nslices=2\nframes=2\n", stack.Pages...): {7700, 7700, 1.0 / 24},
		vt.Folder(t, 2): {20, 80, 1.0 / 24},
		convert(t, 2, "a.mkv", "-vf format=gray16le,lut=c0=1234,fps=30000/1001 -c:v ffv1"): {1234, 1234, 1001.0 / 30000},
		convert(t, 2, "a.mkv", "-vf format=gray10le,lut=c0=700 -c:v ffv1"):                 {700, 700, 0.04},
	} {
		c := readClip(t, path, Options{})
		meter, labels := NewMeter(t.Context(), c.Source), mask.NewLabels(c.Size.X, c.Size.Y)
		labels.Pix[0] = 5
		found, err := meter.Intensities(c.frames[1], labels)
		vt.Check(t, err)
		meter.Close()
		got, seconds := found[5], meter.Seconds(c.frames[1])
		if math.Abs(got.Channels[0]-want.red) > 0.1 || math.Abs(got.Mean-want.mean) > 0.1 ||
			math.Abs(seconds-want.seconds) > 1e-6 {
			t.Errorf("got %v at %v s, want %v", got, seconds, want)
		}
		if hasTwo := want.mean == 4000; math.IsNaN(got.Channels[2]) != hasTwo {
			t.Errorf("the channels are %v", got.Channels)
		}
		if frames, exact, err := c.FramesUntil(time.Duration(seconds * float64(time.Second))); frames != 1 || !exact {
			t.Errorf("frame 1 is at %v s, but that time gives %d, %v, %v", seconds, frames, exact, err)
		}
	}
}

func TestFramesUntilFollowsUnevenTimes(t *testing.T) {
	for _, path := range []string{vt.Make(t, "a.mp4", 8, uneven), vt.Make(t, "a.nut", 8, uneven), vt.Folder(t, 8)} {
		c := readClip(t, path, Options{Rate: 30000.0 / 1001})
		for i, frame := range c.frames[5:] {
			for later, want := range map[time.Duration]int{0: 5 + i, 10 * time.Millisecond: 6 + i, time.Hour: 8} {
				frames, exact, err := c.FramesUntil(frame.Time.Round(time.Millisecond) + later)
				if err != nil || frames != want || exact != (later == 0) {
					t.Errorf("%s, %v after frame %d: got %d, %v, %v", path, later, frame.Index, frames, exact, err)
				}
			}
		}
	}
}
