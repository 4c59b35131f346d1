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
	format   Format
	clock    *Clock
	source   *Source
	encoding ffmpeg.Encoding
	encoder  *ffmpeg.Encoder
	planes   []byte
	started  bool
	// first and last are the source's times for the frames written.
	first, last time.Duration
	// toEnd keeps the sound that goes on after the last frame.
	toEnd bool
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
	picture, err := format.pictureCodec(ctx)
	if err != nil {
		return nil, err
	}
	if picture.caveat != "" {
		source.log(picture.caveat)
	}
	recipe := recipes[format]
	w := &Writer{ctx: ctx, path: path, format: format, clock: source.NewClock(), source: source}
	w.encoding = ffmpeg.Encoding{
		Size: size, PixelAspect: source.PixelAspect, Pixels: ffmpeg.RGBA, Stored: recipe.stored, Colour: ffmpeg.HD,
		Interval: w.clock.interval, Even: source.folder != nil,
		Picture: picture.args("v"), Container: strings.Fields(recipe.container),
	}
	return w, nil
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
	if at = w.clock.Mend(at); !w.started {
		w.started, w.first = true, at
	}
	w.last = max(w.last, at)
	return w.encoder.Write(pix, at-w.first)
}

// Finish completes the file and adds the source's sound tracks. One that cannot be read is left out, with a note.
func (w *Writer) Finish() error {
	if err := w.encoder.Finish(); err != nil || w.source.film == nil {
		return err
	}
	whole := w.path + ".whole"
	defer func() { _ = os.Remove(whole) }() // it is there only after a failure
	sounds, err := w.listSounds()
	if err = w.leaveOut("its sound", err); err != nil {
		return err
	}
	if len(sounds) == 0 && w.encoding.Timecode == "" {
		return nil
	}
	if err = w.mux(whole, sounds); err != nil && !w.isFatal(err) {
		var good []ffmpeg.Sound
		for i, sound := range sounds {
			if err := w.mux(whole, sounds[i:i+1]); err == nil {
				good = append(good, sound)
			} else if err := w.leaveOut(fmt.Sprint("sound track ", i+1), err); err != nil {
				return err
			}
		}
		err = w.mux(whole, good)
	}
	if err != nil {
		return err
	}
	return atomicfile.Rename(whole, w.path)
}

func (w *Writer) listSounds() ([]ffmpeg.Sound, error) {
	film := w.source.film
	if !film.info.HasSound {
		return nil, nil
	}
	tracks, err := ffmpeg.ListTracks(w.ctx, film.input)
	if err != nil {
		return nil, err
	}
	return w.format.sounds(w.ctx, tracks)
}

func (w *Writer) mux(path string, sounds []ffmpeg.Sound) error {
	film := w.source.film
	clip := ffmpeg.Clip{Input: film.input, Start: film.info.Start + w.first, Spliced: film.info.Spliced}
	if clip.Spliced { // the pictures before the first key frame do not decode
		clip.Start += film.origin
	}
	if !w.toEnd {
		clip.Length = w.last - w.first + w.encoding.Interval
	}
	return ffmpeg.Mux(w.ctx, path, w.path, w.encoding, clip, sounds)
}

func (w *Writer) isFatal(err error) bool { return w.ctx.Err() != nil || errors.Is(err, syscall.ENOSPC) }

// leaveOut turns an error into a note, unless the video cannot be finished without the sound either.
func (w *Writer) leaveOut(what string, err error) error {
	if err == nil || w.isFatal(err) {
		return err
	}
	w.source.log(fmt.Sprintf("%s: %s cannot be copied (ffmpeg: %v), and is left out", w.source.film.path, what, err))
	return nil
}

// Close stops the encoder if Finish has not.
func (w *Writer) Close() {
	if w.encoder != nil {
		w.encoder.Close()
	}
}
