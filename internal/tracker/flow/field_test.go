package flow

import (
	"math"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

var (
	earlier = mask.Window{X: 10, Y: 20, Step: 4, Width: 20, Height: 15}
	later   = mask.Window{X: 16, Y: 26, Step: 3, Width: 30, Height: 12}
)

func shifting(w mask.Window, u, v float32) Field {
	return Field{plane.Filled(w, u), plane.Filled(w, v)}
}

func TestAWarpedTensorHoldsWhatLayAtEachSource(t *testing.T) {
	// Each cell holds its own place, which interpolation gives back exactly.
	places := nn.NewTensor(earlier.Height, earlier.Width, 2)
	for i := range earlier.Width * earlier.Height {
		places.Data[2*i], places.Data[2*i+1] = float32(10+4*(i%earlier.Width)), float32(20+4*(i/earlier.Width))
	}
	got := shifting(later, -2.5, 1).WarpTensor(places, earlier)
	for i := range later.Width * later.Height {
		x, y := min(float32(16+3*(i%later.Width))-2.5, 86), float32(26+3*(i/later.Width))+1
		if plane.Abs(got.Data[2*i]-x)+plane.Abs(got.Data[2*i+1]-y) > 1e-3 {
			t.Fatalf("sample %d came from %v, want %g, %g", i, got.Data[2*i:][:2], x, y)
		}
	}
}

func TestJoinedFieldsLeadBackTwoFrames(t *testing.T) {
	first := Field{plane.FromFunc(earlier, func(x, _ float64) float32 { return float32(x / 10) }), plane.Filled(earlier, 2)}
	both := shifting(later, 4, -1).After(first)
	// The sample at x = 46 was at 50, and before that at 55.
	if u, v := both.U.Row(3)[10], both.V.Row(3)[10]; plane.Abs(u-9)+plane.Abs(v-1) > 1e-3 {
		t.Errorf("the joined offset is %g, %g, want 9, 1", u, v)
	}
}

func TestGrowthIsThatOfAZoom(t *testing.T) {
	w := mask.Window{Step: 2, Width: 100, Height: 100}
	const zoom = 1.05
	back := func(at float64) float32 { return float32(at/zoom - at) }
	f := Field{
		plane.FromFunc(w, func(x, _ float64) float32 { return back(x) }),
		plane.FromFunc(w, func(_, y float64) float32 { return back(y) }),
	}
	if got := f.Fit(plane.Filled(w, 1)).Growth(w); math.Abs(got-zoom) > 0.003 {
		t.Errorf("the growth is %g, want %g", got, zoom)
	}
}
