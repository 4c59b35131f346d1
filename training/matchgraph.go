package training

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/physarum/layer"
)

// matchGraph is the part that both matching losses share: features → cost network → γ-AuxPD. Its LP is the one that
// costs.Price sets up for tracking, with a column for each thing and a row for each object.
type matchGraph struct {
	g      *gorgonia.ExprGraph
	params *graph.Params
	// inputs are fed from tableSample.feeds.
	inputs []*gorgonia.Node
	// open is one of them. Like cost, and like shares, which is the soft solution, it has a value for each cell of the table.
	open, cost, shares *gorgonia.Node
}

// matchSolver solves the LP. With noGradient, the loss does not pass back through it.
type matchSolver struct {
	layer.MatchBackend
	noGradient bool
}

func newMatchGraph(w nn.Weights, solver matchSolver) (m matchGraph, err error) {
	m.g = gorgonia.NewGraph()
	m.params = graph.Bind(m.g, w)
	input := func(name string, shape ...int) *gorgonia.Node {
		m.inputs = append(m.inputs, graph.Input(m.g, name, shape...))
		return m.inputs[len(m.inputs)-1]
	}
	features := input("features", tableRows, tableColumns, exchange.CostChannels)
	m.cost = m.params.Apply(model.Cost, features, input("hand-set", tableRows, tableColumns, 1))
	m.open = input("open", tableRows, tableColumns, 1)
	things := input("things", tableColumns)
	layOut := augment
	if solver.noGradient {
		layOut.Backward = func(_, _ [][]float32, _, _ []float32) error { return nil }
	}
	x, err := layer.MatchOn(solver.MatchBackend, layOut.Apply(m.cost, m.open, things))
	if err != nil {
		return m, err
	}
	m.shares = shareOut.Apply(m.cost, m.open, things, x)
	return m, nil
}

// lpColumns gives every row an "absent" column of its own.
const lpColumns = absentColumn + tableRows

// lpCell is where a cell of the table lies in the LP's matrix.
func lpCell(cell int, things []float32) int {
	row, column := cell/tableColumns, cell%tableColumns
	if column == absentColumn {
		return row*lpColumns + absentColumn + row
	}
	return row*lpColumns + int(things[column])
}

// cheapest names, for each cell of the LP, the open cell of the table that costs least, or −1. In is as for augment.
func cheapest(in [][]float32) (cells [tableRows * lpColumns]int) {
	cost, open, things := in[0], in[1], in[2]
	for i := range cells {
		cells[i] = -1
	}
	for cell := range cost {
		if best := &cells[lpCell(cell, things)]; open[cell] > 0 && (*best < 0 || cost[cell] < cost[*best]) {
			*best = cell
		}
	}
	return cells
}

// augment takes the costs, the open flags and the things, and lays out the LP. A padding row has no open choice, and is sent
// to its own "absent" column.
var augment = graph.Op{
	Name: "augment", Shape: []int{tableRows, lpColumns},
	Forward: func(out []float32, in [][]float32) error {
		for i, cell := range cheapest(in) {
			switch {
			case cell >= 0:
				out[i] = in[0][cell]
			case i%lpColumns == absentColumn+i/lpColumns:
				out[i] = 0
			default:
				out[i] = exchange.Unreachable
			}
		}
		return nil
	},
	Backward: func(inGrads, in [][]float32, _, outGrad []float32) error {
		for i, cell := range cheapest(in) {
			if cell >= 0 {
				inGrads[0][cell] = outGrad[i]
			}
		}
		return nil
	},
}

// versionSoftness is the gap in cost over which a version of a thing loses a factor e against the cheapest. Tracking takes
// only that one, which would leave the choice among versions without a gradient.
const versionSoftness = 0.05

// versionWeights divides each cell of the LP among its versions. In is as for augment.
func versionWeights(in [][]float32) (weights [tableCells]float32) {
	cost, open, things := in[0], in[1], in[2]
	best := cheapest(in)
	var totals [tableRows * lpColumns]float32
	for cell := range weights {
		if at := lpCell(cell, things); open[cell] > 0 {
			weights[cell] = float32(math.Exp(float64(cost[best[at]]-cost[cell]) / versionSoftness))
			totals[at] += weights[cell]
		}
	}
	for cell := range weights {
		if open[cell] > 0 {
			weights[cell] /= totals[lpCell(cell, things)]
		}
	}
	return weights
}

// shareOut takes augment's inputs and the LP's solution, and gives each cell of the table its share of that.
var shareOut = graph.Op{
	Name: "share out", Shape: []int{tableRows, tableColumns, 1},
	Forward: func(out []float32, in [][]float32) error {
		for cell, weight := range versionWeights(in) {
			out[cell] = weight * in[3][lpCell(cell, in[2])]
		}
		return nil
	},
	Backward: func(inGrads, in [][]float32, out, outGrad []float32) error {
		toCost, toX := inGrads[0], inGrads[3]
		for cell, weight := range versionWeights(in) {
			toX[lpCell(cell, in[2])] += weight * outGrad[cell]
		}
		for cell, share := range out {
			toCost[cell] = share * (toX[lpCell(cell, in[2])] - outGrad[cell]) / versionSoftness
		}
		return nil
	},
}
