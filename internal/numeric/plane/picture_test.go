package plane

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/mask"
)

func TestCropFindsTheSameColoursAtAnyScale(t *testing.T) {
	frame := image.NewRGBA(image.Rect(0, 0, 251, 203))
	for y := range 203 {
		for x := range 251 {
			frame.SetRGBA(x, y, color.RGBA{uint8(x), uint8(y), 255, 255})
		}
	}
	for _, step := range []float64{0.4, 1, 2.5, 9} {
		w := mask.Window{X: 30.5, Y: 41, Step: step, Width: 9, Height: 7}
		crop := NewPicture(frame).Crop(w)
		for i := range w.Width * w.Height {
			for c, want := range []float64{w.X + float64(i%w.Width)*step, w.Y + float64(i/w.Width)*step, 255} {
				if got := float64(crop.Data[3*i+c])*128 + 127; math.Abs(got-want) > 1.1 {
					t.Fatalf("step %g, sample %d, channel %d: got %g, want %g", step, i, c, got, want)
				}
			}
		}
	}
}

func TestSampleRowMatchesThePlainGoTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, width := range []int{1, 2, 37} {
		rows := make([]uint8, 8*width)
		for i := range rows {
			rows[i] = uint8(rng.Uint32())
		}
		columns := pixelTaps(-2, 0.9, 1, 50, width, 4)
		got, want := make([]float32, 150), make([]float32, 150)
		sampleRow(got, rows[:4*width], rows[4*width:], 0.3, columns)
		sampleRowGo(want, rows[:4*width], rows[4*width:], 0.3, columns)
		for i := range got {
			if math.Abs(float64(got[i]-want[i])) > 1e-5 {
				t.Fatalf("width %d, value %d: got %g, want %g", width, i, got[i], want[i])
			}
		}
	}
}

func TestHalveRowMatchesThePlainGoTwin(t *testing.T) {
	rng, rows := rand.New(rand.NewPCG(1, 1)), make([]uint8, 176)
	for i := range rows {
		rows[i] = uint8(rng.Uint32())
	}
	var got, want [44]uint8
	halveRow(got[:], rows, rows[88:])
	if halveRowGo(want[:], rows, rows[88:]); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
