package video

import (
	"context"
	"errors"

	"github.com/physeg/physeg/internal/media/tonemap"
)

// EditWriter writes a source's frames again as MP4, each after a change to its samples. It keeps the source's size,
// colours, timing, fields, pixel shape and sound. The video is H.264 of 8 bits, or HEVC of 10 for HDR, and an odd side
// grows by a pixel.
type EditWriter struct {
	writer *Writer
	frames *rereader
}

// NewEditWriter starts writing to path. The file is whole only once Finish has succeeded.
func NewEditWriter(ctx context.Context, path string, source *Source) (*EditWriter, error) {
	frames, format := newRereader(ctx, source), finalMP4
	frames.forVideo()
	frames.forViewing()
	if tonemap.IsHDR(frames.colour) {
		format = hdrMP4
	}
	writer, err := prepareWriter(ctx, path, format, source.Size, source)
	if err != nil {
		return nil, err
	}
	writer.encoding.Pixels, writer.encoding.Colour = frames.pixels, frames.colour
	if source.film != nil {
		writer.encoding.Fields = source.film.info.Fields
	}
	return &EditWriter{writer: writer, frames: frames}, writer.start()
}

// Write adds one of the source's frames, of which it needs only the index and the time. Transparent parts are black.
func (w *EditWriter) Write(frame *Frame, edit func(*Samples) error) error {
	samples, err := w.frames.readSamples(frame)
	if err != nil {
		return err
	}
	samples.layOverBlack()
	if err := edit(samples); err != nil {
		return err
	}
	samples.pack(w.frames.pix)
	return w.writer.write(w.frames.pix, frame.Time)
}

// Finish completes the file and adds the source's sound tracks. One that cannot be read is left out, with a note.
func (w *EditWriter) Finish() error {
	// A screen recording may hold its last frame for as long as somebody talks.
	if film := w.writer.source.film; film != nil && film.info.HasSound {
		w.writer.toEnd = w.frames.isAtEnd()
	}
	w.frames.stop()
	if !w.writer.started {
		return errors.New("a video needs at least one frame")
	}
	return w.writer.Finish()
}

// Close stops the decoder and the encoder if Finish has not.
func (w *EditWriter) Close() {
	w.frames.stop()
	w.writer.Close()
}
