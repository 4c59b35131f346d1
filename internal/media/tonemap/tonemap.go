// Package tonemap turns HDR and wide-gamut frames into the BT.709 that the tracker and the overlay take.
package tonemap

import (
	"encoding/binary"
	"math"
	"sync/atomic"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

const (
	// displayGamma is that of BT.1886.
	displayGamma = 2.4
	// Light is counted in diffuse whites, which BT.2408 puts at whiteNits. HLG is shown as on a display of hlgNits.
	whiteNits, hlgNits, pqNits = 203, 1000, 10000
	hlgSystemGamma             = 1.2
	// HDR light is kept as it is up to the knee. From there it bends towards white, which it never quite reaches.
	knee = 0.5

	// The lowest memoBits of each colour choose its place among the results that are remembered.
	memoBits = 6
	// Tables of light are indexed by its square root, in this many steps.
	rootSteps = 1023
)

// Linear RGB in wider primaries to BT.709 (BT.2407 and SMPTE EG 432), and BT.2020's weights for luminance.
var (
	identity  = [3][3]float32{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	from2020  = [3][3]float32{{1.6605, -0.5876, -0.0728}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1187}}
	fromP3    = [3][3]float32{{1.2249, -0.2249, 0}, {-0.0421, 1.0421, 0}, {-0.0196, -0.0786, 1.0983}}
	luminance = [3]float32{0.2627, 0.6780, 0.0593}

	gamuts = map[int][3][3]float32{
		ffmpeg.Primaries2020: from2020, ffmpeg.PrimariesCinemaP3: fromP3, ffmpeg.PrimariesDisplayP3: fromP3,
	}
)

// Map converts the frames of one video. Any number of goroutines may share it.
type Map struct {
	light [math.MaxUint8 + 1]float32
	// gain is HLG's, by the scene's luminance. It is nil for other transfers.
	gain   *[rootSteps + 1]float32
	gamut  [3][3]float32
	isHDR  bool
	encode [rootSteps + 1]uint8
	// memo holds a pixel in the upper half of each word, and its result in the lower. Zeros are right for black.
	memo [1 << (3 * memoBits)]atomic.Uint64
}

// IsHDR reports whether a transfer reaches beyond white.
func IsHDR(c ffmpeg.Colour) bool {
	return c.Transfer == ffmpeg.TransferPQ || c.Transfer == ffmpeg.TransferHLG
}

// IsNeeded is false for a colour that can be shown as it is.
func IsNeeded(c ffmpeg.Colour) bool {
	_, isWide := gamuts[c.Primaries]
	return isWide || IsHDR(c)
}

// New gives nil unless a map is needed.
func New(c ffmpeg.Colour) *Map {
	if !IsNeeded(c) {
		return nil
	}
	gamut, isWide := gamuts[c.Primaries]
	if !isWide {
		gamut = identity
	}
	m := &Map{gamut: gamut, isHDR: IsHDR(c)}
	toLight := func(signal float64) float64 { return math.Pow(signal, displayGamma) }
	switch c.Transfer {
	case ffmpeg.TransferPQ:
		toLight = pqLight
	case ffmpeg.TransferHLG:
		toLight, m.gain = hlgSceneLight, hlgGains()
	}
	for i := range m.light {
		m.light[i] = float32(toLight(float64(i) / float64(len(m.light)-1)))
	}
	for i := range m.encode {
		m.encode[i] = uint8(math.Round(math.MaxUint8 * math.Pow(float64(i)/rootSteps, 2/displayGamma)))
	}
	return m
}

// pqLight is the EOTF of BT.2100, table 4.
func pqLight(signal float64) float64 {
	const m1, m2 = 2610.0 / 16384, 2523.0 / 32
	const c1, c2, c3 = 3424.0 / 4096, 2413.0 / 128, 2392.0 / 128
	power := math.Pow(signal, 1/m2)
	return math.Pow(max(0, power-c1)/(c2-c3*power), 1/m1) * pqNits / whiteNits
}

// hlgSceneLight is the inverse of the OETF of BT.2100, table 5.
func hlgSceneLight(signal float64) float64 {
	const a, b, c = 0.17883277, 0.28466892, 0.55991073
	if signal <= 0.5 {
		return signal * signal / 3
	}
	return (math.Exp((signal-c)/a) + b) / 12
}

// hlgGains tabulates the OOTF of the same table.
func hlgGains() *[rootSteps + 1]float32 {
	var gains [rootSteps + 1]float32
	for i := range gains {
		gains[i] = float32(math.Pow(float64(i)/rootSteps, 2*(hlgSystemGamma-1)) * hlgNits / whiteNits)
	}
	return &gains
}

// rootIndex clamps light to between 0 and 1.
func rootIndex(light float32) int {
	switch {
	case light >= 1:
		return rootSteps
	case light > 0:
		return int(float32(math.Sqrt(float64(light)))*rootSteps + 0.5)
	}
	return 0
}

func dot(weights *[3]float32, r, g, b float32) float32 {
	return weights[0]*r + weights[1]*g + weights[2]*b
}

// Apply converts 8-bit RGBA in place. Neighbouring pixels and frames share most of their colours, so it remembers them.
func (m *Map) Apply(pix []byte) {
	const pixelBytes, colourMask, low = 4, 1<<24 - 1, 1<<memoBits - 1
	for ; len(pix) >= pixelBytes; pix = pix[pixelBytes:] {
		pixel := binary.LittleEndian.Uint32(pix)
		colour := pixel & colourMask
		place := &m.memo[colour&low|colour>>8&low<<memoBits|colour>>16&low<<(2*memoBits)]
		known := place.Load()
		if uint32(known>>32) != colour {
			known = uint64(colour)<<32 | uint64(m.convert(m.light[pix[0]], m.light[pix[1]], m.light[pix[2]]))
			place.Store(known)
		}
		binary.LittleEndian.PutUint32(pix, pixel&^colourMask|uint32(known))
	}
}

// convert gives red in the lowest byte.
func (m *Map) convert(r, g, b float32) uint32 {
	gain := float32(1)
	if m.gain != nil {
		gain = m.gain[rootIndex(dot(&luminance, r, g, b))]
	}
	r, g, b = dot(&m.gamut[0], r, g, b), dot(&m.gamut[1], r, g, b), dot(&m.gamut[2], r, g, b)
	if m.isHDR {
		gain *= compression(gain * max(r, g, b))
	}
	level := func(light float32) uint32 { return uint32(m.encode[rootIndex(gain*light)]) }
	return level(r) | level(g)<<8 | level(b)<<16
}

// compression is the factor for all three colours of a pixel, which keeps its hue.
func compression(light float32) float32 {
	if light <= knee {
		return 1
	}
	const headroom = 1 - knee
	excess := light - knee
	return (knee + headroom*excess/(excess+headroom)) / light
}
