package video

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// clip is all of a source's frames, and what was said about it.
type clip struct {
	*Source
	frames []*Frame
	notes  string
}

func readClip(t *testing.T, path string, options Options) *clip {
	t.Helper()
	c := &clip{}
	options.Log = func(note string) { c.notes += note + "\n" }
	c.Source = open(t, path, options)
	reader, err := c.Forward(0)
	vt.Check(t, err)
	defer reader.Close()
	for {
		frame := c.NewFrame()
		if err := reader.Next(frame); errors.Is(err, io.EOF) {
			return c
		} else if err != nil {
			t.Fatal(err)
		}
		c.frames = append(c.frames, frame)
	}
}

func (c *clip) expect(t *testing.T, frames int, words ...string) {
	t.Helper()
	if len(c.frames) != frames || (len(words) == 0 && c.notes != "") {
		t.Fatalf("%d frames, want %d; notes %q", len(c.frames), frames, c.notes)
	}
	for _, word := range words {
		if !strings.Contains(c.notes, word) {
			t.Errorf("notes %q lack %q", c.notes, word)
		}
	}
}

func expectColour(t *testing.T, what string, got, want color.Color, levels int) {
	t.Helper()
	a, b := color.NRGBAModel.Convert(got).(color.NRGBA), color.NRGBAModel.Convert(want).(color.NRGBA)
	for _, gap := range []int{int(a.R) - int(b.R), int(a.G) - int(b.G), int(a.B) - int(b.B), int(a.A) - int(b.A)} {
		if max(gap, -gap) > levels {
			t.Errorf("%s is %v, want %v within %d", what, a, b, levels)
			return
		}
	}
}

// convert makes files from Scene's first frames. The name is ffmpeg's, and may be a pattern.
func convert(t *testing.T, frames int, name, options string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	input := []string{"-i", filepath.Join(vt.Folder(t, frames), "%05d.png")}
	vt.Run(t, "ffmpeg", slices.Concat(input, strings.Fields(options), []string{path})...)
	return path
}

// A point in Scene's square, and one beside it.
const squareX, squareY, besideX, besideY = 12, 16, 50, 40

func TestFoldersOfRareFormats(t *testing.T) {
	for name, options := range map[string]string{
		"dpx": "-pix_fmt gbrp10le", "tga": "", "ppm": "-pix_fmt rgb48be", "sgi": "", "jp2": "-pix_fmt rgb24",
		"tif": "-pix_fmt yuv420p", "webp": "-c:v libwebp -q:v 95", "pfm": "",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Dir(convert(t, 2, "%d."+name, options))
			c := readClip(t, dir, Options{})
			c.expect(t, 2)
			expectColour(t, "the square", c.frames[1].Image.At(squareX, squareY), vt.Scene(1).At(squareX, squareY), 4)
			if c.frames[1].Name != "2" {
				t.Errorf("the frame is named %q", c.frames[1].Name)
			}
			last := filepath.Join(dir, "2."+name)
			data := vt.Read(t, last)
			vt.Write(t, last, data[:len(data)*2/3])
			_, err := readUntilError(t, c.Source)
			vt.Refused(t, err, last)
		})
	}
}

// writeEXR writes two frames whose left half has one linear value and whose right half has another.
func writeEXR(t *testing.T, format string, left, right float32) string {
	t.Helper()
	row := slices.Concat(slices.Repeat([]float32{left}, 8), slices.Repeat([]float32{right}, 8))
	dir := t.TempDir()
	raw := vt.Write(t, filepath.Join(t.TempDir(), "raw"), vt.Samples(slices.Repeat(row, 16*3*2)...))
	vt.Run(t, "ffmpeg", "-f", "rawvideo", "-pix_fmt", "gbrpf32le", "-s", "16x16", "-i", raw, "-format", format,
		dir+"/shot.%04d.exr")
	return dir
}

