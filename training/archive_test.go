package training

import (
	"errors"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

func newTable(rows int, things ...int) *tables.Table {
	width := len(things) + 1
	return tables.New(&exchange.Table{
		Features: nn.NewTensor(rows, width, exchange.CostChannels), HandSet: nn.NewTensor(rows, width, 1),
		Open: make([]bool, rows*width), Things: things,
	})
}

func randomTables(rng *rand.Rand, n int) (all []*tables.Table) {
	for range n {
		t := newTable(2, 0, rng.IntN(2), 2)
		for _, values := range [][]float32{t.Features.Data, t.HandSet.Data, t.Regret} {
			for i := range values {
				values[i] = rng.Float32()
			}
		}
		t.Open[rng.IntN(len(t.Open))] = true
		all = append(all, t)
	}
	return all
}

func archiveOf(t *testing.T, limit int, rounds ...[]*tables.Table) *tableArchive {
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
	for i, want := range tables {
		if !reflect.DeepEqual(a.tables[i], want) {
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
	whole := tables.Pack([]*tables.Table{newTable(1, 0)})
	for name, values := range map[string][]float32{
		"a table cut short": whole[:len(whole)-1],
		"a head cut short":  {1},
		"no row":            slices.Concat([]float32{0}, whole[1:]),
		"no such thing":     slices.Concat(whole[:2], []float32{1}, whole[3:]),
	} {
		if _, err := openArchive(nn.Weights{"0": values}, archiveValues); !errors.Is(err, nn.ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
