package video

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// rewrite writes one picture for each of the source's frames from first on.
func rewrite(t *testing.T, source *Source, first int, path string, format Format, picture *image.NRGBA) error {
	t.Helper()
	writer, err := NewWriter(t.Context(), path, format, picture.Rect.Size(), source)
	vt.Check(t, err)
	defer writer.Close()
	reader, err := source.Forward(first)
	vt.Check(t, err)
	defer reader.Close()
	for frame := source.NewFrame(); !errors.Is(reader.Next(frame), io.EOF); {
		if err := writer.Write(picture, frame.Time); err != nil {
			return err
		}
	}
	return writer.Finish()
}

// halves is an orange picture of odd size whose right half is transparent.
func halves() *image.NRGBA {
	picture := image.NewNRGBA(image.Rect(0, 0, 33, 17))
	draw.Draw(picture, picture.Rect, image.NewUniform(color.NRGBA{R: 230, G: 120, B: 20, A: 0xff}), image.Point{},
		draw.Src)
	for i := range 33 * 17 {
		if i%33 > 16 {
			picture.Pix[4*i+3] = 0
		}
	}
	return picture
}

func TestWriterKeepsTimingPixelShapeAndSound(t *testing.T) {
	// The tone starts 0.6 s into the source, which is 0.4 s after frame 2.
	input := vt.Make(t, "in.mkv", 10, `-f lavfi -i sine=d=3,adelay=600 -c:a pcm_s16le -aspect 8:3 `+uneven)
	path := filepath.Join(t.TempDir(), "-out: 50%d.part")
	vt.Check(t, rewrite(t, open(t, input, Options{}), 2, path, MP4, halves()))

	want := []string{"0.000000", "0.100000", "0.200000", "0.300000", "0.500000", "0.700000", "0.900000", "1.100000"}
	if got := vt.Probe(t, path, "v", "packet=pts_time"); !slices.Equal(got, want) {
		t.Errorf("frame times %v, want %v", got, want)
	}
	want = []string{"h264", "34", "18", "2:1", "yuv420p"}
	if got := vt.Probe(t, path, "v", "stream=codec_name,width,height,sample_aspect_ratio,pix_fmt"); !slices.Equal(got,
		want) {
		t.Errorf("stream %v, want %v", got, want)
	}
	if data := vt.Read(t, path); bytes.Index(data, []byte("moov")) > bytes.Index(data, []byte("mdat")) {
		t.Error("the index comes last, so a browser must fetch the whole file first")
	}
	sound := vt.Run(t, "ffmpeg", "-i", "file:"+path, "-ar", "1000", "-f", "s16le", "-")
	onset := 0
	for onset < len(sound)/2 && math.Abs(float64(int16(binary.LittleEndian.Uint16(sound[2*onset:])))) < 1000 {
		onset++
	}
	if length := len(sound) / 2; onset < 380 || onset > 420 || length < 1180 || length > 1260 {
		t.Errorf("the tone starts at %d ms of %d, want 400 of 1200", onset, length)
	}
}

func TestWriterKeepsColorAndAlpha(t *testing.T) {
	source := open(t, vt.Folder(t, 3), Options{Rate: 30})
	for format, decoder := range map[Format]string{MP4: "h264", WebM: "libvpx-vp9", ProRes: "prores"} {
		path := filepath.Join(t.TempDir(), "out")
		vt.Check(t, rewrite(t, source, 0, path, format, halves()))
		pix := vt.Run(t, "ffmpeg", "-c:v", decoder, "-i", path, "-vf", "format=rgba,crop=33:17:0:0", "-f", "rawvideo",
			"-")
		if len(pix) != 3*len(halves().Pix) {
			t.Fatalf("%s: %d bytes are not three frames", decoder, len(pix))
		}
		for _, i := range []int{8, 9, 10, 11, 4*30 + 3} {
			want := halves().Pix[i]
			if format == MP4 && i%4 == 3 {
				want = 0xff
			}
			if math.Abs(float64(pix[i])-float64(want)) > 5 {
				t.Errorf("%s: byte %d is %d, want %d", decoder, i, pix[i], want)
			}
		}
	}
}

func TestWriterReportsAFullDisk(t *testing.T) {
	if syscall.Access("/dev/full", 0) != nil {
		testenv.Missing(t, "needs /dev/full")
	}
	if err := rewrite(t, open(t, vt.Folder(t, 2), Options{}), 0, "/dev/full", MP4, halves()); !errors.Is(err,
		syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}

// loudness gives the peak of each tenth of a second, as 0 for silence or else 1.
func loudness(t *testing.T, path string) (peaks string) {
	t.Helper()
	const tenth, skirt = 800, 300
	sound := vt.Run(t, "ffmpeg", "-i", path, "-ac", "1", "-ar", "8000", "-f", "u8", "-")
	for ; len(sound) >= tenth-skirt; sound = sound[min(tenth, len(sound)):] {
		peaks += map[bool]string{false: "0", true: "1"}[slices.Max(sound[skirt:tenth-skirt]) > 136]
	}
	return peaks
}

func TestSoundStaysInStepInStreamsThatAreCutOrJoined(t *testing.T) {
	// There is a tone on frames 15 and 16 of 20.
	const options = "-f lavfi -i aevalsrc=sin(3000*t)*between(t\\,1.5\\,1.7):d=2:s=48000 -c:v libx264 -g 10 -bf 0 -c:a mp2 "
	const packet, fromFrame10 = 188, "0000011000"
	path := vt.Make(t, "a.ts", 20, options)
	whole, later := vt.Read(t, path), vt.Read(t, vt.Make(t, "b.ts", 20, options+"-output_ts_offset 5000"))
	third, err := strconv.Atoi(vt.Probe(t, path, "v", "packet=pos")[2])
	vt.Check(t, err)
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"cut":          {slices.Concat(whole[:3*packet], whole[third:]), fromFrame10},
		"joined":       {slices.Concat(whole, whole), strings.Repeat("0000000000"+fromFrame10, 2)},
		"joined later": {slices.Concat(whole, later), strings.Repeat("0000000000"+fromFrame10, 2)},
	} {
		source := readClip(t, vt.Write(t, path, c.data), Options{})
		if got := loudness(t, source.edited(t, unchanged)); got != c.want || len(source.frames) != len(c.want) {
			t.Errorf("%s: %d frames have the sound %s, want %s", name, len(source.frames), got, c.want)
		}
	}
}

func TestEditKeepsTheSoundAfterTheLastFrame(t *testing.T) {
	c := readClip(t, vt.Make(t, "a.mkv", 3, "-f lavfi -i sine=d=1 -c:a pcm_s16le"), Options{})
	for _, want := range []string{"1111111111", "11"} {
		if got := loudness(t, c.edited(t, unchanged)); got != want {
			t.Errorf("%d of 3 frames have the sound %s, want %s", len(c.frames), got, want)
		}
		c.frames = c.frames[:2]
	}
}
