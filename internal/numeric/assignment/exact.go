// Package assignment holds the classical solvers that give each row of a cost
// matrix a column of its own. Matrices are row-major and finite, with no more
// rows than columns.
package assignment

import (
	"math"
	"slices"
)

const free = -1

// Exact returns the assignment of least cost, by shortest augmenting paths in
// O(rows²·cols).
func Exact(cost []float64, rows, cols int) []int {
	s := search{
		cost: cost, cols: cols,
		columnOf: slices.Repeat([]int{free}, rows), rowOf: slices.Repeat([]int{free}, cols),
		u: make([]float64, rows), v: make([]float64, cols),
		distance: make([]float64, cols), via: make([]int, cols), settled: make([]bool, cols),
	}
	for i := range rows {
		end := s.shortestPath(i)
		s.reprice(i, end)
		s.augment(end)
	}
	return s.columnOf
}

// search keeps the potentials u and v such that no reduced cost of an assigned
// row is negative, and those of its own column are zero.
type search struct {
	cost            []float64
	cols            int
	columnOf, rowOf []int
	u, v            []float64
	distance        []float64
	via             []int // the row from which each column was reached
	settled         []bool
}

// shortestPath runs Dijkstra's algorithm from row i and returns the nearest free column.
func (s *search) shortestPath(i int) int {
	for j := range s.distance {
		s.distance[j], s.via[j], s.settled[j] = math.Inf(1), i, false
	}
	for reached := 0.0; ; {
		nearest := free
		for j, c := range s.cost[i*s.cols:][:s.cols] {
			if s.settled[j] {
				continue
			}
			if d := reached + c - s.u[i] - s.v[j]; d < s.distance[j] {
				s.distance[j], s.via[j] = d, i
			}
			if nearest == free || s.distance[j] < s.distance[nearest] {
				nearest = j
			}
		}
		if s.rowOf[nearest] == free {
			return nearest
		}
		s.settled[nearest] = true
		i, reached = s.rowOf[nearest], s.distance[nearest]
	}
}

func (s *search) reprice(start, end int) {
	s.u[start] += s.distance[end]
	for j, settled := range s.settled {
		if settled {
			gain := s.distance[end] - s.distance[j]
			s.u[s.rowOf[j]] += gain
			s.v[j] -= gain
		}
	}
}

func (s *search) augment(j int) {
	for j != free {
		i := s.via[j]
		s.rowOf[j] = i
		s.columnOf[i], j = j, s.columnOf[i]
	}
}
