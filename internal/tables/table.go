// Package tables learns the matching costs from the tracker's own tables, through the LP that the tracker solves.
package tables

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// Table is one frame's matching problem, and what each choice would have lost.
type Table struct {
	*exchange.Table
	// Regret, laid out as HandSet, is about 1 − J&F, and more for the wrong thing. It is 0 where the choice is not open.
	Regret []float32
}

// New gives a table no regrets yet.
func New(t *exchange.Table) *Table { return &Table{t, make([]float32, len(t.Open))} }

// FileKey names the packed tables in a file of weights that holds nothing else.
const FileKey = "tables"

// Pack lists the tables' values, to be stored as weights are.
func Pack(tables []*Table) []float32 {
	var values []float32
	for _, t := range tables {
		values = append(values, float32(t.HandSet.H), float32(len(t.Things)))
		for _, thing := range t.Things {
			values = append(values, float32(thing))
		}
		for _, open := range t.Open {
			if values = append(values, 0); open {
				values[len(values)-1] = 1
			}
		}
		values = append(values, slices.Concat(t.Regret, t.HandSet.Data, t.Features.Data)...)
	}
	return slices.Clone(values)
}

// Unpack undoes Pack. The tables share the values' memory.
func Unpack(values []float32) (tables []*Table, ok bool) {
	take := func(n int) (taken []float32) {
		taken, values = values[:n], values[n:]
		return taken
	}
	within := func(v float32, least, most int) bool { return v >= float32(least) && v <= float32(most) }
	for len(values) > 0 {
		if len(values) < 2 || !within(values[0], 1, len(values)) || !within(values[1], 0, len(values)) {
			return nil, false
		}
		rows, candidates := int(take(1)[0]), int(take(1)[0])
		cells := rows * (candidates + 1)
		const planes = 3 // open, regret and hand-set
		if candidates+cells*(planes+exchange.CostChannels) > len(values) {
			return nil, false
		}
		t := &Table{Table: new(exchange.Table)}
		for _, thing := range take(candidates) {
			if !within(thing, 0, candidates-1) {
				return nil, false
			}
			t.Things = append(t.Things, int(thing))
		}
		for _, open := range take(cells) {
			t.Open = append(t.Open, open > 0)
		}
		t.Regret = take(cells)
		t.HandSet = &nn.Tensor{H: rows, W: candidates + 1, C: 1, Data: take(cells)}
		t.Features = &nn.Tensor{H: rows, W: candidates + 1, C: exchange.CostChannels, Data: take(cells * exchange.CostChannels)}
		tables = append(tables, t)
	}
	return tables, true
}
