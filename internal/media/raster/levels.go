package raster

import (
	"encoding/binary"
	"fmt"
	"math"
	"sync"
)

// Range runs from the value that is shown as black to the one that is shown as white.
type Range struct{ Low, High float32 }

func (r Range) span() float32 { return r.High - r.Low }

func (r Range) String() string { return fmt.Sprintf("%.6g to %.6g", r.Low, r.High) }

// Levels maps a clip's values to brightness. The zero value takes each raster's own 0 and Peak.
type Levels struct {
	// Ranges holds one range for each colour, if Stretched is set.
	Ranges    [Colours]Range
	Stretched bool
	// Storable means that the values lie between 0 and Peak, so that a picture file can keep them as they are.
	Storable bool

	// peak is that of the rasters that were surveyed. The ranges mean nothing for samples of another type.
	peak float32
}

func (l Levels) String() string {
	if l.Ranges[0] == l.Ranges[1] {
		return l.Ranges[0].String()
	}
	return fmt.Sprintf("%v (red), %v (green) and %v (blue)", l.Ranges[0], l.Ranges[1], l.Ranges[2])
}

// scales gives what to subtract from each colour, and then to multiply it by, to have it run from 0 to 1.
func (l Levels) scales(r *Raster) (low, gain [Colours]float32) {
	for c, used := range l.Ranges {
		if !l.Stretched || r.Peak != l.peak {
			used = Range{High: r.Peak}
		}
		low[c], gain[c] = used.Low, 1/used.span()
	}
	return low, gain
}

// Show fills 8-bit RGBA, not premultiplied, with the raster as it is to be seen.
func (l Levels) Show(pix []byte, r *Raster) {
	const pixelBytes = Colours + 1
	low, gain := l.scales(r)
	var curve *[math.MaxUint16 + 1]uint8
	if r.Linear {
		curve = srgbCurve()
	}
	level := func(value float32, c int) uint32 {
		share := unit((value - low[c]) * gain[c])
		if curve != nil {
			return uint32(curve[uint16(share*math.MaxUint16)])
		}
		return uint32(share*math.MaxUint8 + 0.5)
	}
	channels, isGrey, hasAlpha := r.Channels, r.IsGrey(), r.HasAlpha()
	for values := r.Values; len(values) > 0; values, pix = values[channels:], pix[pixelBytes:] {
		red, alpha := level(values[0], 0), uint32(math.MaxUint8)
		green, blue := red, red
		if !isGrey {
			green, blue = level(values[1], 1), level(values[2], 2)
		}
		if hasAlpha {
			alpha = uint32(unit(values[channels-1]/r.Peak)*math.MaxUint8 + 0.5)
		}
		binary.LittleEndian.PutUint32(pix, red|green<<8|blue<<16|alpha<<24)
	}
}

// Keep fills big-endian 16-bit RGBA, not premultiplied, with the raster's own values. It stretches only values that are
// not storable.
func (l Levels) Keep(pix []byte, r *Raster) {
	const pixelBytes = 2 * (Colours + 1)
	l.Stretched = l.Stretched && !l.Storable
	low, gain := l.scales(r)
	for i := range r.Size.X * r.Size.Y {
		colours, alpha := r.pixel(i)
		out := pix[i*pixelBytes:][:pixelBytes]
		for c, value := range colours {
			binary.BigEndian.PutUint16(out[2*c:], to16((value-low[c])*gain[c]))
		}
		binary.BigEndian.PutUint16(out[2*Colours:], to16(alpha))
	}
}

// srgbCurve maps 16-bit linear light to sRGB, by IEC 61966-2-1.
var srgbCurve = sync.OnceValue(func() *[math.MaxUint16 + 1]uint8 {
	const toe, toeSlope, gamma, offset = 0.0031308, 12.92, 2.4, 0.055
	var curve [math.MaxUint16 + 1]uint8
	for i := range curve {
		light := float64(i) / math.MaxUint16
		level := toeSlope * light
		if light > toe {
			level = (1+offset)*math.Pow(light, 1/gamma) - offset
		}
		curve[i] = uint8(math.Round(level * math.MaxUint8))
	}
	return &curve
})
