package training

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/model"
)

// noisyView has the mask value in channel 0, among louder noise.
func noisyView(rng *rand.Rand) cellSample {
	s := cellSample{make([]float32, metricCells*appearance.RawChannels), make([]float32, metricCells)}
	for i := range s.raw {
		s.raw[i] = 0.1 * float32(rng.NormFloat64())
	}
	for i := range s.targets {
		s.targets[i] = float32(2*rng.IntN(2) - 1)
		s.raw[i*appearance.RawChannels] = 0.15 * s.targets[i]
	}
	return s
}

func TestTheMetricsGradientPredictsItsLoss(t *testing.T) {
	rng, w := rand.New(rand.NewPCG(1, 1)), nn.Weights{}
	model.Metric.Init(rng, w)
	program, err := newMetricProgram(w)
	if err != nil {
		t.Fatal(err)
	}
	remembered, sought, grads := noisyView(rng), noisyView(rng), w.Zeros()
	lossNow := func(into nn.Weights) float64 {
		loss, err := program.run(into, remembered, sought)
		if err != nil {
			t.Fatal(err)
		}
		return loss
	}
	lossNow(grads)
	for _, p := range model.Metric.Params() {
		const change = 0.002
		grad := grads[p.Name]
		step := change / linalg.Dot(grad, grad)
		linalg.Axpy(step, grad, w[p.Name])
		above := lossNow(w.Zeros())
		linalg.Axpy(-2*step, grad, w[p.Name])
		if got := (above - lossNow(w.Zeros())) / 2; !(math.Abs(got-change) < 0.05*change) {
			t.Errorf("%s: the loss moved by %g, want %g", p.Name, got, change)
		}
		linalg.Axpy(step, grad, w[p.Name])
	}
	if signal := grads[model.Metric.Params()[0].Name][0]; signal >= 0 {
		t.Errorf("the gradient of the telling channel's gain is %g, so training would not raise it", signal)
	}
}
