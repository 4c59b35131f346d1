package training

import (
	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/physarum"
)

// softMatching keeps choices within about 0.1 of each other in play after K steps, so that they have a gradient.
var softMatching = physarum.MatchOptions{Iterations: 10, Offset: 0.3, Threads: 1}

// firmMatching mixes proposals only where the costs nearly tie, since tracking hands refinement a single one.
var firmMatching = physarum.MatchOptions{Iterations: 10, Offset: 0.12, Threads: 1}

// calibration weights the squared error between cost and regret, which sets the costs' scale; the LP's term sets their order.
const calibration = 0.3

// regretLoss takes the shares, the costs, the regrets and the open flags. It is the expected regret of the matched masks, plus calibration.
var regretLoss = graph.Op{
	Name: "regret",
	Forward: func(out []float32, in [][]float32) error {
		for cell, open := range in[3] {
			miss := in[1][cell] - in[2][cell]
			out[0] += open * (in[0][cell]*in[2][cell] + calibration*miss*miss)
		}
		return nil
	},
	Backward: func(inGrads, in [][]float32, _, outGrad []float32) error {
		for cell, open := range in[3] {
			inGrads[0][cell] = outGrad[0] * open * in[2][cell]
			inGrads[1][cell] = outGrad[0] * open * 2 * calibration * (in[1][cell] - in[2][cell])
		}
		return nil
	},
}

// costProgram trains the costs on the matched masks, before refinement.
type costProgram struct {
	program *graph.Program
	spare   *tableSample
}

func newCostProgram(w nn.Weights, solver matchSolver) (*costProgram, error) {
	m, err := newMatchGraph(w, solver)
	if err != nil {
		return nil, err
	}
	regret := graph.Input(m.g, "regret", tableRows, tableColumns, 1)
	program, err := m.params.Compile(regretLoss.Apply(m.shares, m.cost, regret, m.open), append(m.inputs, regret)...)
	return &costProgram{program, newTableSample()}, err
}

func (p *costProgram) run(grads nn.Weights, s *tableSample) (float64, error) {
	return p.program.Run(grads, append(s.feeds(), s.regret)...)
}

const refineArea = refinePatch * refinePatch

// blend takes the shares, a one-hot choice of row and the proposals, and gives that row of X·proposals.
var blend = graph.Op{
	Name: "blend", Shape: []int{refinePatch, refinePatch, 1},
	Forward: func(out []float32, in [][]float32) error {
		for row, chosen := range in[1] {
			for j := 0; j < absentColumn && chosen > 0; j++ {
				linalg.Axpy(in[0][row*tableColumns+j], in[2][j*refineArea:][:refineArea], out)
			}
		}
		// Ten steps leave a row's sum a little off 1.
		for i, v := range out {
			out[i] = plane.Clamp(v, 0, 1)
		}
		return nil
	},
	Backward: func(inGrads, in [][]float32, _, outGrad []float32) error {
		for row, chosen := range in[1] {
			for j := 0; j < absentColumn && chosen > 0; j++ {
				inGrads[0][row*tableColumns+j] = linalg.Dot(outGrad, in[2][j*refineArea:][:refineArea])
			}
		}
		return nil
	},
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

// refineProgram trains end to end: the loss on the final mask reaches the refinement network and, through γ-AuxPD, the costs.
type refineProgram struct {
	program   *graph.Program
	proposals []float32
	feeds     [4]nn.Tensor
}

func newRefineProgram(w nn.Weights, solver matchSolver) (*refineProgram, error) {
	m, err := newMatchGraph(w, solver)
	if err != nil {
		return nil, err
	}
	patch := func(name string, channels int) *gorgonia.Node {
		return graph.Input(m.g, name, refinePatch, refinePatch, channels)
	}
	row, proposals := graph.Input(m.g, "row", tableRows), graph.Input(m.g, "proposals", tableColumns, refineArea)
	detail, half := patch("detail", exchange.DetailChannels), patch("half", exchange.HalfChannels)
	truth, weight := patch("truth", exchange.Subpixels), patch("weight", exchange.Subpixels)
	logits := m.params.Apply(model.Refine, spread.Apply(blend.Apply(m.shares, row, proposals)), detail, half)
	inputs := append(m.inputs, row, proposals, detail, half, truth, weight)
	program, err := m.params.Compile(graph.MaskLoss(logits, truth, weight), inputs...)
	return &refineProgram{program: program, proposals: make([]float32, tableColumns*refineArea)}, err
}

func (p *refineProgram) run(grads nn.Weights, s *refineSample) (float64, error) {
	clear(p.proposals)
	for j, proposal := range s.proposals {
		copy(p.proposals[j*refineArea:], proposal)
	}
	var row [tableRows]float32
	row[s.row] = 1
	f := &p.feeds
	for i, source := range []packed{s.detail, s.half, s.truth, s.weight} {
		source.unpack(&f[i], source.bounds())
	}
	return p.program.Run(grads, append(s.table.feeds(), row[:], p.proposals, f[0].Data, f[1].Data, f[2].Data, f[3].Data)...)
}
