package shot

import (
	"image"
	"image/color"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/internal/numeric/plane"
)

const width, height = 320, 180

// scenery is a wide picture of soft blots.
func scenery(seed uint64) image.Image {
	rng, blots := rand.New(rand.NewPCG(seed, 0)), image.NewNRGBA(image.Rect(0, 0, 60, 12))
	for i := range blots.Pix {
		blots.Pix[i] = uint8(40+rng.IntN(120)) | uint8(i%4/3*255)
	}
	return imaging.Resize(blots, 3*width, height, imaging.Linear)
}

// view films a scenery from an offset, with a gain on the light, and with black bars of a height.
type view struct {
	scenery image.Image
	x, bars int
	gain    float64
}

func (v view) frame() *plane.Picture {
	out := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := v.bars; y < height-v.bars; y++ {
		for x := range width {
			r, g, b, _ := v.scenery.At(v.x+x, y).RGBA()
			lit := func(level uint32) uint8 { return uint8(min(v.gain*float64(level>>8), 255)) }
			out.SetRGBA(x, y, color.RGBA{lit(r), lit(g), lit(b), 255})
		}
	}
	return plane.NewPicture(out)
}

func TestOnlyAnotherSceneIsACut(t *testing.T) {
	a, b := scenery(1), scenery(2)
	for name, c := range map[string]struct {
		views []view
		cuts  []int
	}{
		"a cut-away":        {[]view{{a, 0, 0, 1}, {a, 2, 0, 1}, {b, 0, 0, 1}, {b, 0, 0, 1}, {a, 4, 0, 1}}, []int{2, 4}},
		"between bars":      {[]view{{a, 0, 24, 1}, {a, 2, 24, 1}, {b, 0, 24, 1}}, []int{2}},
		"through black":     {[]view{{a, 0, 0, 1}, {a, 0, 0, 0}, {b, 0, 0, 1}}, []int{2}},
		"a fast pan":        {[]view{{a, 0, 0, 1}, {a, 1, 0, 1}, {a, 110, 0, 1}, {a, 220, 0, 1}}, nil},
		"a flash":           {[]view{{a, 0, 0, 1}, {a, 0, 0, 1}, {a, 0, 0, 2.2}, {a, 0, 0, 1}}, nil},
		"a blinding flash":  {[]view{{a, 0, 0, 1}, {a, 0, 0, 1}, {a, 0, 0, 20}, {a, 3, 0, 1}}, nil},
		"the lights dimmed": {[]view{{a, 0, 0, 1}, {a, 0, 0, 1}, {a, 0, 0, 0.3}}, nil},
	} {
		var d Detector
		var cuts []int
		for i, v := range c.views {
			if d.Next(v.frame()) {
				cuts = append(cuts, i)
			}
		}
		if !slices.Equal(cuts, c.cuts) {
			t.Errorf("%s: cuts at %v, want %v", name, cuts, c.cuts)
		}
	}
}

func TestFramesOfAnyShapeAreTaken(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {2, 900}, {4000, 3}} {
		var d Detector
		frame := image.NewRGBA(image.Rectangle{Max: size})
		for i := range frame.Pix {
			frame.Pix[i] = uint8(i * i / 97)
		}
		for range 2 {
			if d.Next(plane.NewPicture(frame)) {
				t.Errorf("a still frame of %v is a cut", size)
			}
		}
	}
}