func TestEXRIsLinearLight(t *testing.T) {
	dir := writeEXR(t, "half", 0.18, 1)
	vt.Write(t, filepath.Join(dir, "thumbnail.jpg"), vt.JPEG(t, vt.Scene(0), 80))
	c := readClip(t, dir, Options{})
	c.expect(t, 2, "thumbnail.jpg")
	expectColour(t, "mid grey", c.frames[0].Image.At(0, 0), color.Gray{Y: 118}, 1)

	cutout := readClip(t, c.cutOut(t, ProRes, 0, 255), Options{})
	expectColour(t, "its cut-out", cutout.frames[0].Image.At(0, 0), color.Gray{Y: 118}, 2)

	dir = writeEXR(t, "float", 20, 300)
	c = readClip(t, dir, Options{})
	c.expect(t, 2, "20 to 300")
	expectColour(t, "the darker half", c.frames[0].Image.At(0, 0), color.Black, 0)

	last := filepath.Join(dir, "shot.0002.exr")
	data := vt.Read(t, last)
	vt.Write(t, last, data[:len(data)*2/3])
	_, err := readUntilError(t, open(t, dir, Options{}))
	vt.Refused(t, err, "shot.0002.exr")
}

// warming has three frames of 16 × 16, whose upper halves are at base. The lower halves are one step warmer on each
// frame.
func warming[T int16 | uint16 | int32 | float32](base, step T) (pages [][]byte) {
	for warm := base + step; len(pages) < 3; warm += step {
		pages = append(pages, vt.Samples(slices.Concat(slices.Repeat([]T{base}, 128),
			slices.Repeat([]T{warm}, 128))...))
	}
	return pages
}

func TestDeepFramesAreStretchedAlike(t *testing.T) {
	stack := func(big bool, bits, format uint32, pages [][]byte) string {
		file := vt.TIFF{Size: image.Pt(16, 16), Big: big,
			Tags: map[uint16]uint32{vt.TagBits: bits, vt.TagFormat: format}, Pages: pages}
		return vt.Write(t, filepath.Join(t.TempDir(), "stack.tif"), file.Bytes())
	}
	raw := vt.Write(t, filepath.Join(t.TempDir(), "raw"), slices.Concat(warming[uint16](700, 30)...))
	encode := func(format, name, options string) string {
		path := filepath.Join(t.TempDir(), name)
		input := []string{"-f", "rawvideo", "-pix_fmt", format, "-s", "16x16", "-i", raw}
		vt.Run(t, "ffmpeg", slices.Concat(input, strings.Fields(options), []string{path})...)
		return path
	}
	for name, path := range map[string]string{
		"16-bit stack": stack(false, 16, 1, warming[uint16](7700, 30)),
		"signed stack": stack(false, 16, 2, warming[int16](-50, 30)),
		"32-bit stack": stack(true, 32, 2, warming[int32](1e6, 1000)),
		"float stack":  stack(true, 32, 3, warming[float32](293.15, 0.5)),
		"PNG folder":   filepath.Dir(encode("gray16le", "%d.png", "")),
		"PGM folder":   filepath.Dir(encode("gray16le", "%d.pgm", "")),
		"16-bit video": encode("gray16le", "a.mkv", "-c:v ffv1"),
		"12-bit video": encode("gray12le", "a.mkv", "-c:v ffv1"),
		"animated PNG": encode("gray16le", "a.png", "-f apng"),
		"RGB48 folder": filepath.Dir(encode("gray16le", "%d.tif", "-pix_fmt rgb48le")),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := readClip(t, path, Options{})
			c.expect(t, 3, "stretched")
			for i, frame := range c.frames {
				expectColour(t, "the background", frame.Image.At(3, 3), color.Black, 1)
				expectColour(t, fmt.Sprint("frame ", i), frame.Image.At(3, 12), color.Gray{Y: uint8(85 * (i + 1))}, 3)
			}
		})
	}
}

// greyPages has pages of 2 × 1 pixels, each of one level.
func greyPages(description string, levels ...byte) []byte {
	file := vt.TIFF{Size: image.Pt(2, 1), Description: description}
	for _, level := range levels {
		file.Pages = append(file.Pages, []byte{level, level})
	}
	return file.Bytes()
}

