package flow

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func texture(x, y float64) float32 {
	return float32(math.Sin(x/23+2*math.Sin(y/31))+math.Sin(y/17+math.Cos(x/11))+math.Sin(x/4)*math.Sin(y/5)/2) / 3
}

func TestEstimateSeparatesAnObjectFromItsBackground(t *testing.T) {
	w := mask.Window{Step: 2, Width: 129, Height: 97}
	object := plane.Box{X0: 90, Y0: 60, X1: 170, Y1: 140}
	draw := func(backX, objectX, objectY float64) *plane.Plane {
		return plane.FromFunc(w, func(x, y float64) float32 {
			if plane.Around(x-objectX, y-objectY, 0.1, 0.1).Overlaps(object) {
				return texture(y-objectY+500, x-objectX)
			}
			return texture(x-backX, y)
		})
	}
	field := Estimate(draw(0, 0, 0), draw(-6.5, 5, 3), nil)
	if u, v := field.Mean(plane.FromBox(object.Grow(-12), w)); math.Hypot(float64(u-5), float64(v-3)) > 0.4 {
		t.Errorf("the object moved by (%g, %g), want (5, 3)", u, v)
	}
	if u, v := field.Fit(plane.FromBox(plane.Extent(w), w)).At(20, 20); math.Hypot(float64(u+6.5), float64(v)) > 0.4 {
		t.Errorf("the background moved by (%g, %g), want (-6.5, 0)", u, v)
	}
}

func TestSumsMatchThePlainGoTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := make([]float32, 400)
	for i := range data {
		data[i] = rng.Float32()
	}
	weights := [4]float32{0.1, 0.2, 0.3, 0.4}
	var got, want sums
	differenceSums(&got, data, 13, &weights, data[100:], data[200:], data[300:], 11)
	differenceSumsGo(&want, data, 13, &weights, data[100:], data[200:], data[300:], 11)
	gap := plane.Abs(got.plain-want.plain) + plane.Abs(got.squared-want.squared) + plane.Abs(got.alongX-want.alongX) + plane.Abs(got.alongY-want.alongY)
	if !(gap < 1e-4) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBlendAndWarpMatchTheirPlainGoTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	random := func(size float32) *plane.Plane {
		return plane.FromFunc(mask.Window{Step: 1, Width: 21, Height: 10}, func(_, _ float64) float32 { return size * (rng.Float32() - 0.5) })
	}
	now, before, u, v := random(1), random(1), random(30), random(30)
	u.Pix[3], v.Pix[5] = float32(math.NaN()), float32(math.Inf(1))
	got, want := make([]float32, 840), make([]float32, 840)
	blendPatch(got, got[210:], got[420:], now.Pix, 21, before.Pix, 20, 0.02, -0.03)
	blendPatchGo(want, want[210:], want[420:], now.Pix, 21, before.Pix, 20, 0.02, -0.03)
	at := warpRow{left: -1, top: 4, ratio: 0.11, perPixel: 0.4}
	warp(got[630:], u.Pix, v.Pix, now, at)
	warpRowGo(want[630:], u.Pix, v.Pix, now, at, 0)
	for i := range got {
		if !(plane.Abs(got[i]-want[i]) < 1e-4) {
			t.Fatalf("value %d is %g, want %g", i, got[i], want[i])
		}
	}
}
