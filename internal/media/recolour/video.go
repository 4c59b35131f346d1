package recolour

import (
	"math"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/tonemap"
)

// White is put at 203 nits, as BT.2408 puts graphics. The curves are those of BT.1886 and BT.2100.
const whiteNits, hlgNits, pqNits, displayGamma, hlgSystemGamma = 203, 1000, 10000, 2.4, 1.2

// Linear BT.709 in wider primaries, by BT.2087 and SMPTE EG 432.
var (
	to2020 = [3][3]float64{{0.6274, 0.3293, 0.0433}, {0.0691, 0.9195, 0.0114}, {0.0164, 0.0880, 0.8956}}
	toP3   = [3][3]float64{{0.8225, 0.1775, 0}, {0.0332, 0.9668, 0}, {0.0171, 0.0724, 0.9105}}
	gamuts = map[int][3][3]float64{
		ffmpeg.Primaries2020: to2020, ffmpeg.PrimariesCinemaP3: toP3, ffmpeg.PrimariesDisplayP3: toP3,
	}
)

// Into gives the map that makes ordinary colours look the same in HDR or wide-gamut video, or else nil.
func Into(c ffmpeg.Colour) *Map {
	if !tonemap.IsNeeded(c) {
		return nil
	}
	gamut, isWide := gamuts[c.Primaries]
	return &Map{convert: func(r, g, b float64) (float64, float64, float64) {
		r, g, b = math.Pow(r, displayGamma), math.Pow(g, displayGamma), math.Pow(b, displayGamma)
		dot := func(w [3]float64) float64 { return w[0]*r + w[1]*g + w[2]*b }
		if isWide {
			r, g, b = dot(gamut[0]), dot(gamut[1]), dot(gamut[2])
		}
		switch c.Transfer {
		case ffmpeg.TransferPQ:
			return pqSignal(r), pqSignal(g), pqSignal(b)
		case ffmpeg.TransferHLG:
			const white, dark = float64(whiteNits) / hlgNits, 1e-9
			luminance := max(dark, white*dot([3]float64{0.2627, 0.6780, 0.0593}))
			gain := white * math.Pow(luminance, (1-hlgSystemGamma)/hlgSystemGamma)
			return hlgSignal(gain * r), hlgSignal(gain * g), hlgSignal(gain * b)
		}
		return math.Pow(r, 1/displayGamma), math.Pow(g, 1/displayGamma), math.Pow(b, 1/displayGamma)
	}}
}

func pqSignal(light float64) float64 {
	const m1, m2 = 2610.0 / 16384, 2523.0 / 32
	const c1, c2, c3 = 3424.0 / 4096, 2413.0 / 128, 2392.0 / 128
	power := math.Pow(light*whiteNits/pqNits, m1)
	return math.Pow((c1+c2*power)/(1+c3*power), m2)
}

func hlgSignal(scene float64) float64 {
	const a, b, c = 0.17883277, 0.28466892, 0.55991073
	if scene <= 1.0/12 {
		return math.Sqrt(3 * scene)
	}
	return a*math.Log(12*scene-b) + c
}
