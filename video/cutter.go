package video

import (
	"context"
	"fmt"
	"image"
	"io"
	"math"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/tonemap"
	"github.com/physeg/physeg/internal/numeric/composite"
	"github.com/physeg/physeg/internal/numeric/morph"
)

// videoBleed is how many pixels an object's colour goes on under alpha 0 in a video, whose codec would otherwise mix the
// black beyond into the edge.
const videoBleed = 3

// Cutter cuts objects out of a source's frames in its own colours, depth and alpha, for which it reads the source
// again. It may run beside the source's readers. A video's frames come quickest in rising order.
type Cutter struct {
	*rereader
	bleed int
}

// NewCutter makes a cutter that works until ctx ends.
func NewCutter(ctx context.Context, source *Source) *Cutter {
	c := &Cutter{rereader: newRereader(ctx, source)}
	if profile := source.profile(); profile != nil && profile.RGB == nil { // TagPNG cannot pass it on
		c.toSRGB = profile.ToSRGB()
	}
	return c
}

// Cut gives a frame whose alpha is the source's times the matte, which has the frame's size. The picture is an
// *image.NRGBA, or an *image.NRGBA64 if the source has more than 8 bits, and is reused by the next call. Nothing of the
// background is left in it: its transparent parts are black, and its half-transparent edges have the objects' colours.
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

// TagPNG returns the writer to encode one of Cut's pictures to as PNG. It adds the source's ICC profile, or its
// primaries and transfer where a viewer needs them: for HDR, a wide gamut or linear light.
func (c *Cutter) TagPNG(w io.Writer) io.Writer {
	if profile := c.source.profile(); profile != nil && profile.RGB != nil {
		return imagefile.TagPNGWithProfile(w, profile.RGB)
	}
	colour := c.source.colour()
	if !tonemap.IsNeeded(colour) && colour.Transfer != ffmpeg.TransferLinear {
		return w
	}
	return imagefile.ColourTags{Primaries: uint8(colour.Primaries), Transfer: uint8(colour.Transfer)}.TagPNG(w)
}

// cut fills pix.
func (c *Cutter) cut(frame *Frame, matte *image.Alpha) error {
	size := c.source.Size
	if matte.Rect != (image.Rectangle{Max: size}) {
		return fmt.Errorf("a matte of %v does not cover a frame of %v", matte.Rect, size)
	}
	s, err := c.readSamples(frame)
	if err != nil {
		return err
	}
	// What the source itself hides must not show either.
	shown := morph.Extend(matte, matte.Rect)
	for i, share := range shown.Pix {
		s.alpha[i] = uint16((uint32(s.alpha[i])*uint32(share) + math.MaxUint8/2) / math.MaxUint8)
		if s.alpha[i] == 0 {
			shown.Pix[i] = 0
		}
	}
	composite.CutOut(composite.Picture{Size: size, Planes: s.Planes, Peak: s.Peak}, shown, c.bleed, s.black())
	s.pack(c.pix)
	return nil
}

// Close stops the decoding, if there is any.
func (c *Cutter) Close() { c.stop() }
