// Package raster holds pictures whose samples do not fit in 8 bits, and finds the range of values that a clip of them
// uses.
package raster

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"
)

// Colours is the number of channels in a colour picture, beside alpha.
const Colours = 3

// Raster is a picture of raw samples: integers of any depth, exact up to 2^24, or floats.
type Raster struct {
	Size image.Point
	// Channels is 1 for grey, 2 for grey and alpha, 3 for RGB and 4 for RGB and alpha. Colours are not premultiplied.
	Channels int
	// Values holds the rows from the top, with each pixel's channels side by side.
	Values []float32
	// Peak is the largest value of the samples' type, or 1 for floats. It stands for white and for opaque.
	Peak float32
	// Measured means that 0 and Peak are not black and white by any custom, as with signed and 32-bit integers.
	Measured bool
	// Linear means that the values are proportional to light.
	Linear bool
}

// New allocates a raster. The caller has checked the size against the limits.
func New(size image.Point, channels int, peak float32) *Raster {
	return &Raster{Size: size, Channels: channels, Values: make([]float32, size.X*size.Y*channels), Peak: peak}
}

// FromBigEndian reads unpadded rows of 16-bit samples.
func FromBigEndian(pix []byte, size image.Point, channels int) *Raster {
	r := New(size, channels, math.MaxUint16)
	for i := range r.Values {
		r.Values[i] = float32(binary.BigEndian.Uint16(pix[2*i:]))
	}
	return r
}

// IsDeep reports whether a decoded picture has more than 8 bits a sample.
func IsDeep(picture image.Image) bool {
	switch picture.(type) {
	case *Raster, *image.Gray16, *image.RGBA64, *image.NRGBA64:
		return true
	}
	return false
}

// From gives the samples of a picture that a decoder made. A raster is returned as it is.
func From(picture image.Image) *Raster {
	const rgba = Colours + 1
	bounds := picture.Bounds()
	switch picture := picture.(type) {
	case *Raster:
		return picture
	case *image.Gray16:
		return FromBigEndian(picture.Pix, bounds.Size(), 1)
	case *image.NRGBA64:
		return FromBigEndian(picture.Pix, bounds.Size(), rgba)
	case *image.RGBA64:
		r := FromBigEndian(picture.Pix, bounds.Size(), rgba)
		r.Unpremultiply()
		return r
	case *image.Gray:
		r := New(bounds.Size(), 1, math.MaxUint8)
		for i := range r.Values { // a JPEG's rows are padded
			r.Values[i] = float32(picture.Pix[i/r.Size.X*picture.Stride+i%r.Size.X])
		}
		return r
	}
	r := New(bounds.Size(), rgba, math.MaxUint8)
	for i := range r.Size.X * r.Size.Y {
		c, _ := color.NRGBAModel.Convert(picture.At(bounds.Min.X+i%r.Size.X, bounds.Min.Y+i/r.Size.X)).(color.NRGBA)
		copy(r.Values[rgba*i:], []float32{float32(c.R), float32(c.G), float32(c.B), float32(c.A)})
	}
	return r
}

// HasAlpha reports whether the last channel is alpha.
func (r *Raster) HasAlpha() bool { return r.Channels%2 == 0 }

// IsGrey reports whether there is one channel beside alpha.
func (r *Raster) IsGrey() bool { return r.Channels < Colours }

// Unpremultiply divides colours that were stored premultiplied by their alpha.
func (r *Raster) Unpremultiply() {
	for at := 0; r.HasAlpha() && at < len(r.Values); at += r.Channels {
		pixel := r.Values[at:][:r.Channels]
		if alpha := pixel[len(pixel)-1]; alpha > 0 && alpha < r.Peak {
			for c := range len(pixel) - 1 {
				pixel[c] *= r.Peak / alpha
			}
		}
	}
}

// pixel gives the colours of the pixel with that index, and its alpha from 0 to 1.
func (r *Raster) pixel(index int) (colours [Colours]float32, alpha float32) {
	values := r.Values[index*r.Channels:][:r.Channels]
	alpha = 1
	if r.HasAlpha() {
		alpha = unit(values[len(values)-1] / r.Peak)
	}
	if r.IsGrey() {
		return [Colours]float32{values[0], values[0], values[0]}, alpha
	}
	return [Colours]float32(values), alpha
}

// unit clamps a value to between 0 and 1. NaN, which marks missing data, gives 0.
func unit(value float32) float32 {
	switch {
	case value >= 1:
		return 1
	case value > 0:
		return value
	}
	return 0
}

func to16(share float32) uint16 { return uint16(unit(share)*math.MaxUint16 + 0.5) }

// ColorModel is that of At.
func (r *Raster) ColorModel() color.Model { return color.NRGBA64Model }

// Bounds starts at the origin.
func (r *Raster) Bounds() image.Rectangle { return image.Rectangle{Max: r.Size} }

// At takes 0 for black and Peak for white.
func (r *Raster) At(x, y int) color.Color {
	if !image.Pt(x, y).In(r.Bounds()) {
		return color.NRGBA64{}
	}
	c, alpha := r.pixel(y*r.Size.X + x)
	return color.NRGBA64{R: to16(c[0] / r.Peak), G: to16(c[1] / r.Peak), B: to16(c[2] / r.Peak), A: to16(alpha)}
}

// Invert makes a negative of the colours.
func (r *Raster) Invert() {
	for i, value := range r.Values {
		if !r.HasAlpha() || i%r.Channels < r.Channels-1 {
			r.Values[i] = r.Peak - value
		}
	}
}

// Raise lifts each value to that of another raster of the same shape, where that is higher.
func (r *Raster) Raise(other *Raster) {
	for i, value := range other.Values {
		if value > r.Values[i] {
			r.Values[i] = value
		}
	}
}

// Merge takes up to three rasters of one size as red, green and blue. A single one is returned as it is.
func Merge(channels []*Raster) *Raster {
	first := channels[0]
	if len(channels) == 1 {
		return first
	}
	merged := New(first.Size, Colours, first.Peak)
	merged.Measured = first.Measured
	for c, channel := range channels {
		for i := range first.Size.X * first.Size.Y {
			colours, _ := channel.pixel(i)
			merged.Values[i*Colours+c] = max(colours[0], colours[1], colours[2])
		}
	}
	return merged
}
