package sam

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
)

func TestAnyWindowCoversItsBoxAndOrdersEveryTokenOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		frame := plane.Box{X1: 1 + 4000*rng.Float64(), Y1: 1 + 2000*rng.Float64()}
		box := plane.Around(frame.X1*rng.Float64(), frame.Y1*rng.Float64(), 1+frame.X1*rng.Float64(), 1+frame.Y1*rng.Float64()).Intersect(frame)
		side := 128 + rng.IntN(400)
		w := Window(frame, box, side, 0.2+rng.Float64())
		if w.Width*w.Height > side*side || box.Intersect(plane.Extent(w).Grow(1e-3)) != box {
			t.Fatalf("%+v is no window of side %d on %+v", w, side, box)
		}
		order := slices.Sorted(slices.Values(grid{Window: w}.order(cell)))
		if n := w.Width * w.Height / (cell * cell); len(slices.Compact(order)) != n || order[0] != 0 || order[n-1] != n-1 {
			t.Fatalf("the cells of %+v are not each listed once", w)
		}
	}
}
