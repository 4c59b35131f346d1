package training

import (
	"errors"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// randomTables have cells open in every kind of row and column.
func randomTables(rng *rand.Rand, n int) (tables []*tableSample) {
	for range n {
		s := newTableSample()
		for _, cell := range []int{0, absentColumn, tableColumns, tableCells - 2} {
			features, handSet := s.featuresOf(cell), &s.handSet.Data[cell]
			for i := range features {
				features[i] = rng.Float32()
			}
			*handSet, s.regret[cell], s.open[cell] = rng.Float32(), rng.Float32(), 1
		}
		s.things[absentColumn-1] = float32(rng.IntN(absentColumn))
		tables = append(tables, s)
	}
	return tables
}

func archiveOf(t *testing.T, limit int, rounds ...[]*tableSample) *tableArchive {
	t.Helper()
	a, err := openArchive(nn.Weights{}, limit)
	for round, tables := range rounds {
		err = errors.Join(err, a.add(round, tables))
	}
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestAReopenedArchiveGivesItsTablesBackInOrder(t *testing.T) {
	tables := randomTables(rand.New(rand.NewPCG(1, 1)), 12)
	a, err := openArchive(archiveOf(t, archiveValues, slices.Collect(slices.Chunk(tables, 1))...).rounds, archiveValues)
	if err != nil || len(a.tables) != len(tables) {
		t.Fatalf("got %d tables, %v", len(a.tables), err)
	}
	spare := newTableSample()
	spare.open[7] = 1
	for i, want := range tables {
		if !reflect.DeepEqual(a.tables[i].unpack(spare), want) {
			t.Errorf("table %d has changed", i)
		}
	}
}

func TestTheArchiveDropsItsOldestRoundsAndTakesNoneTwice(t *testing.T) {
	round := randomTables(rand.New(rand.NewPCG(1, 1)), 3)
	size := len(archiveOf(t, archiveValues, round).rounds["000000000"])
	a := archiveOf(t, 2*size+size/2, round, round, round, round)
	if err := errors.Join(a.add(1, round[:1]), a.add(3, round[:1])); err != nil {
		t.Fatal(err)
	}
	if names := slices.Sorted(maps.Keys(a.rounds)); !slices.Equal(names, []string{"000000002", "000000003"}) || len(a.tables) != 6 {
		t.Errorf("kept the rounds %v, with %d tables", names, len(a.tables))
	}
}

func TestADamagedArchiveIsRefused(t *testing.T) {
	features := make([]float32, exchange.CostChannels)
	for name, values := range map[string][]float32{
		"a table cut short": {storedSize, 0, 0},
		"a cell cut short":  {4, 0, 0, 0, 0},
		"no such cell":      append([]float32{storedSize, tableCells, 0, 0, 0}, features...),
		"no such thing":     append([]float32{storedSize, 0, -1, 0, 0}, features...),
	} {
		if _, err := openArchive(nn.Weights{"0": values}, archiveValues); !errors.Is(err, nn.ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
