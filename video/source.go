package video

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/tiff"
)

// defaultRate is the frame rate of a source that states none.
const defaultRate = 24

// ErrCutShort means that a video broke off before the end that its header promises. The frames until then are good.
var ErrCutShort = errors.New("the video is cut short")

// Frame is one picture of a source.
type Frame struct {
	// Image is opaque and fit to be shown: deep pictures are stretched to the range in use, and HDR is tone-mapped.
	Image *image.RGBA
	// Index counts the source's frames from 0.
	Index int
	// Name is a picture's file name without its extension, or a video frame's index in five digits or more.
	Name string
	// File is a picture's file name in full. The frames of a video or a stack have none.
	File string
	// Time counts from the source's first frame.
	Time time.Duration

	// plain means that Image is all that the picture file holds.
	plain bool
	// samples is the checksum of a deep picture's own values, or 0.
	samples uint32
}

// Checksum tells frames with different pixels apart.
func (f *Frame) Checksum() uint32 { return crc32.ChecksumIEEE(f.Image.Pix) }

// Identity is Checksum, except that a deep picture's does not depend on its stretch, which changes as a folder grows.
func (f *Frame) Identity() uint32 {
	if f.samples != 0 {
		return f.samples
	}
	return f.Checksum()
}

// Reader gives frames one at a time.
type Reader interface {
	// Next fills a frame from Source.NewFrame. After the last it returns io.EOF, or an error that wraps ErrCutShort.
	Next(*Frame) error
	Close()
}

// Options holds what Open needs beside a path. The zero value works for everything but standard input.
type Options struct {
	// Stdin is read when the path is "-".
	Stdin io.Reader
	// Scratch is the folder for the copy of a stream, and for frames that wait to be read backward. The default is
	// os.TempDir.
	Scratch string
	// Skip lists files that are not frames even though they lie in the folder.
	Skip []string
	// Rate is the frames a second of a folder or a stack. The default is 24.
	Rate float64
	// Log receives one-line notes, such as that the video is damaged. Any goroutine may call it.
	Log func(string)
}

// Source is a video file, a stream, a stack or a folder of pictures. Its methods are for one goroutine at a time.
type Source struct {
	// Name is the file's or folder's name, without an extension.
	Name string
	// Size is that of every frame, upright.
	Size image.Point
	// PixelAspect is a pixel's shown width over its height: 1, except in anamorphic video.
	PixelAspect float64
	// Frames is exact for a folder or a stack. For a video it is the header's claim, or 0 if there is none.
	Frames int

	interval time.Duration
	folder   *folder // exactly one of these two is set
	film     *film
}

// Open opens a folder of pictures, a TIFF stack, a pipe, "-" or any file that ffmpeg reads. The source works until ctx
// ends.
func Open(ctx context.Context, path string, options Options) (*Source, error) {
	if options.Log == nil {
		options.Log = func(string) {}
	}
	if path == "-" {
		return openStream(ctx, "standard input", io.NopCloser(options.Stdin), options)
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, openError(path, err)
	case info.IsDir():
		return openFolder(ctx, path, options)
	case !info.Mode().IsRegular():
		return openStream(ctx, path, &lazyFile{path: path}, options)
	case info.Size() == 0:
		return nil, fmt.Errorf("%s is empty", path)
	}
	return openFile(ctx, path, options)
}

// openFile keeps from ffmpeg the files of which it would read only a part, and the single pictures whose names it might
// take for patterns.
func openFile(ctx context.Context, path string, options Options) (*Source, error) {
	head := readHead(path)
	isPicture := tiff.Is(head) && !hasExtension(path, []string{".dng"})
	if !isPicture && (hasExtension(path, commonExtensions) || isWebP(head)) {
		data, _ := imagefile.ReadBytes(path) // ffmpeg may read what is too large for a picture
		if animation, err := imagefile.OpenAnimation(data); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		} else if animation != nil {
			return openAnimation(ctx, path, animation, options)
		}
		_, err := imagefile.Size(data)
		isPicture = err == nil && !imagefile.IsAnimated(data)
	}
	if isPicture {
		return openPictures(ctx, filepath.Dir(path), []string{filepath.Base(path)}, options)
	}
	return openFilm(&film{ctx: ctx, path: path, input: ffmpeg.Input{Path: path}, options: options})
}

func openError(path string, err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot open %s: %w", path, err)
}

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }

func intervalOf(rate float64) time.Duration {
	return time.Duration(float64(time.Second) / cmp.Or(rate, defaultRate))
}

func (s *Source) log(note string) {
	if s.folder != nil {
		s.folder.options.Log(note)
	} else {
		s.film.options.Log(note)
	}
}

// colour is that of the source's cut-outs.
func (s *Source) colour() ffmpeg.Colour {
	if s.folder != nil {
		return s.folder.colour
	}
	return s.film.info.OutputColour()
}

// NewFrame allocates a frame of the source's size.
func (s *Source) NewFrame() *Frame {
	return &Frame{Image: image.NewRGBA(image.Rectangle{Max: s.Size})}
}

// Forward reads from frame first to the end.
func (s *Source) Forward(first int) (Reader, error) {
	if s.folder != nil {
		return &folderReader{source: s, next: first, stop: max(first, s.Frames), step: 1}, nil
	}
	return s.film.forward(first)
}

// Backward reads from frame last down to frame first, in bounded memory. They are the very frames that Forward gives.
// If the source ends before last, it gives none.
func (s *Source) Backward(last, first int) (Reader, error) {
	if s.folder == nil {
		return newBackwardReader(s, last, first, spoolBytes)
	}
	if last >= s.Frames || last < first {
		last = first - 1
	}
	return &folderReader{source: s, next: last, stop: first - 1, step: -1}, nil
}

// EndsBefore reports whether the source is known to end before the frame with that index, and if so how many frames it
// has. It decodes a file only if the header leaves a doubt, and never waits for a stream.
func (s *Source) EndsBefore(index int) (frames int, ends bool, err error) {
	if s.folder != nil {
		return s.Frames, index >= s.Frames, nil
	}
	if index == 0 || index < s.Frames || s.film.stream != nil {
		return 0, false, nil
	}
	reader, err := s.Forward(0)
	if err != nil {
		return 0, false, err
	}
	defer reader.Close()
	for frame := s.NewFrame(); frames <= index; frames++ {
		if err := reader.Next(frame); isEnd(err) {
			return frames, true, nil
		} else if err != nil {
			return 0, false, err
		}
	}
	return 0, false, nil
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, ErrCutShort) }

// Close frees the source. Close its readers first.
func (s *Source) Close() {
	if s.film != nil {
		s.film.close()
	}
}
