package video

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/internal/media/recolour"
)

// rereader reads frames again, in the source's own colours, depth and alpha. It may run beside the source's readers.
type rereader struct {
	ctx    context.Context
	source *Source
	// pixels is the layout of pix, and colour what its samples mean.
	pixels ffmpeg.Pixels
	colour ffmpeg.Colour
	// toSRGB, if it is set, applies the source's ICC profile to the samples.
	toSRGB  *recolour.Map
	pix     []byte
	samples *Samples

	// decodedPixels and decoded are pixels and pix, unless a video's frames are stretched or given a gamma in between.
	decodedPixels ffmpeg.Pixels
	decoded       []byte
	// decoder is a video's, and next the index of the frame that it gives next.
	decoder *ffmpeg.Decoder
	next    int
	// counting means that ffmpeg cannot be trusted to skip frames itself.
	counting bool
}

// newRereader gives RGBA of the source's depth.
func newRereader(ctx context.Context, source *Source) *rereader {
	r := &rereader{ctx: ctx, source: source, pixels: ffmpeg.RGBA, colour: source.colour()}
	if (source.folder != nil && source.folder.deep) || (source.film != nil && source.film.info.Deep) {
		r.pixels = ffmpeg.RGBA64
	}
	return r
}

// forVideo has a video's samples stay YUV all the way, which clips nothing, and applies a profile, which no video holds.
func (r *rereader) forVideo() {
	if r.toSRGB = r.source.profile().ToSRGB(); r.source.film != nil {
		r.pixels = ffmpeg.YUVA444
	}
}

// forViewing takes samples that no player could show, being linear or in a small part of their range, as a Frame has
// them.
func (r *rereader) forViewing() {
	folder, film, isLinear := r.source.folder, r.source.film, r.colour.Transfer == ffmpeg.TransferLinear
	if isLinear || (folder != nil && folder.levels.Stretched) || (film != nil && film.levels.Stretched) {
		r.pixels, r.colour.Transfer = ffmpeg.RGBA, ffmpeg.BT709
		if film != nil {
			r.decodedPixels = film.deepPixels()
		}
	}
}

// read fills pix. The frame needs only its index and time.
func (r *rereader) read(frame *Frame) error {
	size := r.source.Size
	if r.pix == nil {
		r.pix, r.decodedPixels = make([]byte, r.pixels.Bytes(size)), cmp.Or(r.decodedPixels, r.pixels)
		if r.decoded = r.pix; r.decodedPixels != r.pixels {
			r.decoded = make([]byte, r.decodedPixels.Bytes(size))
		}
	}
	if r.source.folder != nil {
		return r.readPicture(frame)
	}
	err := r.readVideo(frame)
	if film := r.source.film; err == nil && r.decodedPixels != r.pixels {
		film.levels.Show(r.pix, film.rasterOf(r.decoded, size))
	}
	return err
}

// readSamples gives samples that last until the next call.
func (r *rereader) readSamples(frame *Frame) (*Samples, error) {
	if err := r.read(frame); err != nil {
		return nil, err
	}
	if r.samples == nil {
		r.samples = newSamples(r.source.Size, r.pixels, r.colour)
	}
	r.samples.unpack(r.pix)
	r.samples.recolour(r.toSRGB)
	return r.samples, nil
}

func (r *rereader) readPicture(frame *Frame) error {
	if frame.plain && r.pixels == ffmpeg.RGBA {
		copy(r.pix, frame.Image.Pix)
		return nil
	}
	picture, err := r.load(frame)
	if err != nil {
		return err
	}
	if levels := r.source.folder.levels; r.pixels == ffmpeg.RGBA64 {
		levels.Keep(r.pix, raster.From(picture.Image))
		turnUpright(r.pix, picture, 2*rgbaBytes)
	} else {
		drawStraight(r.pix, picture, levels)
	}
	return nil
}

func (r *rereader) load(frame *Frame) (*imagefile.Picture, error) {
	f := r.source.folder
	if frame.Index < 0 || frame.Index >= len(f.entries) {
		return nil, fmt.Errorf("%s has no frame %d", f.path, frame.Index)
	}
	picture, err := f.load(r.ctx, frame.Index)
	if err == nil {
		picture.CorrectRange()
	}
	return picture, err
}

// readVideo lets ffmpeg skip to the frame, and checks by its time that this worked. If not, it counts from the start.
func (r *rereader) readVideo(frame *Frame) error {
	f := r.source.film
	at, err := r.advanceTo(frame.Index)
	if !r.counting && r.ctx.Err() == nil && (err != nil || !near(at-f.origin, frame.Time)) {
		r.stop()
		r.counting = true
		_, err = r.advanceTo(frame.Index)
	}
	switch {
	case r.ctx.Err() != nil:
		return r.ctx.Err()
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%s: %w", f.path, errOtherFrames)
	case err != nil:
		return fmt.Errorf("%s: %w", f.path, err)
	}
	return nil
}

func (r *rereader) advanceTo(index int) (at time.Duration, err error) {
	if r.decoder == nil || index < r.next {
		if err := r.restart(index); err != nil {
			return 0, err
		}
	}
	for ; r.next <= index && err == nil; r.next++ {
		at, err = r.decoder.Next(r.decoded)
	}
	return at, err
}

func (r *rereader) restart(index int) (err error) {
	r.stop()
	if r.next = index; r.counting {
		r.next = 0
	}
	f, request := r.source.film, ffmpeg.Request{Pixels: r.decodedPixels, Skip: r.next, Precise: true}
	if r.decoder, err = ffmpeg.Decode(r.ctx, f.input, f.info, request); err == nil && r.decoder.Size != r.source.Size {
		return errOtherFrames
	}
	return err
}

// isAtEnd reports whether a video has no frame after the latest that was read. It spoils pix.
func (r *rereader) isAtEnd() bool {
	if r.decoder == nil {
		return false
	}
	_, err := r.advanceTo(r.next)
	return errors.Is(err, io.EOF)
}

func (r *rereader) stop() {
	if r.decoder != nil {
		r.decoder.Close()
		r.decoder = nil
	}
}
