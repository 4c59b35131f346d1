package video

import (
	"context"
	"errors"
	"image"

	"github.com/physeg/physeg/internal/media/timecode"
)

// CutoutWriter writes a transparent video that matches its source when it is laid over it. It keeps the source's
// primaries, transfer, timing, pixel shape and sound, and in ProRes its fields, its timecode and up to 10 bits. Under
// alpha 0 it is black, from a few pixels beyond the objects.
type CutoutWriter struct {
	writer        *Writer
	cutter        *Cutter
	keepsTimecode bool
}

// NewCutoutWriter prepares to write WebM or ProRes to path. The file is whole only once Finish has succeeded.
func NewCutoutWriter(ctx context.Context, path string, format Format, source *Source) (*CutoutWriter, error) {
	if format == MP4 {
		return nil, errors.New("MP4 has no alpha for a cut-out")
	}
	writer, err := prepareWriter(ctx, path, format, source.Size, source)
	if err != nil {
		return nil, err
	}
	w := &CutoutWriter{writer: writer, cutter: &Cutter{rereader: newRereader(ctx, source), bleed: videoBleed}}
	w.cutter.forVideo()
	if w.keepsTimecode = source.film != nil && recipes[format].forEditors; w.keepsTimecode {
		writer.encoding.Fields = source.film.info.Fields
	}
	writer.encoding.Pixels, writer.encoding.Colour = w.cutter.pixels, w.cutter.colour
	return w, nil
}

// Write adds one of the source's frames, with its alpha times a matte of the frame's size.
func (w *CutoutWriter) Write(frame *Frame, matte *image.Alpha) error {
	if w.writer.encoder == nil { // the timecode depends on the first frame
		if w.keepsTimecode {
			info := w.writer.source.film.info
			w.writer.encoding.Timecode = timecode.Advance(info.Timecode, info.TimecodeRate, info.Rate, frame.Time)
		}
		if err := w.writer.start(); err != nil {
			return err
		}
	}
	if err := w.cutter.cut(frame, matte); err != nil {
		return err
	}
	return w.writer.write(w.cutter.pix, frame.Time)
}

// Finish completes the file and adds the source's sound tracks. One that cannot be read is left out, with a note.
func (w *CutoutWriter) Finish() error {
	w.cutter.Close()
	if w.writer.encoder == nil {
		return errors.New("a cut-out needs at least one frame")
	}
	return w.writer.Finish()
}

// Close stops the decoder and the encoder if Finish has not.
func (w *CutoutWriter) Close() {
	w.cutter.Close()
	w.writer.Close()
}
