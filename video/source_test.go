package video

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// uneven doubles the gaps between frames from the sixth on.
const uneven = `-vf setpts=N+max(0\,N-5) -fps_mode passthrough`

type seen struct {
	index    int
	name     string
	time     time.Duration
	checksum uint32
}

func open(t *testing.T, path string, options Options) *Source {
	t.Helper()
	options.Scratch = t.TempDir()
	source, err := Open(t.Context(), path, options)
	vt.Check(t, err)
	t.Cleanup(source.Close)
	return source
}

// drain reads and closes a reader. A clean end gives no error.
func drain(source *Source, reader Reader) (frames []seen, err error) {
	defer reader.Close()
	for frame := source.NewFrame(); ; {
		if err := reader.Next(frame); errors.Is(err, io.EOF) {
			return frames, nil
		} else if err != nil {
			return frames, err
		}
		frames = append(frames, seen{frame.Index, frame.Name, frame.Time, frame.Checksum()})
	}
}

func readUntilError(t *testing.T, source *Source) ([]seen, error) {
	t.Helper()
	reader, err := source.Forward(0)
	vt.Check(t, err)
	return drain(source, reader)
}

func readAll(t *testing.T, source *Source) []seen {
	t.Helper()
	frames, err := readUntilError(t, source)
	vt.Check(t, err)
	return frames
}

func TestEveryFrameIsReadOnce(t *testing.T) {
	usual := image.Pt(vt.Width, vt.Height)
	for _, c := range []struct {
		name, options string
		size          image.Point
		last          time.Duration
	}{
		{"variable rate.mp4", uneven, usual, 1300},
		{"repeated times.mkv", "-vf setpts=floor(N/2) -fps_mode passthrough -c:v ffv1", usual, 400},
		{"10-bit.mkv", "-pix_fmt yuv420p10le -c:v ffv1", usual, 900},
		{"odd grey.avi", "-vf format=gray,scale=33:17 -c:v ffv1", image.Pt(33, 17), 900},
		{"late start.ts", "-c:v libx264", usual, 900},
		{"animated.png", "-f apng", usual, 900},
		{`-a: "50%d" 'видео'.mp4`, "", usual, 900},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Chdir(filepath.Dir(vt.Make(t, c.name, 10, c.options)))
			source := open(t, c.name, Options{Log: func(note string) { t.Errorf("note: %s", note) }})
			frames := readAll(t, source)
			if len(frames) != 10 || source.Size != c.size {
				t.Fatalf("%d frames of %v", len(frames), source.Size)
			}
			if last := frames[9]; last.name != "00009" || (last.time-c.last*time.Millisecond).Abs() > time.Millisecond {
				t.Errorf("the last frame is %+v", last)
			}
		})
	}
}

// transposed gives a copy of an MP4 or MOV file whose display matrix has only these two entries, off its diagonal.
func transposed(file []byte, upper, lower int32) []byte {
	const matrixAt = 44 // from the box's name
	turned := slices.Clone(file)
	_, _ = binary.Encode(turned[bytes.Index(file, []byte("tkhd"))+matrixAt:], binary.BigEndian,
		[]int32{0, upper, 0, lower, 0})
	return turned
}

func turnClockwise(file []byte) []byte { return transposed(file, 1<<16, -1<<16) }

func TestRotationTagTurnsFrames(t *testing.T) {
	plain := vt.Make(t, "plain.mp4", 2, "")
	first := func(path string) *image.RGBA {
		source := open(t, path, Options{})
		reader, err := source.Forward(0)
		vt.Check(t, err)
		defer reader.Close()
		frame := source.NewFrame()
		vt.Check(t, reader.Next(frame))
		return frame.Image
	}
	stored, turned := first(plain), first(vt.Write(t, plain+".phone.mp4", turnClockwise(vt.Read(t, plain))))
	if turned.Rect.Size() != image.Pt(vt.Height, vt.Width) || turned.At(vt.Height-1-44, 4) != stored.At(4, 44) {
		t.Errorf("the frame of size %v is not turned clockwise", turned.Rect.Size())
	}
}

func TestWrongFrameCountInHeader(t *testing.T) {
	path := vt.Make(t, "a.avi", 10, "-c:v mjpeg")
	data := vt.Read(t, path)
	for _, claim := range []byte{4, 200} {
		const lengthAt = 40
		data[bytes.Index(data, []byte("strh"))+lengthAt] = claim
		source := open(t, vt.Write(t, path, data), Options{})
		_, ends, err := source.EndsBefore(9)
		if frames := readAll(t, source); len(frames) != 10 || source.Frames != int(claim) || ends || err != nil {
			t.Errorf("read %d frames where the header says %d; ends early: %t, %v", len(frames), source.Frames, ends,
				err)
		}
	}
}

