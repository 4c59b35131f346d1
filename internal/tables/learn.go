package tables

import (
	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/matching"
)

// calibration weights the squared error between price and regret, which sets the prices' scale; the LP's term sets their order.
const calibration = 0.3

// Learner trains the costs on the matched masks, before refinement. Its loss is their expected regret, plus calibration.
type Learner struct{ programs *Programs }

// NewLearner is for one goroutine, and follows the weights as they are updated.
func NewLearner(w nn.Weights, solver matching.Differentiator) *Learner {
	l := new(Learner)
	l.programs = NewPrograms(w, solver, func(g Graph) (*gorgonia.Node, []*gorgonia.Node) {
		return l.regretOp().Apply(g.Shares, g.Prices), nil
	})
	return l
}

// Run returns the mean loss on some tables, and adds the sum of their gradients to grads.
func (l *Learner) Run(grads nn.Weights, batch []*Table) (mean float64, _ error) {
	for _, t := range batch {
		loss, err := l.programs.Run(grads, t)
		if err != nil {
			return 0, err
		}
		mean += loss / float64(len(batch))
	}
	return mean, nil
}

func (l *Learner) regretOp() graph.Op {
	return graph.Op{
		Name: "regret",
		Forward: func(out []float32, in [][]float32) error {
			t, shares, prices := l.programs.table, in[0], in[1]
			for cell, regret := range t.Regret {
				if miss := prices[cell] - regret; t.Open[cell] {
					out[0] += shares[cell]*regret + calibration*miss*miss
				}
			}
			return nil
		},
		Backward: func(inGrads, in [][]float32, _, outGrad []float32) error {
			t, prices := l.programs.table, in[1]
			for cell, regret := range t.Regret {
				if t.Open[cell] {
					inGrads[0][cell], inGrads[1][cell] = outGrad[0]*regret, outGrad[0]*2*calibration*(prices[cell]-regret)
				}
			}
			return nil
		},
	}
}
