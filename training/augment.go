package training

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/mask"
)

// warp turns, stretches and mirrors a window about its centre.
type warp struct {
	window mask.Window
	// xx, xy, yx and yy take an offset from the centre of the result to one in the source.
	xx, xy, yx, yy float32
}

func newWarp(rng *rand.Rand, window mask.Window) warp {
	const distortChance, mostTurn, mostStretch = 0.5, 0.25, 1.15
	turn, stretch := 0.0, 1.0
	if chance(rng, distortChance) {
		turn, stretch = between(rng, -mostTurn, mostTurn), ratio(rng, 1/mostStretch, mostStretch)
	}
	sin, cos := math.Sincos(turn)
	across, down := pick(rng, []float64{-stretch, stretch}), 1/stretch
	return warp{window, float32(cos * across), float32(-sin * down), float32(sin * across), float32(cos * down)}
}

// source is the window with the margin that the warp may reach into.
func (w warp) source() mask.Window {
	halfWidth, halfHeight := float32(w.window.Width/2), float32(w.window.Height/2)
	across := int(max(plane.Abs(w.xx)*halfWidth+plane.Abs(w.xy)*halfHeight-halfWidth, 0)) + 1
	down := int(max(plane.Abs(w.yx)*halfWidth+plane.Abs(w.yy)*halfHeight-halfHeight, 0)) + 1
	return plane.Part(w.window, -across, -down, w.window.Width+2*across, w.window.Height+2*down)
}

// apply takes a plane on the source window. The result is a picture of its own, with a step of 1.
func (w warp) apply(p *plane.Plane) *plane.Plane {
	out := plane.New(mask.Window{Step: 1, Width: w.window.Width, Height: w.window.Height})
	for y := range out.Height {
		row, down := out.Row(y), float32(y-out.Height/2)
		for x := range row {
			across := float32(x - out.Width/2)
			row[x] = p.AtEdge(float32(p.Width/2)+w.xx*across+w.xy*down, float32(p.Height/2)+w.yx*across+w.yy*down)
		}
	}
	return out
}

// colours samples a picture through the warp. Sometimes it first shrinks it, as if the object were far away.
func (w warp) colours(rng *rand.Rand, picture *plane.Picture) (channels [3]*plane.Plane) {
	const distantChance, mostShrinking = 0.15, 6
	source := w.source()
	coarse := source
	if chance(rng, distantChance) {
		factor := ratio(rng, 2, mostShrinking)
		coarse.Step *= factor
		coarse.Width, coarse.Height = int(float64(source.Width)/factor)+2, int(float64(source.Height)/factor)+2
	}
	rgb := picture.Crop(coarse)
	for c := range channels {
		channels[c] = w.apply(exchange.Channel(rgb, c, coarse).On(source))
	}
	return channels
}

// recolour makes a picture of the channels, with another exposure, contrast, saturation and tint, and some noise.
func recolour(rng *rand.Rand, channels [3]*plane.Plane) *image.RGBA {
	const greyChance, noiseChance, mostNoise = 0.06, 0.25, 0.08
	contrast, saturation := float32(ratio(rng, 0.65, 1.25)), float32(ratio(rng, 0.6, 1.4))
	if chance(rng, greyChance) {
		saturation = 0
	}
	var noise float32
	if chance(rng, noiseChance) {
		noise = float32(between(rng, 0, mostNoise))
	}
	var offsets [3]float32
	exposure := between(rng, -0.2, 0.15)
	for c := range offsets {
		offsets[c] = float32(exposure + between(rng, -0.05, 0.05))
	}
	picture := image.NewRGBA(image.Rect(0, 0, channels[0].Width, channels[0].Height))
	for i := range channels[0].Pix {
		grey := (channels[0].Pix[i] + channels[1].Pix[i] + channels[2].Pix[i]) / 3
		grain := noise * (2*rng.Float32() - 1)
		for c, channel := range channels {
			v := contrast*(grey+saturation*(channel.Pix[i]-grey)) + offsets[c] + grain
			picture.Pix[4*i+c] = uint8(plane.Clamp(128*v+127.5, 0, math.MaxUint8))
		}
		picture.Pix[4*i+3] = math.MaxUint8
	}
	return picture
}
