package physarum_test

import (
	"testing"

	"github.com/physeg/physeg/physarum"
)

const benchmarkBatch = 32

func BenchmarkMatch5x50(b *testing.B) {
	s := newSource(1)
	problems, dX := make([]physarum.Matching, benchmarkBatch), make([][]float64, benchmarkBatch)
	for i := range problems {
		problems[i], dX[i] = s.matching(5, 50, s.Float64), vector(5*50, s.NormFloat64)
	}
	solver := physarum.NewMatchSolver(physarum.MatchOptions{Iterations: 10, Threads: 1})
	perProblem(b, "Solve", func() { must(solver.Solve(problems)) })
	perProblem(b, "Backward", func() { must(solver.Backward(problems, dX)) })
	perProblem(b, "Both", func() {
		must(solver.Solve(problems))
		must(solver.Backward(problems, dX))
	})
}

func BenchmarkDense40x92(b *testing.B) {
	s := newSource(1)
	problems, dX := make([]physarum.Problem, benchmarkBatch), make([][]float64, benchmarkBatch)
	for i := range problems {
		problems[i], dX[i] = program(40, 92, s.NormFloat64, s.positive, s.positive), vector(92, s.NormFloat64)
	}
	solver := physarum.NewSolver(physarum.Options{Iterations: 10, Threads: 1})
	perProblem(b, "Solve", func() { must(solver.Solve(problems)) })
	perProblem(b, "Backward", func() { must(solver.Backward(problems, dX)) })
}

func perProblem(b *testing.B, name string, batch func()) {
	b.Run(name, func(b *testing.B) {
		batch()
		b.ReportAllocs()
		for b.Loop() {
			batch()
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*benchmarkBatch), "ns/problem")
	})
}
