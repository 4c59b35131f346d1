package training

import (
	"fmt"
	"maps"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// archiveValues bounds the archive at 256 MiB.
const archiveValues = 64 << 20

// tableArchive keeps the matching tables of a whole run. A hard choice is rare, and the costs soon learn the few in the pool by
// heart. It serves only while the costs are trained alone, since a change to another network makes old tables stale.
type tableArchive struct {
	// rounds is part of the checkpoint, because tracking them all again would take as long as the run. Each holds its tables,
	// each after its length.
	rounds nn.Weights
	limit  int
	tables []storedTable
}

// storedTable lists the open cells of a table, each as a head and then its features.
type storedTable []float32

// The head of a stored cell.
const (
	storedCell = iota
	storedThing
	storedRegret
	storedHandSet
	storedHead
	storedSize = storedHead + exchange.CostChannels
)

func openArchive(rounds nn.Weights, limit int) (*tableArchive, error) {
	a := &tableArchive{rounds: rounds, limit: limit}
	return a, a.index()
}

// add keeps a round's tables, and drops the oldest rounds that no longer fit. A round that is tracked again is passed over.
func (a *tableArchive) add(round int, tables []*tableSample) error {
	name, names := fmt.Sprintf("%09d", round), slices.Sorted(maps.Keys(a.rounds))
	if len(names) > 0 && name <= names[len(names)-1] {
		return nil
	}
	var values []float32
	for _, table := range tables {
		cells := table.stored()
		values = append(append(values, float32(len(cells))), cells...)
	}
	a.rounds[name] = slices.Clone(values)
	total := len(values)
	for _, older := range slices.Backward(names) {
		if total += len(a.rounds[older]); total > a.limit {
			delete(a.rounds, older)
		}
	}
	return a.index()
}

func (a *tableArchive) index() error {
	a.tables = nil
	for _, name := range slices.Sorted(maps.Keys(a.rounds)) {
		tables, ok := splitRound(a.rounds[name])
		if !ok {
			return fmt.Errorf("%w: the tables of round %s cannot be read", nn.ErrDamaged, name)
		}
		a.tables = append(a.tables, tables...)
	}
	return nil
}

// splitRound finds a round's tables, and checks that each can be read.
func splitRound(values []float32) (tables []storedTable, ok bool) {
	for rest := values; len(rest) > 0; {
		if !upTo(rest[0], len(rest)-1) || int(rest[0])%storedSize != 0 {
			return nil, false
		}
		table := storedTable(rest[1:][:int(rest[0])])
		for cell := range slices.Chunk(table, storedSize) {
			if !upTo(cell[storedCell], tableCells-1) || !upTo(cell[storedThing], absentColumn-1) {
				return nil, false
			}
		}
		tables, rest = append(tables, table), rest[1+len(table):]
	}
	return tables, true
}

func upTo(v float32, most int) bool { return v >= 0 && float64(v) <= float64(most) }

// unpack overwrites s with the table, and returns it.
func (t storedTable) unpack(s *tableSample) *tableSample {
	for _, values := range append(s.feeds(), s.regret) {
		clear(values)
	}
	for stored := range slices.Chunk(t, storedSize) {
		cell := int(stored[storedCell])
		copy(s.featuresOf(cell), stored[storedHead:])
		s.handSet.Data[cell], s.regret[cell], s.open[cell] = stored[storedHandSet], stored[storedRegret], 1
		s.things[cell%tableColumns] = stored[storedThing]
	}
	return s
}

func (s *tableSample) stored() (values []float32) {
	for cell, open := range s.open {
		if open > 0 {
			head := [storedHead]float32{
				storedCell: float32(cell), storedThing: s.things[cell%tableColumns], storedRegret: s.regret[cell], storedHandSet: s.handSet.Data[cell],
			}
			values = append(append(values, head[:]...), s.featuresOf(cell)...)
		}
	}
	return values
}
