package exchange

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func TestUnfoldUndoesFold(t *testing.T) {
	p := plane.FromFunc(mask.Window{Step: 1, Width: 7, Height: 5}, func(x, y float64) float32 { return float32(10*y + x) })
	folded := nn.NewTensor(3, 4, Subpixels)
	Fold(folded, 0, p)
	if got := Unfold(folded, p.Window); !slices.Equal(got.Pix, p.Pix) {
		t.Errorf("got %v, want %v", got.Pix, p.Pix)
	}
}

func TestSpreadGradient(t *testing.T) {
	const width, n, step = 4, 12, 1e-3
	rng := rand.New(rand.NewPCG(1, 1))
	p, weights, out, gradient := make([]float32, n), make([]float32, n*Subpixels), make([]float32, n*Subpixels), make([]float32, n)
	for i := range weights {
		weights[i], p[i%n] = rng.Float32(), 0.1+0.8*rng.Float32()
	}
	SpreadBackward(gradient, p, weights, width)
	for i := range p {
		loss := func(shift float32) float32 {
			moved := slices.Clone(p)
			moved[i] += shift
			Spread(out, moved, width)
			return linalg.Dot(out, weights)
		}
		if want := (loss(step) - loss(-step)) / (2 * step); plane.Abs(gradient[i]-want) > 0.01*want {
			t.Errorf("gradient %d is %g, want %g", i, gradient[i], want)
		}
	}
}
