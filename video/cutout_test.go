package video

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func flatMatte(size image.Point, alpha uint8) *image.Alpha {
	return &image.Alpha{Pix: bytes.Repeat([]byte{alpha}, size.X*size.Y), Stride: size.X,
		Rect: image.Rectangle{Max: size}}
}

// cutOut writes the frames from first on.
func (c *clip) cutOut(t *testing.T, format Format, first int, alpha uint8) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "cutout")
	writer, err := NewCutoutWriter(t.Context(), path, format, c.Source)
	vt.Check(t, err)
	defer writer.Close()
	for _, frame := range c.frames[first:] {
		vt.Check(t, writer.Write(frame, flatMatte(c.Size, alpha)))
	}
	vt.Check(t, writer.Finish())
	return path
}

// cut gives a frame's own pixels, under a matte of one alpha.
func (c *clip) cut(t *testing.T, index int, alpha uint8) image.Image {
	t.Helper()
	cutter := NewCutter(t.Context(), c.Source)
	defer cutter.Close()
	picture, err := cutter.Cut(c.frames[index], flatMatte(c.Size, alpha))
	vt.Check(t, err)
	return picture
}

const colourTags = "stream=color_space,color_transfer,color_primaries"

// tagged gives options that convert with one matrix and range, and then set the tags, whatever ffmpeg's version.
func tagged(scale, pixels, matrix, transfer, primaries string) string {
	return fmt.Sprintf("-vf scale=%s:flags=accurate_rnd,format=%s,"+
		"setparams=colorspace=%s:color_trc=%s:color_primaries=%s "+
		"-colorspace %[3]s -color_trc %[4]s -color_primaries %[5]s", scale, pixels, matrix, transfer, primaries)
}

func TestCutoutMatchesItsSource(t *testing.T) {
	const x264, ffv1, none = " -c:v libx264 -qp 0", " -c:v ffv1", "unknown"
	const as601, as709, as2020 = "out_color_matrix=bt601", "out_color_matrix=bt709", "out_color_matrix=bt2020"
	const hd = "bt709 bt709 bt709"
	cases := map[string]struct{ options, tags string }{
		"untagged SD.mp4": {tagged(as601, "yuv420p", none, none, none) + x264, "smpte170m bt709 bt709"},
		"untagged HD.mp4": {tagged("1280:48:"+as709, "yuv420p", none, none, none) + x264, hd},
		"HD in 601.mp4":   {tagged("1280:48:"+as601, "yuv420p", "bt470bg", none, none) + x264, "bt470bg bt709 bt709"},
		"full range.mp4": {
			tagged(as709+":out_range=pc", "yuv420p", "bt709", "iec61966-2-1", "smpte432") + " -color_range pc" + x264,
			"bt709 iec61966-2-1 smpte432",
		},
		"HLG.mp4": {tagged(as2020, "yuv420p10le", "bt2020nc", "arib-std-b67", "bt2020") + x264,
			"bt2020nc arib-std-b67 bt2020"},
		"PQ.mkv": {tagged(as2020, "yuv444p12le", "bt2020nc", "smpte2084", "bt2020") + ffv1,
			"bt2020nc smpte2084 bt2020"},
		"log.mp4":   {tagged(as709, "yuv420p", "bt709", "log100", "bt709") + x264, "bt709 log100 bt709"},
		"240M.mp4":  {tagged("out_color_matrix=smpte240m", "yuv420p", "smpte240m", none, none) + x264, hd},
		"YCgCo.mkv": {"-vf format=gbrp,zscale=matrix=ycgco:range=limited,format=yuv444p -colorspace ycgco" + ffv1, hd},
		"RGB.mkv":   {"-pix_fmt gbrp10le" + ffv1, hd},
		"JPEG.avi":  {"-c:v mjpeg -q:v 1", "bt470bg bt709 bt709"},
	}
	if !hasZscale(t) {
		delete(cases, "YCgCo.mkv")
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := readClip(t, convert(t, 1, name, c.options), Options{})
			x, want := squareX*source.Size.X/vt.Width, vt.Scene(0).At(squareX, squareY)
			expectColour(t, "the source", source.cut(t, 0, 255).At(x, squareY), want, 3)
			for _, format := range []Format{ProRes, WebM} {
				path := source.cutOut(t, format, 0, 255)
				if got := strings.Join(vt.Probe(t, path, "v", colourTags), " "); got != c.tags {
					t.Errorf("format %d is tagged %s, want %s", format, got, c.tags)
				}
				shown := readClip(t, path, Options{}).frames[0].Image.At(x, squareY)
				expectColour(t, fmt.Sprint("format ", format), shown, source.frames[0].Image.At(x, squareY), 4)
			}
		})
	}
}

