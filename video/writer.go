package video

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// Writer writes a video in BT.709 with the timing, pixel shape and sound of a source.
type Writer struct {
	ctx      context.Context
	path     string
	source   *Source
	encoding ffmpeg.Encoding
	encoder  *ffmpeg.Encoder
	planes   []byte
	started  bool
	// first and last are the source's times for the frames written.
	first, last time.Duration
}

// NewWriter starts writing frames of the given size to path. The file is whole only once Finish has succeeded.
func NewWriter(ctx context.Context, path string, format Format, size image.Point, source *Source) (*Writer, error) {
	w, err := prepareWriter(ctx, path, format, size, source)
	if err != nil {
		return nil, err
	}
	if format == MP4 {
		w.encoding.Pixels, w.encoding.Size = ffmpeg.YUV420, evenSize(size)
		w.planes = make([]byte, ffmpeg.YUV420.Bytes(w.encoding.Size))
	}
	if err := w.start(); err != nil {
		return nil, err
	}
	return w, nil
}

// prepareWriter sets a writer up for 8-bit RGBA.
func prepareWriter(ctx context.Context, path string, format Format, size image.Point, source *Source) (*Writer, error) {
	picture, sound, err := format.codecs(ctx)
	if err != nil {
		return nil, err
	}
	if picture.caveat != "" {
		source.log(picture.caveat)
	}
	recipe := recipes[format]
	return &Writer{ctx: ctx, path: path, source: source, encoding: ffmpeg.Encoding{
		Size: size, PixelAspect: source.PixelAspect, Pixels: ffmpeg.RGBA, Stored: recipe.stored, Colour: ffmpeg.HD,
		Interval: source.interval, Even: source.folder != nil,
		Picture: picture.args("v"), Sound: sound.args("a"), Container: strings.Fields(recipe.container),
	}}, nil
}

func (w *Writer) start() (err error) {
	w.encoder, err = ffmpeg.Encode(w.ctx, w.path, w.encoding)
	return err
}

// Write adds a picture, with no padding between its rows, for the source's frame at that time. Colours are not
// premultiplied.
func (w *Writer) Write(picture *image.NRGBA, at time.Duration) error {
	if w.planes == nil {
		return w.write(picture.Pix, at)
	}
	toI420(w.planes, picture)
	return w.write(w.planes, at)
}

func (w *Writer) write(pix []byte, at time.Duration) error {
	if !w.started {
		w.started, w.first = true, at
	}
	w.last = max(w.last, at)
	return w.encoder.Write(pix, at-w.first)
}

// Finish completes the file and adds the source's sound. Sound that cannot be read is left out, with a note.
func (w *Writer) Finish() error {
	if err := w.encoder.Finish(); err != nil {
		return err
	}
	film, withSound := w.source.film, w.path+".sound"
	if film == nil || !film.info.HasSound {
		return nil
	}
	length := w.last - w.first + w.source.interval
	clip := ffmpeg.Clip{Input: film.input, Start: film.info.Start + w.first, Length: length}
	err := ffmpeg.AddSound(w.ctx, withSound, w.path, w.encoding, clip)
	if err == nil {
		return atomicfile.Rename(withSound, w.path)
	}
	_ = os.Remove(withSound) // ffmpeg may not have made it
	if w.ctx.Err() != nil || errors.Is(err, syscall.ENOSPC) {
		return err
	}
	w.source.log(fmt.Sprintf("%s: its sound cannot be copied (ffmpeg: %v), so the video is silent", film.path, err))
	return nil
}

// Close stops the encoder if Finish has not.
func (w *Writer) Close() {
	if w.encoder != nil {
		w.encoder.Close()
	}
}
