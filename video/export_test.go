package video

import (
	"bytes"
	"encoding/binary"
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

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// edited writes every frame through an EditWriter.
func (c *clip) edited(t *testing.T, edit func(*Samples)) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edited")
	writer, err := NewEditWriter(t.Context(), path, c.Source)
	vt.Check(t, err)
	defer writer.Close()
	for _, frame := range c.frames {
		vt.Check(t, writer.Write(&Frame{Index: frame.Index, Time: frame.Time}, func(s *Samples) error {
			edit(s)
			return nil
		}))
	}
	vt.Check(t, writer.Finish())
	return path
}

func unchanged(*Samples) {}

func TestCutoutHoldsNothingOfTheBackground(t *testing.T) {
	for name, path := range map[string]string{
		"pictures": vt.Folder(t, 1), "video": convert(t, 1, "a.mkv", "-c:v ffv1 -pix_fmt yuv444p"),
		"deep video": convert(t, 1, "a.mkv", "-c:v ffv1 -pix_fmt gbrp16le"),
	} {
		c := readClip(t, path, Options{})
		matte := flatMatte(c.Size, 0)
		draw.Draw(matte, vt.Square(0), image.Opaque, image.Point{}, draw.Src)
		cutter := NewCutter(t.Context(), c.Source)
		picture, err := cutter.Cut(c.frames[0], matte)
		vt.Check(t, err)
		cutter.Close()
		files := []string{vt.Write(t, filepath.Join(t.TempDir(), "a.png"), vt.PNG(t, picture))}
		for _, format := range []Format{ProRes, WebM} {
			files = append(files, filepath.Join(t.TempDir(), fmt.Sprint(format)))
			writer, err := NewCutoutWriter(t.Context(), files[len(files)-1], format, c.Source)
			vt.Check(t, err)
			vt.Check(t, writer.Write(c.frames[0], matte))
			vt.Check(t, writer.Finish())
		}
		for _, file := range files {
			pix := vt.Run(t, "ffmpeg", "-i", file, "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
			for i := range vt.Width * vt.Height {
				at, got := image.Pt(i%vt.Width, i/vt.Width), pix[3*i:][:3]
				if isFar := !at.In(vt.Square(0).Inset(-6)); got[2] > 70 || (isFar && slices.Max(got) > 12) ||
					(at.In(vt.Square(0)) && got[0] < 200) {
					t.Fatalf("%s as %s: without its alpha, the pixel at %v is %v", name, filepath.Base(file), at, got)
				}
			}
		}
	}
}

// adobeRGB is a profile with that space's primaries and gamma.
func adobeRGB() []byte {
	words := func(kind string, values ...float64) []byte {
		data := []byte(kind + "\x00\x00\x00\x00")
		for _, value := range values {
			data = binary.BigEndian.AppendUint32(data, uint32(int32(value*65536)))
		}
		return data
	}
	white, gamma := words("XYZ ", 0.9642, 1, 0.8249), words("para", 0, 2.19922)
	tags := [][]byte{
		white, words("XYZ ", 0.60974, 0.31111, 0.01947), words("XYZ ", 0.20528, 0.62567, 0.06087),
		words("XYZ ", 0.14919, 0.06322, 0.74457), gamma, gamma, gamma,
	}
	table, body := binary.BigEndian.AppendUint32(nil, uint32(len(tags))), []byte{}
	for i, name := range strings.Fields("wtpt rXYZ gXYZ bXYZ rTRC gTRC bTRC") {
		table = binary.BigEndian.AppendUint32(append(table, name...), uint32(132+12*len(tags)+len(body)))
		table, body = binary.BigEndian.AppendUint32(table, uint32(len(tags[i]))), append(body, tags[i]...)
	}
	header := make([]byte, 128)
	binary.BigEndian.PutUint32(header, uint32(len(header)+len(table)+len(body)))
	copy(header[8:], "\x04\x00\x00\x00mntrRGB XYZ ")
	copy(header[36:], "acsp")
	copy(header[68:], white[8:])
	return slices.Concat(header, table, body)
}

func TestProfileIsKeptOrAppliedInExports(t *testing.T) {
	stored, shown := color.RGBA{R: 188, G: 44, B: 44, A: 255}, color.RGBA{R: 219, G: 40, B: 40, A: 255}
	picture, profile := image.NewRGBA(image.Rect(0, 0, 32, 32)), adobeRGB()
	draw.Draw(picture, picture.Rect, image.NewUniform(stored), image.Point{}, draw.Src)
	asPNG := func(profile []byte) []byte {
		var file bytes.Buffer
		vt.Check(t, png.Encode(imagefile.TagPNGWithProfile(&file, profile), picture))
		return file.Bytes()
	}
	part := func(number byte, data []byte) []byte {
		head := binary.BigEndian.AppendUint16([]byte{0xff, 0xe2}, uint16(16+len(data)))
		return slices.Concat(head, []byte("ICC_PROFILE\x00"), []byte{number, 2}, data)
	}
	plain := vt.JPEG(t, picture, 100)
	read := func(name string, data []byte) *clip {
		return readClip(t, filepath.Dir(vt.Write(t, filepath.Join(t.TempDir(), name), data)), Options{})
	}
	for name, data := range map[string][]byte{
		"0.png": asPNG(profile),
		"0.jpg": slices.Concat(plain[:2], part(2, profile[100:]), part(1, profile[:100]), plain[2:]),
	} {
		c := read(name, data)
		var file bytes.Buffer
		vt.Check(t, png.Encode(NewCutter(t.Context(), c.Source).TagPNG(&file), c.cut(t, 0, 255)))
		if !bytes.Equal(imagefile.Profile(file.Bytes()), profile) {
			t.Errorf("%s: the cut-out lacks the profile", name)
		}
		expectColour(t, name+" as PNG", c.cut(t, 0, 255).At(9, 9), stored, 1)
		expectColour(t, name+" in sRGB", c.InSRGB(c.frames[0]).At(9, 9), shown, 2)
		for _, path := range []string{c.cutOut(t, ProRes, 0, 255), c.cutOut(t, WebM, 0, 255), c.edited(t, unchanged)} {
			expectColour(t, name+" as video", readClip(t, path, Options{}).frames[0].Image.At(9, 9), shown, 4)
		}
	}
	for _, length := range []int{40, 140, 230, len(profile) - 3} {
		c := read("0.png", asPNG(profile[:length]))
		expectColour(t, "a broken profile", c.InSRGB(c.frames[0]).At(9, 9), stored, 0)
		c.expect(t, 1, "colour profile cannot be read")
	}
}

func TestEverySoundTrackIsKept(t *testing.T) {
	const tracks = "-f lavfi -i anullsrc=cl=mono:d=1 -f lavfi -i sine=d=1 -map 0 -map 1 -map 2 -map 2 -ac:a:1 6 -ac:a:2 2 " +
		"-c:a:0 pcm_s16le -c:a:1 pcm_s24le -c:a:2 ac3 -metadata:s:a:2 language=fra"
	path := vt.Make(t, "a.mov", 3, tracks)
	c := readClip(t, path, Options{})
	for file, want := range map[string]string{
		c.cutOut(t, ProRes, 0, 255): "pcm_s16le 1 pcm_s24le 6 pcm_s16le 2",
		c.cutOut(t, WebM, 0, 255):   "opus 1 opus 6 opus 2",
		c.edited(t, unchanged):      "aac 1 aac 6 aac 2",
	} {
		if got := strings.Join(vt.Probe(t, file, "a", "stream=codec_name,channels"), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if got := vt.Probe(t, file, "a:2", "stream_tags=language"); !slices.Equal(got, []string{"fra"}) {
			t.Errorf("%s: the last track's language is %v", want, got)
		}
	}
	// A phone's spatial sound comes in a codec that ffmpeg does not know.
	unknown := vt.Write(t, path, bytes.ReplaceAll(vt.Read(t, path), []byte("ac-3"), []byte("zzzz")))
	c = readClip(t, vt.Write(t, unknown, bytes.ReplaceAll(vt.Read(t, unknown), []byte("dac3"), []byte("zzzz"))), Options{})
	if got := vt.Probe(t, c.edited(t, unchanged), "a", "stream=channels"); !slices.Equal(got, []string{"1", "6"}) {
		t.Errorf("beside an unreadable track, those of %v channels are kept", got)
	}
	c.expect(t, 3, "sound track 3 cannot be copied")
}

func TestRoundedTimesBecomeEven(t *testing.T) {
	for name, rate := range map[string]string{"a.mkv": "30000/1001", "a.webm": "60000/1001", "a.flv": "24/1"} {
		c := readClip(t, vt.Make(t, name, 3, "-vf fps="+rate), Options{})
		for _, path := range []string{c.cutOut(t, ProRes, 1, 255), c.edited(t, unchanged)} {
			got := vt.Probe(t, path, "v", "stream=r_frame_rate,avg_frame_rate")
			lengths := vt.Probe(t, path, "v", "packet=duration")
			if !slices.Equal(got, []string{rate, rate}) || len(slices.Compact(slices.Clone(lengths))) != 1 {
				t.Errorf("%s: rates %v, want %s; the frames last %v", name, got, rate, lengths)
			}
		}
	}
}

func TestListedEncoderThatFailsGivesWay(t *testing.T) {
	c := readClip(t, vt.Make(t, "a.mkv", 2, "-f lavfi -i sine=d=1 -c:a pcm_s16le"), Options{})
	dir, program := t.TempDir(), testenv.Program(t, "ffmpeg")
	script := fmt.Sprintf("#!/bin/sh\ncase \"$*\" in *264*|*libopus*|*prores*) echo 'a stub' >&2; exit 1;; "+
		"*) exec '%s' \"$@\";; esac\n", program)
	vt.Check(t, os.WriteFile(filepath.Join(dir, "ffmpeg"), []byte(script), 0o700))
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	got := slices.Concat(vt.Probe(t, c.edited(t, unchanged), "v", "stream=codec_name"),
		vt.Probe(t, c.cutOut(t, WebM, 0, 255), "a", "stream=codec_name"))
	if !slices.Equal(got, []string{"mpeg4", "vorbis"}) || !strings.Contains(MP4.Caveat(t.Context()), "browsers") {
		t.Errorf("got %v, and the caveat %q", got, MP4.Caveat(t.Context()))
	}
	vt.Refused(t, ProRes.Check(t.Context()), "prores_ks is listed, but fails: a stub", "install")
}

func TestEditKeepsColoursAndPaintsInThem(t *testing.T) {
	const x264, none, as2020 = " -c:v libx264 -qp 0", "unknown", "out_color_matrix=bt2020"
	paint := color.RGBA{R: 40, G: 150, B: 90, A: 255}
	for name, c := range map[string]struct{ options, want string }{
		"SD.mp4": {tagged("out_color_matrix=bt601", "yuv420p", none, none, none) + x264, "yuv420p smpte170m bt709 bt709"},
		"P3.mp4": {
			tagged("out_color_matrix=bt709", "yuv420p", "bt709", "bt709", "smpte432") + x264, "yuv420p bt709 bt709 smpte432",
		},
		"HLG.mp4": {
			tagged(as2020, "yuv420p10le", "bt2020nc", "arib-std-b67", "bt2020") + x264,
			"yuv420p10le bt2020nc arib-std-b67 bt2020",
		},
		"PQ.mp4": {
			tagged(as2020, "yuv420p10le", "bt2020nc", "smpte2084", "bt2020") + x264, "yuv420p10le bt2020nc smpte2084 bt2020",
		},
		"dim and odd.mkv": {"-vf format=gray16le,lut=c0=val/100,crop=63:47:0:0 -c:v ffv1", "yuv420p bt709 bt709 bt709"},
		"odd.mkv":         {"-vf format=gbrp,crop=63:47:0:0 -c:v ffv1", "yuv420p bt709 bt709 bt709"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := readClip(t, convert(t, 1, name, c.options), Options{})
			path := source.edited(t, func(s *Samples) {
				for c, value := range s.Encode(paint) {
					for i := 32 * s.Size.X; i < len(s.Planes[c]); i++ {
						s.Planes[c][i] = value
					}
				}
			})
			if got := strings.Join(vt.Probe(t, path, "v", colourTags+",pix_fmt"), " "); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			shown := readClip(t, path, Options{}).frames[0].Image
			expectColour(t, "the square", shown.At(squareX, squareY), source.frames[0].Image.At(squareX, squareY), 9)
			// HDR is read back through 8 bits, which is coarse for a faint channel.
			expectColour(t, "the paint", shown.At(vt.Width-1, vt.Height-1), paint, 13)
		})
	}
}
