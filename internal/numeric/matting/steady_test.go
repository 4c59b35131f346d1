package matting

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/mask"
)

// grainyDisc gives a frame of a bright disc, with a mask whose radius is off by chance.
func grainyDisc(rng *rand.Rand, x float64) (*mask.Labels, []Outline, *image.RGBA) {
	const side, radius = 80, 18
	labels, picture, off := mask.NewLabels(side, side), image.NewRGBA(image.Rect(0, 0, side, side)), 2*rng.Float64()-1
	for i := range labels.Pix {
		inside := radius - math.Hypot(float64(i%side)-x, float64(i/side)-40)
		if inside > off {
			labels.Pix[i] = 1
		}
		for c := range 3 {
			picture.Pix[4*i+c] = uint8(90 + 30*max(0, min(1, 0.5+inside/2)) + 3*rng.NormFloat64())
		}
	}
	box := morph.Trim(&image.Alpha{Pix: labels.Pix, Stride: side, Rect: picture.Rect}).Rect
	return labels, []Outline{{ID: 1, Box: box}}, picture
}

func apart(a, b *image.Alpha) (pixels float64) {
	area := a.Rect.Union(b.Rect)
	other := morph.Extend(b, area)
	for i, alpha := range morph.Extend(a, area).Pix {
		pixels += math.Abs(float64(alpha)-float64(other.Pix[i])) / opaque
	}
	return pixels
}

func TestStillMatteIsSteadyAndMovingOneDoesNotLag(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var steadier Steadier
	var before [2]*image.Alpha
	var flicker [2]float64
	for frame := range 24 {
		labels, outlines, picture := grainyDisc(rng, 30+3*max(0, float64(frame-20)))
		now := [2]*image.Alpha{Mattes(labels, outlines, []*image.RGBA{picture})[0], steadier.Mattes(labels, outlines, picture)[0]}
		if lag := apart(now[0], now[1]); frame > 20 && lag > 5 {
			t.Errorf("frame %d lags by %.0f pixels", frame, lag)
		}
		for k := 0; k < len(now) && frame > 8 && frame <= 20; k++ {
			flicker[k] += apart(now[k], before[k])
		}
		before = now
	}
	if flicker[1] > flicker[0]/5 {
		t.Errorf("the matte changes by %.0f pixels alone, and %.0f when it is steadied", flicker[0], flicker[1])
	}
}
