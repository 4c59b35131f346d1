// Package cluster is differentiable hierarchical clustering.
//
// A dendrogram gives each pair of items a size: the number of items in the smallest cluster that holds both. The sizes
// are an ultrametric, and Dasgupta's cost of the dendrogram is Σ similarity × size over the pairs. Finding the cheapest
// is NP-hard. [Fit] minimises the cost over a linear relaxation of the ultrametrics, a spreading metric, and rounds the
// result to a dendrogram. [Soften] stops short of the optimum, which makes a layer to learn similarities through.
//
// References: S. Dasgupta, "A cost function for similarity-based hierarchical clustering", STOC 2016; M. Charikar and
// V. Chatziafratis, "Approximate hierarchical clustering via sparsest cut and spreading metrics", SODA 2017.
package cluster

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
)

// maxItems is the most items that Fit and Soften take. The LP is dense, and takes seconds at this size.
const maxItems = 20

// A Clustering is a dendrogram, and the relaxation that it was rounded from. In its matrices, and in their gradients,
// a pair is one value that stands on both sides of the diagonal.
type Clustering struct {
	Tree Dendrogram
	// Cost is Dasgupta's cost of Tree.
	Cost float64
	// Bound is the relaxation's optimum. No dendrogram costs less.
	Bound float64
	// Sizes is the relaxation's solution, and also the gradient of Bound for the similarities. It stays put when they
	// change a little; see [Soften] for sizes that follow them.
	Sizes *mat.SymDense
	// Converged is false if the solver gave up, leaving Bound and Sizes approximate.
	Converged bool
}

// Fit clusters items by their similarities, which must not be negative. The diagonal is ignored.
//
// The error wraps physarum.ErrShape unless there are 2 to 20 items, or physarum.ErrValue if a similarity is
// negative or not finite.
func Fit(similarity mat.Symmetric) (*Clustering, error) {
	if err := checkSimilarity(similarity); err != nil {
		return nil, err
	}
	r := newRelaxation(similarity)
	solution, err := r.solve()
	if err != nil {
		return nil, fmt.Errorf("cluster: %w", err)
	}
	c := &Clustering{Sizes: r.sizes(solution.X), Converged: solution.Converged}
	c.Tree = round(similarity, c.Sizes)
	c.Cost = floats.Dot(pairsOf(similarity), pairsOf(c.Tree.Sizes()))
	c.Bound = floats.Dot(pairsOf(similarity), pairsOf(c.Sizes))
	if math.IsInf(c.Cost, 0) {
		return nil, fmt.Errorf("cluster: %w", physarum.ErrNumerical)
	}
	return c, nil
}

func checkSimilarity(similarity mat.Symmetric) error {
	n := dimension(similarity)
	if n < 2 || n > maxItems {
		return fmt.Errorf("%w: similarity has %d items, want 2 to %d", physarum.ErrShape, n, maxItems)
	}
	for i := range n {
		for j := range i {
			if v := similarity.At(i, j); !(v >= 0) || math.IsInf(v, 0) {
				return fmt.Errorf("%w: similarity[%d, %d] is %v, want a finite value of 0 or more",
					physarum.ErrValue, i, j, v)
			}
		}
	}
	return nil
}

// dimension returns the number of rows of m, which may be nil.
func dimension(m mat.Symmetric) int {
	if dense, isDense := m.(*mat.SymDense); m == nil || isDense && dense == nil {
		return 0
	}
	return m.SymmetricDim()
}

// pair returns the place of two different items in a list of all pairs.
func pair(i, j int) int {
	i, j = max(i, j), min(i, j)
	return i*(i-1)/2 + j
}

// pairsOf lists the entries of m below the diagonal.
func pairsOf(m mat.Symmetric) (values []float64) {
	for i := range m.SymmetricDim() {
		for j := range i {
			values = append(values, m.At(i, j))
		}
	}
	return values
}

// matrixOf is the inverse of pairsOf, with zeros on the diagonal.
func matrixOf(items int, values []float64) *mat.SymDense {
	m := mat.NewSymDense(items, nil)
	for i := range items {
		for j := range i {
			m.SetSym(i, j, values[pair(i, j)])
		}
	}
	return m
}
