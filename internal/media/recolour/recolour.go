// Package recolour converts colours from an ICC profile to sRGB, and from sRGB to a video's own primaries and transfer.
package recolour

import "math"

// memoBits of each colour choose its place among the results that are remembered.
const memoBits = 6

// Colour has red, green and blue of 16 bits.
type Colour = [3]uint16

// Map converts colours. It is for one goroutine at a time. A nil map changes nothing.
type Map struct {
	convert func(r, g, b float64) (float64, float64, float64)
	// memo spares most of the work, since neighbouring pixels and frames share their colours.
	memo [1 << (3 * memoBits)]struct {
		from, to Colour
		known    bool
	}
}

// Convert gives one colour's counterpart.
func (m *Map) Convert(c Colour) Colour {
	if m == nil {
		return c
	}
	const low, peak = 1<<memoBits - 1, math.MaxUint16
	place := &m.memo[int(c[0]&low)|int(c[1]&low)<<memoBits|int(c[2]&low)<<(2*memoBits)]
	if !place.known || place.from != c {
		r, g, b := m.convert(float64(c[0])/peak, float64(c[1])/peak, float64(c[2])/peak)
		level := func(share float64) uint16 { return uint16(max(0, min(share, 1))*peak + 0.5) }
		place.from, place.to, place.known = c, Colour{level(r), level(g), level(b)}, true
	}
	return place.to
}

// Apply converts 8-bit RGBA in place.
func (m *Map) Apply(pix []byte) {
	const pixelBytes, widen = 4, 0x101
	for ; m != nil && len(pix) >= pixelBytes; pix = pix[pixelBytes:] {
		for i, value := range m.Convert(Colour{widen * uint16(pix[0]), widen * uint16(pix[1]), widen * uint16(pix[2])}) {
			pix[i] = uint8((uint32(value) + widen/2) / widen)
		}
	}
}
