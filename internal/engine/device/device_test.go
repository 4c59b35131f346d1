package device

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/cuda"
)

func TestUnknownDevice(t *testing.T) {
	if _, err := Open("tpu"); err == nil || !strings.Contains(err.Error(), "cpu or cuda") {
		t.Errorf("got %v, want the choices", err)
	}
}

func TestDevices(t *testing.T) {
	for _, name := range []string{"", "cpu", "cuda"} {
		t.Run(name, func(t *testing.T) {
			device, err := Open(name)
			if errors.Is(err, cuda.ErrUnavailable) && strings.Contains(err.Error(), "without the cuda tag") {
				return // the right answer for this build; scripts/cuda.sh test covers the GPU
			}
			if err != nil {
				t.Fatal(err)
			}
			checkAssign(t, device)
			checkGradient(t, device)
			if err := device.Close(); err != nil {
				t.Fatal(err)
			}
			costs := matching.Costs{Templates: 1, Proposals: 1, Pair: []float64{0}, Absent: []float64{1}}
			if _, err := device.Assign(matching.Physarum, costs); (err != nil) != (name == "cuda") {
				t.Errorf("after Close: %v; the GPU, and only the GPU, should refuse", err)
			}
		})
	}
}

func checkAssign(t *testing.T, device *Device) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 12 {
		costs := matching.Costs{Templates: trial % 4, Proposals: trial / 2}
		for range costs.Templates {
			costs.Absent = append(costs.Absent, random.Float64())
			for range costs.Proposals {
				costs.Pair = append(costs.Pair, random.Float64())
			}
		}
		for _, matcher := range []matching.Matcher{matching.Physarum, matching.None} {
			got, err1 := device.Assign(matcher, costs)
			want, err2 := matching.Assign(matcher, costs)
			if err := errors.Join(err1, err2); err != nil || !slices.Equal(got, want) {
				t.Errorf("%v on %+v: got %v and %v, want %v", matcher, costs, got, err, want)
			}
		}
	}
}

func checkGradient(t *testing.T, device *Device) {
	solver := device.NewMatchSolver(physarum.MatchOptions{Iterations: 3, Offset: 1})
	gradients, err := solver.Backward([]physarum.Matching{{Rows: 1, Cols: 2, Cost: []float64{1, 2}}},
		[][]float64{{1, 0}})
	if err != nil || gradients[0][0] >= 0 || gradients[0][1] <= 0 {
		t.Errorf("got %v and %v; a column's share should fall with its own cost and rise with the other's",
			gradients, err)
	}
}
