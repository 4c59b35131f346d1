package training

import (
	"fmt"
	"maps"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// archiveValues bounds the archive at 256 MiB, which is about 80,000 windows.
const archiveValues = 64 << 20

// tableArchive keeps the matching tables of a whole run. A hard choice is rare, and the costs soon learn the few in the pool by
// heart. It serves only while the costs are trained alone, since a change to another network makes old tables stale.
type tableArchive struct {
	// rounds is part of the checkpoint, because tracking them all again would take as long as the run. Each holds the numbers of
	// features that an object and a distractor have, and then its tables, each after its length.
	rounds nn.Weights
	limit  int
	tables []storedTable
}

// storedTable lists the open cells of a table, each as a head and then its features.
type storedTable struct {
	objectChannels, distractorChannels int
	values                             []float32
}

// The head of a stored cell.
const (
	storedCell = iota
	storedThing
	storedRegret
	storedHandSet
	storedHead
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
	values := []float32{exchange.CostChannels, exchange.DistractorChannels}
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
	if len(values) < 2 || !upTo(values[0], exchange.CostChannels) || !upTo(values[1], exchange.DistractorChannels) {
		return nil, false
	}
	table := storedTable{objectChannels: int(values[0]), distractorChannels: int(values[1])}
	for rest := values[2:]; len(rest) > 0; rest = rest[1+len(table.values):] {
		if !upTo(rest[0], len(rest)-1) {
			return nil, false
		}
		table.values = rest[1:][:int(rest[0])]
		if !table.eachCell(func(_, _ []float32) {}) {
			return nil, false
		}
		tables = append(tables, table)
	}
	return tables, true
}

func upTo(v float32, most int) bool { return v >= 0 && float64(v) <= float64(most) }

// eachCell reports whether all the cells were whole.
func (t storedTable) eachCell(visit func(head, features []float32)) bool {
	for rest := t.values; len(rest) > 0; {
		size := storedHead + t.objectChannels
		if rest[storedCell] >= objectRows*tableColumns {
			size = storedHead + t.distractorChannels
		}
		if size > len(rest) || !upTo(rest[storedCell], tableCells-1) || !upTo(rest[storedThing], absentColumn-1) {
			return false
		}
		visit(rest[:storedHead], rest[storedHead:size])
		rest = rest[size:]
	}
	return true
}

// unpack overwrites s with the table, and returns it.
func (t storedTable) unpack(s *tableSample) *tableSample {
	for _, values := range append(s.feeds(), s.regret) {
		clear(values)
	}
	t.eachCell(func(head, features []float32) {
		cell := int(head[storedCell])
		own, handSet := s.inputsOf(cell)
		copy(own, features)
		*handSet, s.regret[cell], s.open[cell] = head[storedHandSet], head[storedRegret], 1
		s.things[cell%tableColumns] = head[storedThing]
	})
	return s
}

func (s *tableSample) stored() (values []float32) {
	for cell, open := range s.open {
		if open > 0 {
			features, handSet := s.inputsOf(cell)
			head := [storedHead]float32{
				storedCell: float32(cell), storedThing: s.things[cell%tableColumns], storedRegret: s.regret[cell], storedHandSet: *handSet,
			}
			values = append(append(values, head[:]...), features...)
		}
	}
	return values
}

// inputsOf gives what a cost network is told of a cell.
func (s *tableSample) inputsOf(cell int) (features []float32, handSet *float32) {
	rows := s.objects
	if cell >= objectRows*tableColumns {
		rows, cell = s.distractors, cell-objectRows*tableColumns
	}
	return rows.Cell(cell/tableColumns, cell%tableColumns), &rows.HandSet.Data[cell]
}
