// Package videotest makes small videos and pictures for tests.
package videotest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/testutil/testenv"
)

// The size of Scene's frames.
const Width, Height = 64, 48

// Run runs ffmpeg or ffprobe, and returns its output.
func Run(t testing.TB, program string, args ...string) []byte {
	t.Helper()
	var log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), append([]string{"-v", "error"}, args...)...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, &log)
	}
	return out
}

// Make writes a video of that many frames, all different, at 10 a second. The options are ffmpeg's, parted by spaces.
func Make(t testing.TB, name string, frames int, options string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	source := fmt.Sprintf("testsrc2=s=%dx%d:r=10,trim=end_frame=%d", Width, Height, frames)
	args := slices.Concat([]string{"-f", "lavfi", "-i", source}, strings.Fields(options), []string{"file:" + path})
	Run(t, "ffmpeg", args...)
	return path
}

// Probe gives the values of ffprobe's entries, such as "stream=width", for a stream such as "v".
func Probe(t testing.TB, path, stream, entries string) []string {
	t.Helper()
	args := []string{"-select_streams", stream, "-show_entries", entries, "-of", "flat", "file:" + path}
	var values []string
	for line := range strings.Lines(string(Run(t, "ffprobe", args...))) {
		// New versions list a stream again under each group that it is in.
		if key, value, _ := strings.Cut(line, "="); !strings.HasPrefix(key, "stream_groups.") {
			values = append(values, strings.Trim(value, "\"\r\n"))
		}
	}
	return values
}

// Square is where Scene's red square is on a frame.
func Square(frame int) image.Rectangle { return image.Rect(4, 8, 20, 24).Add(image.Pt(frame%40, 0)) }

// Scene draws a red square that moves a pixel a frame, over blue.
func Scene(frame int) *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, Width, Height))
	blue := color.RGBA{R: 20, G: 60, B: 160, A: 0xff}
	red := color.RGBA{R: 220, G: 40, B: 30, A: 0xff}
	draw.Draw(picture, picture.Rect, image.NewUniform(blue), image.Point{}, draw.Src)
	draw.Draw(picture, Square(frame), image.NewUniform(red), image.Point{}, draw.Src)
	return picture
}

// Folder writes Scene's first frames as 00000.png and so on.
func Folder(t testing.TB, frames int) string {
	t.Helper()
	dir := t.TempDir()
	for i := range frames {
		Write(t, filepath.Join(dir, fmt.Sprintf("%05d.png", i)), PNG(t, Scene(i)))
	}
	return dir
}

// Write writes a file, and its folder if need be, and returns the path.
func Write(t testing.TB, path string, data []byte) string {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	Check(t, os.WriteFile(path, data, 0o666))
	return path
}

// Read reads a file.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	Check(t, err)
	return data
}

// PNG encodes a picture.
func PNG(t testing.TB, picture image.Image) []byte {
	t.Helper()
	var data bytes.Buffer
	Check(t, png.Encode(&data, picture))
	return data.Bytes()
}

// JPEG encodes a picture.
func JPEG(t testing.TB, picture image.Image, quality int) []byte {
	t.Helper()
	var data bytes.Buffer
	Check(t, jpeg.Encode(&data, picture, &jpeg.Options{Quality: quality}))
	return data.Bytes()
}

// Orient adds an EXIF orientation to a JPEG, after a segment of another kind, as editors leave it.
func Orient(file []byte, orientation byte) []byte {
	segment := func(body string) []byte {
		return append(binary.BigEndian.AppendUint16([]byte{0xff, 0xe1}, uint16(len(body)+2)), body...)
	}
	exif := "Exif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00" +
		string(rune(orientation)) + "\x00\x00\x00\x00\x00\x00"
	return slices.Concat(file[:2], segment("XMP"), segment(exif), file[2:])
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Refused ends the test unless there is an error of one line that has all the words.
func Refused(t testing.TB, err error, words ...string) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), "\n") {
		t.Fatalf("got %v, want a one-line error with %q", err, words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Fatalf("error %q lacks %q", err, word)
		}
	}
}
