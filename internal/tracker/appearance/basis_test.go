package appearance

import (
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func randomFeatures(rng *rand.Rand) *Features {
	const side = 193
	level := func(stride, channels int) *nn.Tensor {
		t := nn.NewTensor((side-1)/stride+1, (side-1)/stride+1, channels)
		for i := range t.Data {
			t.Data[i] = float32(rng.NormFloat64()) + 2
		}
		return t
	}
	return &Features{
		Window: mask.Window{Step: 1, Width: side, Height: side}, RGB: level(1, 3),
		Levels: [5]*nn.Tensor{level(4, 24), level(8, 40), level(16, 80), level(16, 112), level(32, 192)},
	}
}

// The metric here has rank 8, so that the basis loses nothing of it, and axes of about one length, so that whitening does little.
func TestTheFoldedMetricGivesTheCosinesThatTrainingSees(t *testing.T) {
	const n, kept = RawChannels, 8
	rng := rand.New(rand.NewPCG(1, 1))
	view, metric := randomFeatures(rng), Metric{Mix: make([]float32, n*n), Shift: make([]float32, n)}
	for i := range n {
		metric.Mix[i*n+i] = -1
	}
	for i := range kept {
		metric.Mix[(30+i)*n+i], metric.Shift[i] = 10, 0.6
	}
	cells := []int{0, 77, 200, 301, 624}
	scaling, raw := FitScaling(view), linalg.Dense(len(cells), n, view.appendRaw(nil, cells))
	scaling.apply(raw.Data)
	want := linalg.New(len(cells), n)
	linalg.Mul(want, raw, linalg.Dense(n, n, metric.Mix))
	for i := range cells {
		linalg.Axpy(1, raw.Row(i), want.Row(i))
		linalg.Axpy(1, metric.Shift, want.Row(i))
		normalise(want.Row(i))
	}
	got := FitBasis([]*Features{view}, metric).Describe(view, 2)
	for i, a := range cells {
		for j, b := range cells {
			if got, want := linalg.Dot(got.Row(a), got.Row(b)), linalg.Dot(want.Row(i), want.Row(j)); !(plane.Abs(got-want) < 0.08) {
				t.Errorf("cells %d and %d have cosine %.2f, want %.2f", a, b, got, want)
			}
		}
	}
}