func TestCutShortKeepsFramesAndSaysSo(t *testing.T) {
	for name, options := range map[string]string{"a.mp4": "-movflags +faststart", "a.mkv": "", "a.avi": "-c:v mjpeg"} {
		t.Run(name, func(t *testing.T) {
			path := vt.Make(t, name, 40, options)
			data, notes := vt.Read(t, path), ""
			frames, err := readUntilError(t, open(t, vt.Write(t, path, data[:len(data)*2/3]),
				Options{Log: func(note string) { notes += note }}))
			if len(frames) == 0 || len(frames) >= 40 || (!errors.Is(err, ErrCutShort) &&
				!strings.Contains(notes, "cut short")) {
				t.Errorf("%d frames, error %v, notes %q", len(frames), err, notes)
			}
		})
	}
}

func TestBackwardGivesTheSameFrames(t *testing.T) {
	for name, options := range map[string]string{"a.mp4": "-g 7 " + uneven, "a.ts": "-c:v libx264 -g 9", "a.h264": ""} {
		t.Run(name, func(t *testing.T) {
			source := open(t, vt.Make(t, name, 24, options), Options{})
			want := readAll(t, source)[2:22]
			slices.Reverse(want)
			reader, err := newBackwardReader(source, 21, 2, 8*len(source.NewFrame().Image.Pix))
			vt.Check(t, err)
			if got, err := drain(source, reader); err != nil || !slices.Equal(got, want) {
				t.Errorf("got %v, %v\nwant %v", got, err, want)
			}
		})
	}
}

func TestStreamsReadLikeFiles(t *testing.T) {
	for name, options := range map[string]string{"index last.mp4": "", "a.mkv": "",
		"fragmented.mp4": "-movflags frag_keyframe+empty_moov"} {
		t.Run(name, func(t *testing.T) {
			path := vt.Make(t, name, 12, options)
			want := readAll(t, open(t, path, Options{}))
			source := open(t, "-", Options{Stdin: bytes.NewReader(vt.Read(t, path))})
			reader, err := newBackwardReader(source, 11, 0, 7*len(source.NewFrame().Image.Pix))
			vt.Check(t, err)
			backward, err := drain(source, reader)
			slices.Reverse(backward)
			if err != nil || !slices.Equal(backward, want) || !slices.Equal(readAll(t, source), want) {
				t.Errorf("the stream's frames differ from the file's: %v", err)
			}
		})
	}
}

func TestNamedPipeGivesFramesBeforeItEnds(t *testing.T) {
	data := vt.Read(t, vt.Make(t, "a.y4m", 80, ""))
	path := filepath.Join(t.TempDir(), "pipe")
	vt.Check(t, syscall.Mkfifo(path, 0o600))
	pipe, err := os.OpenFile(path, os.O_RDWR, 0)
	vt.Check(t, err)
	defer func() { _ = pipe.Close() }()
	go func() { _, _ = pipe.Write(data) }()
	source := open(t, path, Options{})
	reader, err := source.Forward(3)
	vt.Check(t, err)
	defer reader.Close()
	frame := source.NewFrame()
	if err := reader.Next(frame); err != nil || frame.Index != 3 {
		t.Errorf("frame %d, %v", frame.Index, err)
	}
}

func TestOpenRefusals(t *testing.T) {
	dir := t.TempDir()
	file := func(name, text string) string { return vt.Write(t, filepath.Join(dir, name), []byte(text)) }
	for path, word := range map[string]string{
		filepath.Join(dir, "missing.mp4"): "no such file",
		t.TempDir():                       "holds no",
		file("empty.mp4", ""):             "empty",
		file("junk.mp4", "junk"):          "cannot read it as a video",
		file("notes.txt", strings.Repeat("some notes\n", 99)):           "no video",
		file("wide.y4m", "YUV4MPEG2 W20000 H16 F10:1 C420\nFRAME\n"):    "limit",
		file("huge.y4m", "YUV4MPEG2 W12000 H12000 F10:1 C420\nFRAME\n"): "limit",
		file("no frames.y4m", "YUV4MPEG2 W16 H16 F10:1 C420\n"):         "cannot read it as a video",
		vt.Make(t, "sound.wav", 1, "-f lavfi -i sine=d=0.1 -map 1:a"):   "no video",
	} {
		_, err := Open(t.Context(), path, Options{})
		vt.Refused(t, err, path, word)
	}
	_, err := Open(t.Context(), "-", Options{Stdin: strings.NewReader(""), Scratch: dir})
	vt.Refused(t, err, "standard input", "nothing came in")
	t.Setenv("PATH", dir)
	_, err = Open(t.Context(), filepath.Join(dir, "junk.mp4"), Options{})
	vt.Refused(t, err, "install ffmpeg")
}