func hasZscale(t *testing.T) bool {
	t.Helper()
	return bytes.Contains(vt.Run(t, "ffmpeg", "-filters"), []byte(" zscale "))
}

func TestRareMatrixGetsANoteOnlyWithoutZscale(t *testing.T) {
	c := readClip(t, convert(t, 2, "a.mp4", "-pix_fmt yuv420p -c:v libx264 -bsf:v h264_metadata=matrix_coefficients=8"),
		Options{})
	if noted := strings.Contains(c.notes, "cannot convert its ycgco matrix"); noted == hasZscale(t) || len(c.frames) != 2 {
		t.Errorf("%d frames, notes %q", len(c.frames), c.notes)
	}
}

func TestOddTagsAreNoDamage(t *testing.T) {
	const lossless = "-pix_fmt yuv420p -c:v libx264 -qp 0 -bsf:v h264_metadata="
	paths := map[string]string{}
	for _, tags := range []string{
		"matrix_coefficients=3:colour_primaries=3:transfer_characteristics=3",
		"matrix_coefficients=10:colour_primaries=9:transfer_characteristics=14",
		"matrix_coefficients=14:colour_primaries=9:transfer_characteristics=16",
		"matrix_coefficients=14", "matrix_coefficients=11", "matrix_coefficients=0", "transfer_characteristics=10",
	} {
		paths[tags] = convert(t, 2, "a.mp4", lossless+tags)
	}
	// A ProRes frame states its primaries, transfer and matrix after its size and two bytes of flags.
	path := convert(t, 1, "a.mov", "-c:v prores_ks -pix_fmt yuv422p10le")
	data := vt.Read(t, path)
	copy(data[bytes.Index(data, []byte("icpf"))+18:], "\x00\x00\x00")
	paths["ProRes with zeros"] = vt.Write(t, path, data)
	paths["the same, turned"] = vt.Write(t, path+".mov", turnClockwise(data))
	for name, path := range paths {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := readClip(t, path, Options{})
			if c.cutOut(t, ProRes, 0, 255); strings.Contains(c.notes, "damaged") {
				t.Errorf("notes %q", c.notes)
			}
		})
	}
}

func TestTurned422IsTurnedAsFFmpegDoes(t *testing.T) {
	const one, minusOne = 1 << 16, -1 << 16
	data := vt.Read(t, convert(t, 1, "a.mov", "-c:v prores_ks -pix_fmt yuv422p10le"))
	for _, turn := range [][2]int32{{one, minusOne}, {minusOne, one}, {one, one}, {minusOne, minusOne}} {
		path := vt.Write(t, filepath.Join(t.TempDir(), "a.mov"), transposed(data, turn[0], turn[1]))
		got := readClip(t, path, Options{}).frames[0].Image
		want := image.NewRGBA(got.Rect)
		copy(want.Pix, vt.Run(t, "ffmpeg", "-i", path, "-pix_fmt", "rgba", "-f", "rawvideo", "-"))
		for _, at := range []image.Point{{16, 12}, {31, 12}, {16, 51}, {31, 51}} {
			expectColour(t, fmt.Sprint(turn, at), got.At(at.X, at.Y), want.At(at.X, at.Y), 8)
		}
	}
}

func TestCutoutKeepsTenBits(t *testing.T) {
	const flat = "-vf format=yuv420p10le,lutyuv=y=502:u=514:v=510 -c:v ffv1"
	path := readClip(t, convert(t, 1, "a.mkv", flat), Options{}).cutOut(t, ProRes, 0, 255)
	pix := vt.Run(t, "ffmpeg", "-i", path, "-pix_fmt", "yuva444p12le", "-f", "rawvideo", "-")
	luma, alpha := int(pix[0])|int(pix[1])<<8, int(pix[len(pix)-2])|int(pix[len(pix)-1])<<8
	if luma < 4*501 || luma > 4*503 || alpha != 4095 {
		t.Errorf("in 12 bits, luma is %d and alpha %d", luma, alpha)
	}
}

