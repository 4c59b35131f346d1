// Package palette gives each object a colour to be shown in. Mask files keep the DAVIS palette, whose colours are dark
// and repeat too nearly for that.
package palette

import (
	"image/color"
	"math"
	"slices"
	"sync"
)

const (
	// The candidates are the colours whose channels are multiples of channelStep.
	channelStep = 17
	// Darker or greyer colours than these, in Oklab, do not show as a tint on footage.
	minLightness, minChroma = 0.55, 0.09
	// lightnessWeight is below 1 because the picture under a tint changes its lightness more than its hue.
	lightnessWeight = 0.7
	// Black is easier to read than white on colours above this lightness.
	darkTextAbove = 0.62
)

// opening has the hues of the first DAVIS colours, so that the overlay of a few objects resembles their masks.
var opening = []color.RGBA{
	{R: 0xff, G: 0x22, B: 0x22, A: 0xff},
	{R: 0x00, G: 0xcc, B: 0x44, A: 0xff},
	{R: 0xff, G: 0xee, B: 0x00, A: 0xff},
	{R: 0x22, G: 0x66, B: 0xff, A: 0xff},
	{R: 0xff, G: 0x33, B: 0xff, A: 0xff},
	{R: 0x00, G: 0xee, B: 0xff, A: 0xff},
}

// Color is the colour of the object with that id. No two ids share one, and the lowest ids are the furthest apart.
// The background, id 0, is transparent.
func Color(id uint8) color.RGBA { return colors()[id] }

// Text is black or white, whichever is easier to read on an object's colour.
func Text(id uint8) color.RGBA {
	if toOklab(Color(id)).lightness > darkTextAbove {
		return color.RGBA{A: 0xff}
	}
	return color.RGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xff}
}

type candidate struct {
	color color.RGBA
	at    oklab
	// gap is the distance to the nearest colour that is taken.
	gap float64
}

// colors takes, each time, the candidate that is furthest from all those taken (Glasbey et al. 2007).
var colors = sync.OnceValue(func() []color.RGBA {
	pool := candidates()
	taken := slices.Concat([]color.RGBA{{}}, opening)
	for id := 1; id < math.MaxUint8; id++ {
		latest, furthest := toOklab(taken[id]), 0
		for i := range pool {
			pool[i].gap = min(pool[i].gap, latest.distance(pool[i].at))
			if pool[i].gap > pool[furthest].gap {
				furthest = i
			}
		}
		if id == len(taken)-1 {
			taken = append(taken, pool[furthest].color)
		}
	}
	return taken
})

func candidates() (pool []candidate) {
	for r := 0; r <= 0xff; r += channelStep {
		for g := 0; g <= 0xff; g += channelStep {
			for b := 0; b <= 0xff; b += channelStep {
				c := color.RGBA{R: uint8(r), G: uint8(g), B: uint8(b), A: 0xff}
				if at := toOklab(c); at.lightness >= minLightness && math.Hypot(at.a, at.b) >= minChroma {
					pool = append(pool, candidate{color: c, at: at, gap: math.Inf(1)})
				}
			}
		}
	}
	return pool
}

// oklab is a point in Ottosson's colour space, where distance follows the difference that people see.
type oklab struct{ lightness, a, b float64 }

func toOklab(c color.RGBA) oklab {
	const gamma = 2.2 // near enough to sRGB for choosing colours
	linear := func(level uint8) float64 { return math.Pow(float64(level)/0xff, gamma) }
	r, g, b := linear(c.R), linear(c.G), linear(c.B)
	long := math.Cbrt(0.4122*r + 0.5363*g + 0.0514*b)
	medium := math.Cbrt(0.2119*r + 0.6807*g + 0.1074*b)
	short := math.Cbrt(0.0883*r + 0.2817*g + 0.6300*b)
	return oklab{
		lightness: 0.2105*long + 0.7936*medium - 0.0041*short,
		a:         1.9780*long - 2.4286*medium + 0.4506*short,
		b:         0.0259*long + 0.7828*medium - 0.8087*short,
	}
}

func (p oklab) distance(q oklab) float64 {
	lightness, a, b := lightnessWeight*(p.lightness-q.lightness), p.a-q.a, p.b-q.b
	return math.Sqrt(lightness*lightness + a*a + b*b)
}
