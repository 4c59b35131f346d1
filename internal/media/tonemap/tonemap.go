// Package tonemap turns HDR, wide-gamut and linear frames into the 8-bit BT.709 that the tracker and the overlay take.
package tonemap

import (
	"encoding/binary"
	"math"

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

	// inputBits of each sample index the table of light. Linear light needs them all for its shadows.
	inputBits, linearInputBits = 12, 16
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

// Map converts the frames of one video.
type Map struct {
	// light is indexed by a sample, less its lowest spareBits.
	light     []float32
	spareBits uint
	// gain is HLG's, by the scene's luminance. It is nil for other transfers.
	gain   *[rootSteps + 1]float32
	gamut  [3][3]float32
	isHDR  bool
	encode [rootSteps + 1]uint8
}

// IsHDR reports whether a transfer reaches beyond white.
func IsHDR(c ffmpeg.Colour) bool {
	return c.Transfer == ffmpeg.TransferPQ || c.Transfer == ffmpeg.TransferHLG
}

// New gives nil for a colour that can be shown as it is.
func New(c ffmpeg.Colour) *Map {
	gamut, isWide := gamuts[c.Primaries]
	if !isWide {
		gamut = identity
	}
	m := &Map{gamut: gamut, isHDR: IsHDR(c), spareBits: 16 - inputBits}
	toLight := func(signal float64) float64 { return math.Pow(signal, displayGamma) }
	switch {
	case c.Transfer == ffmpeg.TransferPQ:
		toLight = pqLight
	case c.Transfer == ffmpeg.TransferHLG:
		toLight, m.gain = hlgSceneLight, hlgGains()
	case c.Transfer == ffmpeg.TransferLinear:
		toLight, m.spareBits = func(signal float64) float64 { return signal }, 16-linearInputBits
	case !isWide:
		return nil
	}
	m.light = make([]float32, 1<<(16-m.spareBits))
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

// rootIndex clamps light to between 0 and 1. It compares, as min and max are slow for floats.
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

// Apply fills 8-bit RGBA from big-endian 16-bit RGBA.
func (m *Map) Apply(pix, deep []byte) {
	const pixelBytes = 4
	for at := 0; at < len(pix); at += pixelBytes {
		pixel := binary.BigEndian.Uint64(deep[2*at:])
		r := m.light[uint16(pixel>>48)>>m.spareBits]
		g := m.light[uint16(pixel>>32)>>m.spareBits]
		b := m.light[uint16(pixel>>16)>>m.spareBits]
		gain := float32(1)
		if m.gain != nil {
			gain = m.gain[rootIndex(dot(&luminance, r, g, b))]
		}
		r, g, b = dot(&m.gamut[0], r, g, b), dot(&m.gamut[1], r, g, b), dot(&m.gamut[2], r, g, b)
		if m.isHDR {
			gain *= compression(gain * brightest(r, g, b))
		}
		out := pix[at:][:pixelBytes]
		out[0], out[1], out[2] = m.encode[rootIndex(gain*r)], m.encode[rootIndex(gain*g)], m.encode[rootIndex(gain*b)]
		out[3] = uint8(pixel >> 8)
	}
}

func brightest(r, g, b float32) float32 {
	if g > r {
		r = g
	}
	if b > r {
		r = b
	}
	return r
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