func TestAlphaIsTheSourcesTimesTheMatte(t *testing.T) {
	orange, dir := color.NRGBA{R: 230, G: 120, B: 20, A: 128}, t.TempDir()
	picture := image.NewNRGBA(image.Rect(0, 0, 33, 17))
	draw.Draw(picture, picture.Rect, image.NewUniform(orange), image.Point{}, draw.Src)
	still := vt.Write(t, filepath.Join(dir, "0.png"), vt.PNG(t, picture))
	for name, options := range map[string]string{
		"0.png": "", "16.png": "-pix_fmt rgba64be", "0.tif": "", "0.tga": "", "0.webp": "-lossless 1",
		"a.mov": "-c:v prores_ks -pix_fmt yuva444p10le", "a.webm": "-pix_fmt yuva420p -crf 5", "a.mkv": "-c:v ffv1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), name)
			vt.Run(t, "ffmpeg", slices.Concat([]string{"-i", still}, strings.Fields(options), []string{path})...)
			if name[0] != 'a' {
				path = filepath.Dir(path)
			}
			c, want := readClip(t, path, Options{}), orange
			want.A = 255
			expectColour(t, "the frame", c.frames[0].Image.At(5, 5), want, 4)
			want.A = 64
			expectColour(t, "the picture", c.cut(t, 0, 128).At(5, 5), want, 4)
			for _, format := range []Format{ProRes, WebM} {
				video := readClip(t, c.cutOut(t, format, 0, 128), Options{})
				expectColour(t, fmt.Sprint("format ", format), video.cut(t, 0, 255).At(5, 5), want, 4)
			}
		})
	}
}

func TestHDRSurvivesPNGFrames(t *testing.T) {
	options := tagged("out_color_matrix=bt2020", "yuv444p10le", "bt2020nc", "smpte2084", "bt2020")
	source := readClip(t, convert(t, 1, "a.mkv", options+" -c:v ffv1"), Options{})
	var file bytes.Buffer
	vt.Check(t, png.Encode(NewCutter(t.Context(), source.Source).TagPNG(&file), source.cut(t, 0, 255)))
	frames := readClip(t, filepath.Dir(vt.Write(t, filepath.Join(t.TempDir(), "0.png"), file.Bytes())), Options{})
	frames.expect(t, 1, "HDR")
	expectColour(t, "the frame", frames.frames[0].Image.At(besideX, besideY),
		source.frames[0].Image.At(besideX, besideY), 2)
	got := strings.Join(vt.Probe(t, frames.cutOut(t, ProRes, 0, 255), "v", colourTags), " ")
	if got != "bt2020nc smpte2084 bt2020" {
		t.Errorf("the cut-out is tagged %s", got)
	}
}

func TestCutoutKeepsUnevenTiming(t *testing.T) {
	c := readClip(t, vt.Make(t, "a.mp4", 8, uneven), Options{})
	for _, format := range []Format{ProRes, WebM} {
		want := []string{"0.000000", "0.100000", "0.300000", "0.500000"}
		if got := vt.Probe(t, c.cutOut(t, format, 4, 255), "v", "packet=pts_time"); !slices.Equal(got, want) {
			t.Errorf("format %d has frames at %v, want %v", format, got, want)
		}
	}
}

func TestCutterKeepsSixteenBits(t *testing.T) {
	file := vt.TIFF{Size: image.Pt(16, 16), Pages: warming[uint16](7700, 30)}
	file.Tags = map[uint16]uint32{vt.TagBits: 16, vt.TagOrientation: 3}
	c := readClip(t, vt.Write(t, filepath.Join(t.TempDir(), "a.tif"), file.Bytes()), Options{})
	if got := c.cut(t, 1, 255).At(0, 0); got != (color.NRGBA64{R: 7760, G: 7760, B: 7760, A: 65535}) {
		t.Errorf("got %v", got)
	}
}