func TestStacks(t *testing.T) {
	path := vt.Write(t, filepath.Join(t.TempDir(), "cells.data"), greyPages("", 10, 20, 30))
	c := readClip(t, path, Options{Rate: 2})
	c.expect(t, 3)
	if last := c.frames[2]; last.Name != "00002" || last.Time != time.Second || last.Image.Pix[0] != 30 ||
		c.Files() != nil {
		t.Errorf("the last frame is %+v", last)
	}

	vt.Write(t, path, greyPages("ImageJ=1\nchannels=2\nslices=2\nframes=2\n", 1, 2, 3, 4, 90, 60, 70, 80))
	c = readClip(t, path, Options{})
	c.expect(t, 2, "red and green", "maximum of its 2 slices")
	expectColour(t, "the second frame", c.frames[1].Image.At(0, 0), color.RGBA{R: 90, G: 80, A: 255}, 0)

	data := greyPages("", 10, 20, 30)
	frames, err := readUntilError(t, open(t, vt.Write(t, path, data[:len(data)-9]), Options{}))
	if len(frames) != 2 || !errors.Is(err, ErrCutShort) {
		t.Errorf("a stack that is cut short gives %d frames and %v", len(frames), err)
	}
}

func TestFolderOfStacks(t *testing.T) {
	dir := t.TempDir()
	vt.Write(t, filepath.Join(dir, "a.tif"), greyPages("", 10, 20))
	vt.Write(t, filepath.Join(dir, "b.tif"), greyPages("ImageJ=1\nchannels=2\n", 30, 40))
	vt.Write(t, filepath.Join(dir, "c.tif"), greyPages("ImageJ=1\nimages=9\n", 50))
	c := readClip(t, dir, Options{})
	c.expect(t, 4, "2 channels")
	for i, want := range []string{"a_00000", "a_00001", "b", "c"} {
		if c.frames[i].Name != want {
			t.Errorf("frame %d is %q, want %q", i, c.frames[i].Name, want)
		}
	}
}

func TestAnimations(t *testing.T) {
	for name, options := range map[string]string{
		"a.gif": "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse", "a.png": "-f apng",
		"a.webp": "-c:v libwebp_anim -lossless 1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := convert(t, 4, name, options)
			c := readClip(t, path, Options{})
			c.expect(t, 4)
			last, edge := c.frames[3], vt.Square(3).Max.X-2
			expectColour(t, "the square's edge", last.Image.At(edge, squareY), vt.Scene(3).At(edge, squareY), 40)
			reader, err := newBackwardReader(c.Source, 3, 0, 2*len(last.Image.Pix))
			vt.Check(t, err)
			if backward, err := drain(c.Source, reader); err != nil || len(backward) != 4 ||
				last.Time != 120*time.Millisecond {
				t.Errorf("%d frames backward, %v; the last is at %v", len(backward), err, last.Time)
			}
		})
	}
}

func TestAnimationThatIsNotReadWholeSaysSo(t *testing.T) {
	readClip(t, filepath.Dir(convert(t, 3, "a.gif", "")), Options{}).expect(t, 1, "holds 3 frames")

	path := convert(t, 8, "a.webp", "-c:v libwebp_anim -lossless 1")
	data := vt.Read(t, path)
	frames, err := readUntilError(t, open(t, vt.Write(t, path, data[:len(data)-20]), Options{}))
	if len(frames) != 7 || !errors.Is(err, ErrCutShort) {
		t.Errorf("%d frames, %v", len(frames), err)
	}
	_, err = Open(t.Context(), "-", Options{Stdin: bytes.NewReader(greyPages("", 1, 2)), Scratch: t.TempDir()})
	vt.Refused(t, err, "standard input", "give the file's name")
	readClip(t, convert(t, 2, "two.mkv", "-map 0 -map 0"), Options{Rate: 30}).expect(t, 2, "2 video streams", "--fps")
}

func TestColourTagsOfTheContainerCount(t *testing.T) {
	for _, levels := range []string{"tv", "pc"} {
		// The filter takes the tags out of the stream, after the container has got them.
		path := convert(t, 1, "a.mp4", "-vf scale=out_color_matrix=bt709:out_range="+levels+",format=yuv420p,setparams=color_primaries=bt709:color_trc=bt709"+
			" -colorspace bt709 -color_range "+levels+" -movflags write_colr -c:v libx265 -x265-params qp=4:log-level=none"+
			" -bsf:v hevc_metadata=matrix_coefficients=2:colour_primaries=2:transfer_characteristics=2:video_full_range_flag=0")
		got := readClip(t, path, Options{}).frames[0].Image
		expectColour(t, "the square in range "+levels, got.At(squareX, squareY), vt.Scene(0).At(squareX, squareY), 4)
	}
}
