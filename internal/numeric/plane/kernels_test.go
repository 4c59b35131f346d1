package plane

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/mask"
)

func randomValues(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = 4*rng.Float32() - 2
	}
	return values
}

func nearlyEqual(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool { return Abs(x-y) < 1e-4 })
}

func TestKernelsMatchTheirPlainGoTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 70; n++ {
		src, line := randomValues(rng, n), randomValues(rng, 2*n+1+n%2)
		_, columns := axisTaps(rng.Float64(), 0.1+1.5*rng.Float64(), n, len(line))
		summed := func(sum func([]float32, float32) (float32, float32)) func([]float32) {
			return func(dst []float32) { dst[0], dst[n/2] = sum(src, 0.3) }
		}
		for name, twins := range map[string][2]func(dst []float32){
			"ramp":      {func(d []float32) { ramp(d, src, 2, 1, -1, 3) }, func(d []float32) { rampGo(d, src, 2, 1, -1, 3) }},
			"threshold": {func(d []float32) { threshold(d, src, 0.3) }, func(d []float32) { thresholdGo(d, src, 0.3) }},
			"saturate":  {func(d []float32) { saturate(d, src, 0.3, 2) }, func(d []float32) { saturateGo(d, src, 0.3, 2) }},
			"raise":     {func(d []float32) { raise(d, src) }, func(d []float32) { raiseGo(d, src) }},
			"multiply":  {func(d []float32) { multiply(d, src) }, func(d []float32) { multiplyGo(d, src) }},
			"decimate":  {func(d []float32) { decimate(d, line) }, func(d []float32) { decimateGo(d, line) }},
			"stretch":   {func(d []float32) { stretch(d, line, columns) }, func(d []float32) { stretchGo(d, line, columns, 0) }},
			"sum":       {summed(sumAbove), summed(sumAboveGo)},
		} {
			got := randomValues(rng, n)
			want := slices.Clone(got)
			twins[0](got)
			twins[1](want)
			if !nearlyEqual(got, want) {
				t.Errorf("%s of %d values gives %v, want %v", name, n, got, want)
			}
		}
	}
}

func TestBlurIsTheMeanOfASquare(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		w, radius := mask.Window{Step: 1, Width: 1 + rng.IntN(20), Height: 1 + rng.IntN(20)}, rng.IntN(7)
		p, want := &Plane{w, randomValues(rng, w.Width*w.Height)}, New(w)
		for i := range want.Pix {
			for dy := -radius; dy <= radius; dy++ {
				for dx := -radius; dx <= radius; dx++ {
					x, y := min(max(i%w.Width+dx, 0), w.Width-1), min(max(i/w.Width+dy, 0), w.Height-1)
					want.Pix[i] += p.Row(y)[x] / float32((2*radius+1)*(2*radius+1))
				}
			}
		}
		if !nearlyEqual(p.Blur(radius).Pix, want.Pix) {
			t.Fatalf("%d×%d at radius %d is not the mean", w.Width, w.Height, radius)
		}
	}
}
