package video

import (
	"fmt"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/tonemap"
)

// chooseDisplay decides how a video's samples become 8-bit frames, and says so where they are changed.
func (f *film) chooseDisplay() (err error) {
	if f.info.RareMatrix != "" {
		f.tryRareMatrix()
	}
	if !f.isLinear() { // linear light gets its gamma while it still has its depth
		f.toneMap = tonemap.New(f.info.Colour)
	}
	switch {
	case tonemap.IsHDR(f.info.Colour):
		noteHDR(f.path, f.options)
	case f.toneMap == nil && f.info.Deep && f.info.Colour.Matrix == ffmpeg.MatrixRGB:
		if f.levels, err = f.survey(); f.levels.Stretched && err == nil {
			noteStretch(f.path, f.levels, f.options)
		}
	}
	return err
}

func noteHDR(name string, options Options) {
	options.Log(name + " is HDR: it is tone-mapped for tracking and the overlay, and cut-outs keep its colours")
}

func (f *film) tryRareMatrix() {
	if decoder, err := ffmpeg.Decode(f.ctx, f.input, f.info, ffmpeg.Request{Pixels: ffmpeg.RGBA}); err == nil {
		decoder.Close()
		return
	}
	f.options.Log(fmt.Sprintf("%s: this ffmpeg cannot convert its %s matrix, "+
		"so a common one is used and colours may be off", f.path, f.info.RareMatrix))
	f.info.RareMatrix = ""
}

func (f *film) isLinear() bool { return f.info.Colour.Transfer == ffmpeg.TransferLinear }

func (f *film) deepPixels() ffmpeg.Pixels {
	if f.info.Grey && !f.info.HasAlpha {
		return ffmpeg.Grey16
	}
	return ffmpeg.RGBA64
}

// displayDecoder gives the pixels of a Frame.
type displayDecoder struct {
	*ffmpeg.Decoder
	film *film
	// deep holds a frame before it is stretched or given a gamma. It is nil if ffmpeg's 8 bits will do.
	deep []byte
}

func (f *film) decode(input ffmpeg.Input, seek time.Duration) (*displayDecoder, error) {
	request := ffmpeg.Request{Pixels: ffmpeg.RGBA, Seek: seek}
	if f.levels.Stretched || f.isLinear() {
		request.Pixels = f.deepPixels()
	}
	decoder, err := ffmpeg.Decode(f.ctx, input, f.info, request)
	if err != nil {
		return nil, err
	}
	d := &displayDecoder{Decoder: decoder, film: f}
	if request.Pixels != ffmpeg.RGBA {
		d.deep = make([]byte, request.Pixels.Bytes(decoder.Size))
	}
	return d, nil
}

// skip passes over a frame. It may use pix.
func (d *displayDecoder) skip(pix []byte) (time.Duration, error) {
	if d.deep != nil {
		pix = d.deep
	}
	return d.Decoder.Next(pix)
}

// Next fills pix with opaque RGBA.
func (d *displayDecoder) Next(pix []byte) (time.Duration, error) {
	at, err := d.skip(pix)
	if err != nil {
		return 0, err
	}
	f := d.film
	if d.deep != nil {
		f.levels.Show(pix, f.rasterOf(d.deep, d.Size))
	}
	if f.toneMap != nil {
		f.toneMap.Apply(pix)
	}
	if f.info.HasAlpha {
		flatten(pix)
	}
	return at, nil
}