func TestCutterFindsTheFrameWhenTheSizeChanges(t *testing.T) {
	const options = "-c:v libx264 -qp 0 -pix_fmt yuv420p"
	parts := slices.Concat(vt.Read(t, convert(t, 3, "a.h264", options)),
		vt.Read(t, convert(t, 9, "b.h264", "-s 128x96 "+options)))
	c := readClip(t, vt.Write(t, filepath.Join(t.TempDir(), "a.h264"), parts), Options{})
	cutter := NewCutter(t.Context(), c.Source)
	defer cutter.Close()
	for _, index := range []int{2, 3, 8, 1} {
		picture, err := cutter.Cut(c.frames[index], flatMatte(c.Size, 255))
		vt.Check(t, err)
		for x := range vt.Width {
			got, want := picture.(*image.NRGBA).NRGBAAt(x, squareY), c.frames[index].Image.RGBAAt(x, squareY)
			if (got.R > 120) != (want.R > 120) {
				t.Fatalf("frame %d differs in column %d", index, x)
			}
		}
	}
}

func TestProResKeepsFieldsAndTimecode(t *testing.T) {
	const sound = "-f lavfi -i sine=d=1 -ar 48000 -shortest "
	for name, c := range map[string]struct{ options, field, timecode string }{
		"a.mov": {"-vf setfield=tff -flags +ildct -c:v prores_ks -timecode 01:02:03:23", "t", "01:02:04:00"},
		"drop.mov": {sound + "-vf setfield=bff,fps=30000/1001 -flags +ildct -c:v prores_ks -timecode 00:00:59;29",
			"b", "00:01:00;03"},
		"mpeg2.mxf": {sound + "-vf setfield=tff -flags +ildct+ilme -c:v mpeg2video -timecode 10:00:00:00", "t",
			"10:00:00:02"},
		"59.94.mp4":  {"-vf fps=60000/1001 -timecode 00:00:01:58", "p", "00:00:02:00"},
		"23.976.mkv": {"-vf fps=24000/1001 -timecode 00:00:01:23", "p", "00:00:02:01"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := readClip(t, convert(t, 4, name, c.options), Options{}).cutOut(t, ProRes, 2, 255)
			got := vt.Probe(t, path, "v", "stream=field_order:stream_tags=timecode")
			if len(got) != 2 || got[0][:1] != c.field || got[1] != c.timecode {
				t.Errorf("got %v, want %s and %s", got, c.field, c.timecode)
			}
			if lengths := vt.Probe(t, path, "v", "packet=duration"); len(slices.Compact(lengths)) != 1 {
				t.Errorf("the frames last %v", lengths)
			}
		})
	}
}

// withoutEncoders puts first on the PATH an ffmpeg that lacks the encoders that match a pattern.
func withoutEncoders(t *testing.T, pattern string) {
	t.Helper()
	dir, program := t.TempDir(), testenv.Program(t, "ffmpeg")
	script := fmt.Sprintf("#!/bin/sh\ncase \"$*\" in *-encoders*) '%s' \"$@\" | grep -Ev '%s';; "+
		"*) echo \"$*\" | grep -Eq -e '-c:[va] [^ ]*(%[2]s)' && exit 1; exec '%[1]s' \"$@\";; esac\n", program, pattern)
	vt.Check(t, os.WriteFile(filepath.Join(dir, "ffmpeg"), []byte(script), 0o700))
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func TestOtherEncodersStandIn(t *testing.T) {
	c := readClip(t, vt.Make(t, "a.mkv", 3, "-f lavfi -i sine=d=1 -c:a pcm_s16le"), Options{})
	withoutEncoders(t, "264|libvpx-vp9|libopus|prores_ks")
	overlay := filepath.Join(t.TempDir(), "overlay")
	vt.Check(t, rewrite(t, c.Source, 0, overlay, MP4, halves()))
	for path, want := range map[string]string{
		overlay: "mpeg4 aac", c.cutOut(t, WebM, 0, 128): "vp8 vorbis", c.cutOut(t, ProRes, 0, 128): "prores pcm_s16le",
	} {
		got := slices.Concat(vt.Probe(t, path, "v", "stream=codec_name"), vt.Probe(t, path, "a", "stream=codec_name"))
		if strings.Join(got, " ") != want {
			t.Errorf("got %v, want %s", got, want)
		}
		_, _, _, alpha := readClip(t, path, Options{}).cut(t, 2, 255).At(5, 5).RGBA()
		if path != overlay && alpha>>10 != 128>>2 {
			t.Errorf("%s has alpha %d", want, alpha>>8)
		}
	}
	c.expect(t, 3, "browsers do not play", "VP8")
	withoutEncoders(t, "libvpx")
	vt.Refused(t, WebM.Check(t.Context()), "libvpx-vp9", "install")
}
