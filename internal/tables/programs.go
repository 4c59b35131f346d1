package tables

import (
	"math/bits"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
)

// Graph is the part that every matching loss shares: features → cost network → γ-AuxPD. Prices and Shares have a value for each
// cell of the table, and then some that mean nothing.
type Graph struct {
	Params         *graph.Params
	Prices, Shares *gorgonia.Node
}

// Loss completes a graph, and lists the inputs that it has added.
type Loss func(Graph) (loss *gorgonia.Node, inputs []*gorgonia.Node)

// Programs differentiates a loss on tables of any size, for one goroutine.
type Programs struct {
	weights nn.Weights
	solver  matching.Differentiator
	loss    Loss
	// A graph has fixed shapes, so there is one for each power of two of cells. The LP sees nothing of the padding.
	compiled          map[int]*graph.Program
	table             *Table // the one being run
	features, handSet []float32
}

// NewPrograms follows the weights as they are updated.
func NewPrograms(w nn.Weights, solver matching.Differentiator, loss Loss) *Programs {
	return &Programs{weights: w, solver: solver, loss: loss, compiled: map[int]*graph.Program{}}
}

// Run returns the loss on a table, with a feed for each of the loss's inputs, and adds its gradient to grads.
func (p *Programs) Run(grads nn.Weights, t *Table, feeds ...[]float32) (_ float64, err error) {
	cells := 1 << bits.Len(uint(len(t.Open)))
	if p.compiled[cells] == nil {
		if p.compiled[cells], err = p.compile(cells); err != nil {
			return 0, err
		}
	}
	padded := func(to, values []float32, channels int) []float32 {
		return append(append(to[:0], values...), make([]float32, cells*channels-len(values))...)
	}
	p.table, p.features, p.handSet = t, padded(p.features, t.Features.Data, exchange.CostChannels), padded(p.handSet, t.HandSet.Data, 1)
	return p.compiled[cells].Run(grads, append([][]float32{p.features, p.handSet}, feeds...)...)
}

func (p *Programs) compile(cells int) (*graph.Program, error) {
	g := gorgonia.NewGraph()
	params := graph.Bind(g, p.weights)
	inputs := []*gorgonia.Node{graph.Input(g, "features", 1, cells, exchange.CostChannels), graph.Input(g, "hand-set", 1, cells, 1)}
	prices := params.Apply(model.Cost, inputs...)
	loss, more := p.loss(Graph{params, prices, p.matchOp(cells).Apply(prices)})
	return params.Compile(loss, append(inputs, more...)...)
}
