package tiff

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"

	"github.com/x448/float16"

	"github.com/physeg/physeg/internal/media/raster"
)

func (p *Page) checkSupport() error {
	const lowBitFirst = 2
	isColour := p.photometric == rgb || (p.photometric == yCbCr && p.compression == jpegCoded)
	isPaletted := p.photometric == paletted && p.samples == 1 && p.bits <= 8 && p.format == unsigned
	switch {
	case p.photometric > blackIsZero && !isColour && !isPaletted:
		return fmt.Errorf("%w colour model %d", ErrUnsupported, p.photometric)
	case p.format > float || (p.format == float && p.bits != 16 && p.bits != 32 && p.bits != 64):
		return fmt.Errorf("%w sample format %d of %d bits", ErrUnsupported, p.format, p.bits)
	case p.bits%8 != 0 && (p.predictor != noPredictor || p.bits > 32), p.predictor > floatPredictor:
		return fmt.Errorf("%w predictor %d with %d bits", ErrUnsupported, p.predictor, p.bits)
	case p.tags.first(tagFillOrder, 0) == lowBitFirst:
		return fmt.Errorf("%w order of bits", ErrUnsupported)
	}
	for _, bits := range p.tags.numbers(tagBitsPerSample) {
		if bits != uint64(p.bits) {
			return fmt.Errorf("%w mix of depths", ErrUnsupported)
		}
	}
	return p.tags.err
}

func (p *Page) newRaster() *raster.Raster {
	channels := 1
	if p.colours > 1 {
		channels = raster.Colours
	}
	r := raster.New(p.Size, channels+min(1, p.alpha), 1)
	switch p.format {
	case float:
	case signed:
		r.Peak, r.Measured = float32(max(1, math.Exp2(float64(p.bits-1))-1)), true
	default:
		r.Peak, r.Measured = float32(math.Exp2(float64(p.bits))-1), p.bits > 16
	}
	return r
}

func (p *Page) decodeSamples() (image.Image, error) {
	if err := p.checkSupport(); err != nil {
		return nil, err
	}
	r, grid := p.newRaster(), p.grid()
	// A block's earlier slices have to be unpacked too.
	before, blocks := p.slice%p.blockDepth*p.rowBytes()*p.block.Y, grid.X*grid.Y
	buffer := make([]byte, before+p.rowBytes()*p.block.Y)
	for index := range blocks * p.planes() {
		plane, place := index/blocks, index%blocks
		if p.planar && p.channelOf(plane, r) < 0 {
			continue
		}
		corner := image.Pt(place%grid.X*p.block.X, place/grid.X*p.block.Y)
		area := image.Rectangle{Min: corner, Max: corner.Add(p.block)}.Intersect(r.Bounds())
		rows := buffer[:before+p.rowBytes()*area.Dy()]
		if err := p.unpack(rows, (plane*p.layers()+p.slice/p.blockDepth)*blocks+place); err != nil {
			return nil, err
		}
		p.place(r, rows[before:], area, plane)
	}
	if p.photometric == paletted {
		return p.applyPalette(r)
	}
	if p.IsInverted() {
		r.Invert()
	}
	if p.premultiplied {
		r.Unpremultiply()
	}
	return p.narrow(r), nil
}

// channelOf gives a sample's channel, or a negative number if it is left out.
func (p *Page) channelOf(sample int, r *raster.Raster) int {
	switch {
	case p.alpha > 0 && sample == p.alpha:
		return r.Channels - 1
	case sample >= p.firstSample+p.colours:
		return -1
	}
	return sample - p.firstSample
}

// place copies a block's samples to their channels.
func (p *Page) place(r *raster.Raster, rows []byte, area image.Rectangle, plane int) {
	perPixel := p.samples / p.planes()
	for sample := range perPixel {
		channel := p.channelOf(plane+sample, r)
		if channel < 0 {
			continue
		}
		for y := range area.Dy() {
			row := rows[y*p.rowBytes():]
			out := r.Values[((area.Min.Y+y)*r.Size.X+area.Min.X)*r.Channels+channel:]
			for x := range area.Dx() {
				out[x*r.Channels] = p.value(bitsAt(row, (x*perPixel+sample)*p.bits, p.bits))
			}
		}
	}
}

// bitsAt reads count bits, most significant first, which lie within 8 bytes.
func bitsAt(row []byte, first, count int) (bits uint64) {
	end := (first + count + 7) / 8
	for _, b := range row[first/8 : end] {
		bits = bits<<8 | uint64(b)
	}
	return bits >> (8*end - first - count) & (1<<count - 1)
}

func (p *Page) value(bits uint64) float32 {
	switch {
	case p.format == signed:
		spare := maxBits - p.bits
		return float32(int64(bits<<spare) >> spare)
	case p.format != float:
		return float32(bits)
	case p.bits == 16:
		return float16.Frombits(uint16(bits)).Float32()
	case p.bits == 32:
		return math.Float32frombits(uint32(bits))
	}
	return float32(math.Float64frombits(bits))
}

func (p *Page) applyPalette(r *raster.Raster) (image.Image, error) {
	levels, count := p.tags.numbers(tagColorMap), 1<<p.bits
	if len(levels) != raster.Colours*count {
		return nil, errors.New("its palette has the wrong length")
	}
	picture := image.NewPaletted(r.Bounds(), make(color.Palette, count))
	for i := range count {
		red, green, blue := uint16(levels[i]), uint16(levels[count+i]), uint16(levels[2*count+i])
		picture.Palette[i] = color.RGBA64{R: red, G: green, B: blue, A: math.MaxUint16}
	}
	for i, index := range r.Values {
		picture.Pix[i] = uint8(index)
	}
	return picture, nil
}

// narrow gives the types that the library would, so that BigTIFF reads as TIFF does.
func (p *Page) narrow(r *raster.Raster) image.Image {
	switch {
	case p.format != unsigned || (p.bits > 8 && p.bits != 16):
		return r
	case p.bits == 16 && r.Channels == 1:
		picture := image.NewGray16(r.Bounds())
		for i, value := range r.Values {
			picture.Pix[2*i], picture.Pix[2*i+1] = uint8(uint16(value)>>8), uint8(uint16(value))
		}
		return picture
	case p.bits == 16:
		picture := image.NewNRGBA64(r.Bounds())
		raster.Levels{}.Keep(picture.Pix, r)
		return picture
	case r.Channels == 1:
		picture := image.NewGray(r.Bounds())
		for i, value := range r.Values {
			picture.Pix[i] = uint8(value*math.MaxUint8/r.Peak + 0.5)
		}
		return picture
	}
	picture := image.NewNRGBA(r.Bounds())
	raster.Levels{}.Show(picture.Pix, r)
	return picture
}
