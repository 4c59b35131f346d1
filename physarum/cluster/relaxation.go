package cluster

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/internal/defaults"
)

const (
	// leastSize is the size of a pair that is a cluster by itself.
	leastSize = 2
	// violated is by how much a constraint must fail to be added, and loose by how much it must hold to be dropped.
	violated, loose = 1e-6, 1e-3
	// offset is added to every cost, as the paper's steps divide by them.
	offset = 0.25
	// leastRise is the relative rise of the objective that allows constraints to be dropped. Without one, dropping
	// them could go round in circles.
	leastRise = 1e-6
	// cutsPerItem limits the constraints that one round adds, as most of those violated would soon be loose again.
	cutsPerItem = 5
	// maxRounds ends the search, should round-off keep it going.
	maxRounds = 200
)

// relaxation is an LP with a variable for each pair: its size less 2. Every dendrogram has the same sum of these, which
// is the first row. The further rows are cuts, each with a slack.
type relaxation struct {
	items int
	// costs are the similarities over unit, plus offset. As the sum is fixed, that leaves the optimum alone.
	costs []float64
	unit  float64
	cuts  []cut
}

func newRelaxation(similarity mat.Symmetric) *relaxation {
	r := &relaxation{items: similarity.SymmetricDim(), costs: pairsOf(similarity)}
	r.unit = defaults.PowerOfTwo(cmp.Or(slices.Max(r.costs), 1))
	for k, v := range r.costs {
		r.costs[k] = v/r.unit + offset
	}
	return r
}

// solve adds the cuts that the optimum violates, until there are none.
func (r *relaxation) solve() (physarum.Solution, error) {
	highest := 0.0
	for round := 1; ; round++ {
		solution, err := physarum.Solve(r.program(), physarum.Options{})
		if err != nil {
			return solution, err
		}
		added := r.violatedCuts(solution.X, violated)
		if len(added) == 0 || !solution.Converged || round == maxRounds {
			solution.Converged = solution.Converged && len(added) == 0
			return solution, nil
		}
		if solution.Objective > highest*(1+leastRise) {
			r.cuts = slices.DeleteFunc(r.cuts, func(c cut) bool { return c.slack(solution.X) > loose })
			highest = solution.Objective
		}
		r.cuts = append(r.cuts, added...)
	}
}

// sum returns the sum of the variables of any dendrogram.
func (r *relaxation) sum() float64 { return float64(r.items*(r.items-1)*(r.items-2)) / 3 }

func (r *relaxation) program() physarum.Problem {
	pairs := len(r.costs)
	a := mat.NewDense(1+len(r.cuts), pairs+len(r.cuts), nil)
	floats.AddConst(1, a.RawRowView(0)[:pairs])
	b := []float64{r.sum()}
	for k, c := range r.cuts {
		row := a.RawRowView(1 + k)
		for _, p := range c.plus {
			row[p] = 1
		}
		for _, p := range c.minus {
			row[p] = -1
		}
		row[pairs+k] = -1
		b = append(b, c.least)
	}
	return physarum.Problem{A: a, B: b, C: slices.Concat(r.costs, make([]float64, len(r.cuts)))}
}

func (r *relaxation) sizes(x []float64) *mat.SymDense {
	sizes := slices.Clone(x[:len(r.costs)])
	floats.AddConst(leastSize, sizes)
	return matrixOf(r.items, sizes)
}
