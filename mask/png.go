package mask

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"sync"
)

// void marks the pixels of a palette file that nobody labelled.
const void = 255

// Color gives an id its colour in the DAVIS (PASCAL VOC) palette, which deals the id's bits out to red, green and blue
// in turn.
func Color(id uint8) color.RGBA {
	c := color.RGBA{A: 0xff}
	for shift := 7; id != 0; shift, id = shift-1, id>>3 {
		c.R |= (id & 1) << shift
		c.G |= (id >> 1 & 1) << shift
		c.B |= (id >> 2 & 1) << shift
	}
	return c
}

var davisPalette = func() color.Palette {
	palette := make(color.Palette, void+1)
	for id := range palette {
		palette[id] = Color(uint8(id))
	}
	return palette
}()

// encoderPool keeps the compressor's tables, which cost more to make than a mask does to compress.
type encoderPool struct{ pool sync.Pool }

func (p *encoderPool) Get() *png.EncoderBuffer {
	buffer, _ := p.pool.Get().(*png.EncoderBuffer)
	return buffer
}

func (p *encoderPool) Put(buffer *png.EncoderBuffer) { p.pool.Put(buffer) }

var pngEncoder = png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: &encoderPool{}}

// WritePNG writes the labels as an 8-bit palette PNG in the DAVIS colours.
func (l *Labels) WritePNG(w io.Writer) error {
	if len(l.Pix) != l.Width*l.Height {
		return fmt.Errorf("mask: %d labels do not fill %dx%d pixels", len(l.Pix), l.Width, l.Height)
	}
	bounds := image.Rect(0, 0, l.Width, l.Height)
	return pngEncoder.Encode(w, &image.Paletted{Pix: l.Pix, Stride: l.Width, Rect: bounds, Palette: davisPalette})
}