func TestFolderOrderAndStrays(t *testing.T) {
	dir := t.TempDir()
	files := []string{"2.jpg", "10.JPG", "99999999999999999999999.png", "a 1%d.jpeg", "B2.PNG", "b10.png", "shot.0007",
		"кадр.webp"}
	for i, name := range files {
		vt.Write(t, filepath.Join(dir, name), vt.PNG(t, vt.Scene(i)))
	}
	for _, stray := range []string{"._2.jpg", ".DS_Store", "Thumbs.db", "README", "more/3.jpg", "2.png"} {
		vt.Write(t, filepath.Join(dir, stray), []byte("stray"))
	}
	notes := ""
	source := open(t, dir, Options{Skip: []string{filepath.Join(dir, "2.png")},
		Log: func(note string) { notes += note }})
	frames := readAll(t, source)
	if len(frames) != len(files) || !strings.Contains(notes, "left out 3") {
		t.Fatalf("frames %v, notes %q", frames, notes)
	}
	for i, frame := range frames {
		if want := (&Frame{Image: vt.Scene(i)}).Checksum(); frame.checksum != want ||
			frame.name != frameName(files[i]) {
			t.Errorf("frame %d is %q, want the picture of %s", i, frame.name, files[i])
		}
	}
}

func TestAFolderIsOneSeriesInOrder(t *testing.T) {
	folderOf := func(names string) string {
		dir := t.TempDir()
		for name := range strings.FieldsSeq(names) {
			vt.Write(t, filepath.Join(dir, name+".png"), vt.PNG(t, vt.Scene(0)))
		}
		return dir
	}
	got := open(t, folderOf("t0.0 t0.5 t0.25 t0.5_mask"), Options{}).Files()
	if want := "t0.0.png t0.25.png t0.5.png"; strings.Join(got, " ") != want {
		t.Errorf("the frames are %v, want %s", got, want)
	}
	_, err := Open(t.Context(), folderOf("t0_c1 t0_c2 t1_c1 t1_c2"), Options{})
	vt.Refused(t, err, "t0_c1 and t0_c2")

	dir := t.TempDir()
	for _, name := range []string{"a.tif", "b.tif"} {
		vt.Write(t, filepath.Join(dir, name), greyPages(`<OME><Image><Pixels DimensionOrder="XYTCZ" SizeC="2" SizeT="2">`+
			`<TiffData><UUID FileName="a.tif"/></TiffData><TiffData FirstC="1"><UUID FileName="b.tif"/></TiffData>`+
			`</Pixels></Image></OME>`, 10, 20))
	}
	_, err = Open(t.Context(), dir, Options{})
	vt.Refused(t, err, "a.tif and b.tif")
}

func TestFolderFaultsNameTheFile(t *testing.T) {
	for name, data := range map[string][]byte{"00001b.png": vt.PNG(t, image.NewGray(image.Rect(0, 0, 5, 7))),
		"00001c.jpg": nil} {
		dir := vt.Folder(t, 3)
		vt.Write(t, filepath.Join(dir, name), data)
		_, err := readUntilError(t, open(t, dir, Options{}))
		vt.Refused(t, err, name)
	}
	dir := vt.Folder(t, 2)
	vt.Write(t, filepath.Join(dir, "00001.jpg"), vt.JPEG(t, vt.Scene(1), 80))
	_, err := Open(t.Context(), dir, Options{})
	vt.Refused(t, err, "00001.jpg", "00001.png")
}

func TestEXIFOrientation(t *testing.T) {
	// Where the red square's centre, stored at (12, 16), is shown.
	const right, bottom = vt.Width - 1 - 12, vt.Height - 1 - 16
	for orientation, at := range []image.Point{{12, 16}, {12, 16}, {right, 16}, {right, bottom}, {12, bottom}, {16, 12},
		{bottom, 12}, {bottom, right}, {16, right}} {
		path := vt.Write(t, filepath.Join(t.TempDir(), fmt.Sprintf("%d%%d.jpg", orientation)),
			vt.Orient(vt.JPEG(t, vt.Scene(0), 90), byte(orientation)))
		picture, err := ReadImage(path)
		vt.Check(t, err)
		if source := open(t, path, Options{}); picture.RGBAAt(at.X, at.Y).R < 200 ||
			source.Size != picture.Rect.Size() {
			t.Errorf("orientation %d: %v at %v in a picture of %v", orientation, picture.At(at.X, at.Y), at,
				source.Size)
		}
	}
}

func TestBackwardSeeksInsteadOfDecodingFromTheStart(t *testing.T) {
	source := open(t, "-", Options{Stdin: bytes.NewReader(vt.Read(t, vt.Make(t, "a.mkv", 24, "-g 7 "+uneven)))})
	reader, err := newBackwardReader(source, 23, 4, 8*len(source.NewFrame().Image.Pix))
	vt.Check(t, err)
	// Seeks read the stream's copy, so this breaks only the way from the start.
	source.film.input.Stream = func() io.Reader { return strings.NewReader("") }
	if frames, err := drain(source, reader); err != nil || len(frames) != 20 {
		t.Errorf("%d frames, %v", len(frames), err)
	}
}
