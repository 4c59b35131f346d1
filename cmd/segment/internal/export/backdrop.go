package export

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"time"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/internal/numeric/composite"
	"github.com/physeg/physeg/video"
)

// backdropFile plays a picture or a video behind the objects. A video keeps its own pace, and starts again at its end.
type backdropFile struct {
	source *video.Source
	reader video.Reader
	// shown is the frame for the latest time, and coming the one after it. Their times count on through the repeats.
	shown, coming *video.Frame
	repeated      time.Duration
	// fitted is shown as it is painted, unless it has yet to be made.
	fitted  composite.Picture
	isFresh bool
}

func openBackdrop(ctx context.Context, path string, options video.Options) (*backdropFile, error) {
	source, err := video.Open(ctx, path, options)
	if err != nil {
		return nil, fmt.Errorf("--backdrop: %w", err)
	}
	b := &backdropFile{source: source, shown: source.NewFrame(), coming: source.NewFrame()}
	if b.reader, err = source.Forward(0); err == nil {
		err = b.reader.Next(b.coming)
	}
	if err == nil {
		err = b.advance()
	}
	if err != nil {
		b.close()
		return nil, fmt.Errorf("--backdrop: %w", err)
	}
	return b, nil
}

// TryBackdrop reports, before any tracking, a file that cannot be read.
func (s Style) TryBackdrop(ctx context.Context) error {
	p, err := newPainter(ctx, s, video.Options{})
	p.close()
	return err
}

func (b *backdropFile) advance() error {
	b.shown, b.coming, b.isFresh = b.coming, b.shown, false
	err := b.reader.Next(b.coming)
	if errors.Is(err, io.EOF) || errors.Is(err, video.ErrCutShort) {
		if b.shown.Index == 0 { // a picture stays for good
			b.coming.Time = math.MaxInt64
			return nil
		}
		b.reader.Close()
		b.repeated = b.shown.Time + b.source.Interval()
		if b.reader, err = b.source.Forward(0); err != nil {
			b.reader = nil
			return err
		}
		err = b.reader.Next(b.coming)
	}
	b.coming.Time += b.repeated
	return err
}

// paint gives the backdrop at a time, scaled and cropped about its middle to fill the canvas.
func (b *backdropFile) paint(at time.Duration, on canvas) (composite.Paint, error) {
	const slack = 2 * time.Millisecond // for times that a container has rounded
	for b.coming.Time <= at+slack {
		if err := b.advance(); err != nil {
			return nil, fmt.Errorf("--backdrop: %w", err)
		}
	}
	if !b.isFresh {
		from, to := b.source.Size, on.Size
		wider := float64(from.X*to.Y) * b.source.PixelAspect / (float64(from.Y*to.X) * on.pixelAspect)
		width, height := math.Round(float64(from.X)/max(wider, 1)), math.Round(float64(from.Y)*min(wider, 1))
		cropped := imaging.CropCenter(b.source.InSRGB(b.shown), max(1, int(width)), max(1, int(height)))
		b.fitted, b.isFresh = planesOf(imaging.Resize(cropped, to.X, to.Y, imaging.CatmullRom).Pix, to, on.encode), true
	}
	return composite.Copy(b.fitted), nil
}

func (b *backdropFile) close() {
	if b.reader != nil {
		b.reader.Close()
	}
	b.source.Close()
}

// planesOf converts RGBA without padding.
func planesOf(pix []byte, size image.Point, encode func(color.RGBA) [3]uint16) composite.Picture {
	area := size.X * size.Y
	p := composite.Picture{Size: size, Planes: [3][]uint16{make([]uint16, area), make([]uint16, area), make([]uint16, area)}}
	for i := range area {
		pixel := pix[i*pixelBytes:][:pixelBytes]
		values := encode(color.RGBA{R: pixel[0], G: pixel[1], B: pixel[2], A: opaque})
		p.Planes[0][i], p.Planes[1][i], p.Planes[2][i] = values[0], values[1], values[2]
	}
	return p
}
