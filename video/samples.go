package video

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/recolour"
)

// peak10 is the largest sample of 10 bits, and widen turns one of 8 bits into one of 16.
const peak10, widen = 1<<10 - 1, 0x101

// Samples is a frame in its source's own colours, at full resolution in every plane. A video's planes are Y, Cb and Cr,
// and a picture's red, green and blue. Either way, a blend of two frames is the blend of their planes.
type Samples struct {
	Size image.Point
	// Planes have no padding. Their values, and those of alpha, run up to Peak.
	Planes [3][]uint16
	Peak   uint16

	alpha  []uint16
	pixels ffmpeg.Pixels
	// fromRed and fromBlue are the matrix's weights for luma.
	fromRed, fromBlue float32
	fromSRGB          *recolour.Map
}

func newSamples(size image.Point, pixels ffmpeg.Pixels, colour ffmpeg.Colour) *Samples {
	area := size.X * size.Y
	s := &Samples{Size: size, Peak: math.MaxUint16, pixels: pixels, fromSRGB: recolour.Into(colour)}
	s.Planes, s.alpha = [3][]uint16{make([]uint16, area), make([]uint16, area), make([]uint16, area)}, make([]uint16, area)
	if pixels == ffmpeg.YUVA444 {
		s.Peak = peak10
	}
	switch colour.Matrix {
	case ffmpeg.BT709:
		s.fromRed, s.fromBlue = 0.2126, 0.0722
	case ffmpeg.Matrix2020:
		s.fromRed, s.fromBlue = 0.2627, 0.0593
	default:
		s.fromRed, s.fromBlue = 0.299, 0.114
	}
	return s
}

// Encode gives the planes' values for an sRGB colour.
func (s *Samples) Encode(c color.RGBA) [3]uint16 {
	rgb := s.fromSRGB.Convert([3]uint16{widen * uint16(c.R), widen * uint16(c.G), widen * uint16(c.B)})
	if s.pixels != ffmpeg.YUVA444 {
		return rgb
	}
	// These are 10-bit studio range, with half a step for rounding.
	const black, lumaSpan, grey, chromaSpan, unit = 64.5, 876, 512.5, 896, 1.0 / math.MaxUint16
	r, g, b := unit*float32(rgb[0]), unit*float32(rgb[1]), unit*float32(rgb[2])
	y := s.fromRed*r + (1-s.fromRed-s.fromBlue)*g + s.fromBlue*b
	return [3]uint16{
		uint16(black + lumaSpan*y),
		uint16(grey + chromaSpan*(b-y)/(2-2*s.fromBlue)),
		uint16(grey + chromaSpan*(r-y)/(2-2*s.fromRed)),
	}
}

func (s *Samples) black() [3]uint16 { return s.Encode(color.RGBA{}) }

func (s *Samples) withAlpha() [4][]uint16 {
	return [4][]uint16{s.Planes[0], s.Planes[1], s.Planes[2], s.alpha}
}

func (s *Samples) unpack(pix []byte) {
	for c, plane := range s.withAlpha() {
		switch s.pixels {
		case ffmpeg.YUVA444:
			from := pix[2*c*len(plane):]
			for i := range plane {
				plane[i] = binary.LittleEndian.Uint16(from[2*i:])
			}
		case ffmpeg.RGBA64:
			for i := range plane {
				plane[i] = binary.BigEndian.Uint16(pix[2*(i*rgbaBytes+c):])
			}
		default:
			for i := range plane {
				plane[i] = widen * uint16(pix[i*rgbaBytes+c])
			}
		}
	}
	if s.pixels == ffmpeg.YUVA444 {
		// ffmpeg may widen 8-bit alpha to 10 by a shift, which leaves opaque at nearlyOpaque.
		const nearlyOpaque = math.MaxUint8 << 2
		for i, alpha := range s.alpha {
			if alpha >= nearlyOpaque {
				s.alpha[i] = peak10
			}
		}
	}
}

func (s *Samples) pack(pix []byte) {
	for c, plane := range s.withAlpha() {
		switch s.pixels {
		case ffmpeg.YUVA444:
			to := pix[2*c*len(plane):]
			for i, value := range plane {
				binary.LittleEndian.PutUint16(to[2*i:], value)
			}
		case ffmpeg.RGBA64:
			for i, value := range plane {
				binary.BigEndian.PutUint16(pix[2*(i*rgbaBytes+c):], value)
			}
		default:
			for i, value := range plane {
				pix[i*rgbaBytes+c] = uint8((uint32(value) + widen/2) / widen)
			}
		}
	}
}

// recolour converts RGB planes.
func (s *Samples) recolour(m *recolour.Map) {
	red, green, blue := s.Planes[0], s.Planes[1], s.Planes[2]
	for i := 0; m != nil && i < len(red); i++ {
		c := m.Convert([3]uint16{red[i], green[i], blue[i]})
		red[i], green[i], blue[i] = c[0], c[1], c[2]
	}
}

// layOverBlack makes the frame opaque. Like flatten, it takes one that is transparent all over to have no alpha.
func (s *Samples) layOverBlack() {
	isUsed, black, peak := slices.Max(s.alpha) > 0, s.black(), uint32(s.Peak)
	for i, alpha := range s.alpha {
		if alpha == s.Peak {
			continue
		}
		s.alpha[i] = s.Peak
		for c := 0; c < len(black) && isUsed; c++ {
			s.Planes[c][i] = uint16((uint32(s.Planes[c][i])*uint32(alpha) + uint32(black[c])*(peak-uint32(alpha))) / peak)
		}
	}
}
