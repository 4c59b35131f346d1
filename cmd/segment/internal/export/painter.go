package export

import (
	"context"
	"image"
	"image/color"
	"math"
	"time"

	"github.com/physeg/physeg/internal/numeric/composite"
	"github.com/physeg/physeg/video"
)

// dimShare of the background's brightness is left by dim.
const dimShare = 0.35

// canvas is a frame that is painted on.
type canvas struct {
	composite.Picture
	pixelAspect float64
	// encode gives the planes' values for an sRGB colour.
	encode func(color.RGBA) [3]uint16
}

// painter applies a style's backdrop and effect.
type painter struct {
	style  Style
	effect effect
	file   *backdropFile
}

func newPainter(ctx context.Context, style Style, options video.Options) (p *painter, err error) {
	p = &painter{style: style}
	if p.effect, err = parseEffect(style.Effect); err == nil && style.BackdropFile() != "" {
		p.file, err = openBackdrop(ctx, style.Backdrop, options)
	}
	return p, err
}

func (p *painter) close() {
	if p.file != nil {
		p.file.close()
	}
}

// paintBackdrop takes the time since the result's first frame.
func (p *painter) paintBackdrop(on canvas, matte *image.Alpha, at time.Duration) (err error) {
	var paint composite.Paint
	switch colour, _ := parseColour(p.style.Backdrop); {
	case word(p.style.Backdrop) == dim: // the rim's share of the background is to be dimmed, not removed
		composite.Behind(on.Picture, matte, composite.Faded(on.Picture, dimShare, on.encode(color.RGBA{})))
		return nil
	case word(p.style.Backdrop) == blur:
		paint = composite.BlurredBehind(on.Picture, matte)
	case p.file == nil:
		paint = composite.Flat(on.encode(colour))
	default:
		if paint, err = p.file.paint(at, on); err != nil {
			return err
		}
	}
	composite.CleanEdges(on.Picture, matte)
	composite.Behind(on.Picture, matte, paint)
	return nil
}

func (p *painter) paintEffect(on canvas, own *image.Alpha, c course) {
	covered := c.cover(own, on.Bounds(), func(margin float64) float64 {
		if p.effect.name == blur && p.style.Feather == 0 {
			return margin / 2
		}
		return float64(1 + 2*p.style.Feather)
	})
	switch area := covered.matte.Rect; {
	case area.Empty():
	case p.effect.name == blur:
		composite.Cover(on.Picture, covered.matte, composite.Blurred(on.Picture, area, covered.block))
	case p.effect.name == pixelate:
		composite.Cover(on.Picture, covered.matte, composite.Blocks(on.Picture, area, covered.block))
	default:
		composite.Cover(on.Picture, covered.matte, composite.Flat(on.encode(p.effect.colour)))
	}
}

// Preview gives a frame as result.mp4 would have it if it were the only one.
func (s Style) Preview(ctx context.Context, source *video.Source, tracked *Frame) (*image.RGBA, error) {
	p, err := newPainter(ctx, s, video.Options{})
	if err != nil {
		return nil, err
	}
	defer p.close()
	frame := (&shaper{Shape: s.Shape}).shape(tracked, s.Backdrop != "")
	encode := func(c color.RGBA) [3]uint16 { return [3]uint16{uint16(c.R), uint16(c.G), uint16(c.B)} }
	on := canvas{planesOf(source.InSRGB(frame.Frame).Pix, source.Size, encode), source.PixelAspect, encode}
	on.Peak = math.MaxUint8
	if s.Backdrop != "" {
		if err := p.paintBackdrop(on, frame.mattes.joined(), 0); err != nil {
			return nil, err
		}
	}
	for i := 0; i < len(frame.Objects) && s.Effect != ""; i++ {
		own := maskOf(frame.Labels, frame.Objects[i], 0)
		p.paintEffect(on, own, course{sightings: []sighting{sightingOf(frame.Objects[i], own)}, reach: 1})
	}
	picture := image.NewRGBA(on.Bounds())
	for i, red := range on.Planes[0] {
		copy(picture.Pix[i*pixelBytes:], []uint8{uint8(red), uint8(on.Planes[1][i]), uint8(on.Planes[2][i]), opaque})
	}
	return picture, nil
}
