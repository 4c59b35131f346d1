package video

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/internal/media/tonemap"
)

// Cutter cuts objects out of a source's frames in its own colours, depth and alpha, for which it reads the source
// again. It may run beside the source's readers. A video's frames come quickest in rising order.
type Cutter struct {
	ctx    context.Context
	source *Source
	pixels ffmpeg.Pixels
	pix    []byte

	// decoder is a video's, and next the index of the frame that it gives next.
	decoder *ffmpeg.Decoder
	next    int
	// counting means that ffmpeg cannot be trusted to skip frames itself.
	counting bool
}

// NewCutter makes a cutter that works until ctx ends.
func NewCutter(ctx context.Context, source *Source) *Cutter {
	pixels := ffmpeg.RGBA
	if (source.folder != nil && source.folder.deep) || (source.film != nil && source.film.info.Deep) {
		pixels = ffmpeg.RGBA64
	}
	return &Cutter{ctx: ctx, source: source, pixels: pixels}
}

// Cut gives a frame whose alpha is the source's times the matte, which has the frame's size. The picture is an
// *image.NRGBA, or an *image.NRGBA64 if the source has more than 8 bits, and is reused by the next call. Its
// transparent parts keep their colours.
func (c *Cutter) Cut(frame *Frame, matte *image.Alpha) (image.Image, error) {
	if err := c.cut(frame, matte); err != nil {
		return nil, err
	}
	bounds, stride := image.Rectangle{Max: c.source.Size}, len(c.pix)/c.source.Size.Y
	if c.pixels == ffmpeg.RGBA64 {
		return &image.NRGBA64{Pix: c.pix, Stride: stride, Rect: bounds}, nil
	}
	return &image.NRGBA{Pix: c.pix, Stride: stride, Rect: bounds}, nil
}

// TagPNG returns the writer to encode one of Cut's pictures to as PNG. It adds the source's primaries and transfer
// where a viewer needs them: for HDR, a wide gamut or linear light.
func (c *Cutter) TagPNG(w io.Writer) io.Writer {
	colour := c.source.colour()
	if !tonemap.IsNeeded(colour) && colour.Transfer != ffmpeg.TransferLinear {
		return w
	}
	return imagefile.ColourTags{Primaries: uint8(colour.Primaries), Transfer: uint8(colour.Transfer)}.TagPNG(w)
}

// cut fills pix.
func (c *Cutter) cut(frame *Frame, matte *image.Alpha) (err error) {
	size := c.source.Size
	if matte.Rect != (image.Rectangle{Max: size}) {
		return fmt.Errorf("a matte of %v does not cover a frame of %v", matte.Rect, size)
	}
	if c.pix == nil {
		c.pix = make([]byte, c.pixels.Bytes(size))
	}
	if c.source.folder != nil {
		err = c.readPicture(frame)
	} else {
		err = c.readVideo(frame)
	}
	for y := 0; y < size.Y && err == nil; y++ {
		c.applyRow(matte.Pix[y*matte.Stride:][:size.X], y*size.X)
	}
	return err
}

func (c *Cutter) readPicture(frame *Frame) error {
	f := c.source.folder
	if frame.plain && !f.deep {
		copy(c.pix, frame.Image.Pix)
		return nil
	}
	if frame.Index < 0 || frame.Index >= len(f.entries) {
		return fmt.Errorf("%s has no frame %d", f.path, frame.Index)
	}
	picture, err := f.load(c.ctx, frame.Index)
	if err != nil {
		return err
	}
	picture.CorrectRange()
	if f.deep {
		f.levels.Keep(c.pix, raster.From(picture.Image))
		turnUpright(c.pix, picture, 2*rgbaBytes)
	} else {
		drawStraight(c.pix, picture, f.levels)
	}
	return nil
}

// readVideo lets ffmpeg skip to the frame, and checks by its time that this worked. If not, it counts from the start.
func (c *Cutter) readVideo(frame *Frame) error {
	f := c.source.film
	at, err := c.advanceTo(frame.Index)
	if !c.counting && c.ctx.Err() == nil && (err != nil || !near(at-f.origin, frame.Time)) {
		c.Close()
		c.counting = true
		_, err = c.advanceTo(frame.Index)
	}
	switch {
	case c.ctx.Err() != nil:
		return c.ctx.Err()
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%s: %w", f.path, errOtherFrames)
	case err != nil:
		return fmt.Errorf("%s: %w", f.path, err)
	}
	return nil
}

func (c *Cutter) advanceTo(index int) (at time.Duration, err error) {
	if c.decoder == nil || index < c.next {
		if err := c.restart(index); err != nil {
			return 0, err
		}
	}
	for ; c.next <= index && err == nil; c.next++ {
		at, err = c.decoder.Next(c.pix)
	}
	return at, err
}

func (c *Cutter) restart(index int) (err error) {
	c.Close()
	if c.next = index; c.counting {
		c.next = 0
	}
	f, request := c.source.film, ffmpeg.Request{Pixels: c.pixels, Skip: c.next, Precise: true}
	if c.decoder, err = ffmpeg.Decode(c.ctx, f.input, f.info, request); err == nil && c.decoder.Size != c.source.Size {
		return errOtherFrames
	}
	return err
}

func scaled(alpha uint32, matte uint8) uint32 {
	return (alpha*uint32(matte) + math.MaxUint8/2) / math.MaxUint8
}

// applyRow multiplies the alpha of the pixels from first on by a row of the matte.
func (c *Cutter) applyRow(row []uint8, first int) {
	// ffmpeg may widen 8-bit alpha to 10 by a shift, which leaves opaque at nearlyOpaque.
	const nearlyOpaque, opaque10 = math.MaxUint8 << 2, 1<<10 - 1
	area := c.source.Size.X * c.source.Size.Y
	switch c.pixels {
	case ffmpeg.RGBA64:
		for x, matte := range row {
			alpha := c.pix[2*((first+x)*rgbaBytes+alphaAt):]
			binary.BigEndian.PutUint16(alpha, uint16(scaled(uint32(binary.BigEndian.Uint16(alpha)), matte)))
		}
	case ffmpeg.YUVA444:
		plane := c.pix[len(c.pix)-2*area:]
		for x, matte := range row {
			alpha := uint32(binary.LittleEndian.Uint16(plane[2*(first+x):]))
			if alpha >= nearlyOpaque {
				alpha = opaque10
			}
			binary.LittleEndian.PutUint16(plane[2*(first+x):], uint16(scaled(alpha, matte)))
		}
	case ffmpeg.YUVA420:
		plane := c.pix[len(c.pix)-area+first:]
		for x, matte := range row {
			plane[x] = uint8(scaled(uint32(plane[x]), matte))
		}
	default:
		for x, matte := range row {
			alpha := &c.pix[(first+x)*rgbaBytes+alphaAt]
			*alpha = uint8(scaled(uint32(*alpha), matte))
		}
	}
}

// Close stops the decoding, if there is any.
func (c *Cutter) Close() {
	if c.decoder != nil {
		c.decoder.Close()
		c.decoder = nil
	}
}
