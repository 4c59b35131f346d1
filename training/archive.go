package training

import (
	"fmt"
	"maps"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
)

// archiveValues bounds the archive at 256 MiB.
const archiveValues = 64 << 20

// tableArchive keeps the matching tables of a whole run. A hard choice is rare, and the costs soon learn the few in the pool by
// heart. It serves only while the costs are trained alone, since a change to another network makes old tables stale.
type tableArchive struct {
	// rounds is part of the checkpoint, because tracking them all again would take as long as the run.
	rounds nn.Weights
	limit  int
	tables []*tables.Table
}

func openArchive(rounds nn.Weights, limit int) (*tableArchive, error) {
	a := &tableArchive{rounds: rounds, limit: limit}
	return a, a.index()
}

// add keeps a round's tables, and drops the oldest rounds that no longer fit. A round that is tracked again is passed over.
func (a *tableArchive) add(round int, fresh []*tables.Table) error {
	name, names := fmt.Sprintf("%09d", round), slices.Sorted(maps.Keys(a.rounds))
	if len(names) > 0 && name <= names[len(names)-1] {
		return nil
	}
	a.rounds[name] = tables.Pack(fresh)
	total := len(a.rounds[name])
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
		round, ok := tables.Unpack(a.rounds[name])
		if !ok {
			return fmt.Errorf("%w: the tables of round %s cannot be read", nn.ErrDamaged, name)
		}
		a.tables = append(a.tables, round...)
	}
	return nil
}
