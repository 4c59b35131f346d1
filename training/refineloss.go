package training

import (
	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

// firmMatching mixes proposals only where the costs nearly tie, since tracking hands refinement a single one.
var firmMatching = physarum.MatchOptions{Iterations: 10, Offset: 0.12, Threads: 1}

// refiner trains end to end: the loss on the final mask reaches the refinement network and, through γ-AuxPD, the costs.
type refiner struct {
	programs *tables.Programs
	// sample is the one being run.
	sample *refineSample
	feeds  [4]nn.Tensor
}

func newRefiner(w nn.Weights, solver matching.Differentiator) *refiner {
	r := new(refiner)
	r.programs = tables.NewPrograms(w, solver, func(m tables.Graph) (*gorgonia.Node, []*gorgonia.Node) {
		patch := func(name string, channels int) *gorgonia.Node {
			return graph.Input(m.Shares.Graph(), name, refinePatch, refinePatch, channels)
		}
		detail, half := patch("detail", exchange.DetailChannels), patch("half", exchange.HalfChannels)
		truth, weight := patch("truth", exchange.Subpixels), patch("weight", exchange.Subpixels)
		logits := m.Params.Apply(model.Refine, spread.Apply(r.blend().Apply(m.Shares)), detail, half)
		return graph.MaskLoss(logits, truth, weight), []*gorgonia.Node{detail, half, truth, weight}
	})
	return r
}

func (r *refiner) run(grads nn.Weights, s *refineSample) (float64, error) {
	r.sample = s
	f := &r.feeds
	for i, source := range []packed{s.detail, s.half, s.truth, s.weight} {
		source.unpack(&f[i], source.bounds())
	}
	return r.programs.Run(grads, s.table, f[0].Data, f[1].Data, f[2].Data, f[3].Data)
}

// blend takes the shares, and gives the sample's row of X·proposals.
func (r *refiner) blend() graph.Op {
	row := func(cells []float32) []float32 { return cells[r.sample.row*r.sample.table.HandSet.W:] }
	return graph.Op{
		Name: "blend", Shape: []int{refinePatch, refinePatch, 1},
		Forward: func(out []float32, in [][]float32) error {
			for j, proposal := range r.sample.proposals {
				if proposal != nil {
					linalg.Axpy(row(in[0])[j], proposal, out)
				}
			}
			// Ten steps leave a row's sum a little off 1.
			for i, v := range out {
				out[i] = plane.Clamp(v, 0, 1)
			}
			return nil
		},
		Backward: func(inGrads, _ [][]float32, _, outGrad []float32) error {
			for j, proposal := range r.sample.proposals {
				if proposal != nil {
					row(inGrads[0])[j] = linalg.Dot(outGrad, proposal)
				}
			}
			return nil
		},
	}
}

var spread = graph.Op{
	Name: "spread", Shape: []int{refinePatch, refinePatch, exchange.Subpixels},
	Forward: func(out []float32, in [][]float32) error {
		exchange.Spread(out, in[0], refinePatch)
		return nil
	},
	Backward: func(inGrads, in [][]float32, _, outGrad []float32) error {
		exchange.SpreadBackward(inGrads[0], in[0], outGrad, refinePatch)
		return nil
	},
}
