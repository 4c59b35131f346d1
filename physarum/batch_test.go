package physarum_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum"
)

const mixedBatch = 24

func mixedPrograms(s source) (problems []physarum.Problem, dX [][]float64) {
	for range mixedBatch {
		p := s.lp(s.Float64, s.NormFloat64)
		problems, dX = append(problems, p), append(dX, vector(len(p.C), s.NormFloat64))
	}
	return problems, dX
}

func mixedMatchings(s source) (problems []physarum.Matching, dX [][]float64) {
	for range mixedBatch {
		rows := s.IntN(9)
		p := s.matching(rows, rows+s.IntN(40), s.NormFloat64)
		problems, dX = append(problems, p), append(dX, vector(len(p.Cost), s.NormFloat64))
	}
	return problems, dX
}

func TestABatchEqualsItsProblemsSolvedAlone(t *testing.T) {
	s := newSource(1)
	for _, opts := range []physarum.Options{{Iterations: 10, Threads: 1}, {Iterations: 20, Threads: 3}} {
		solver := physarum.NewSolver(opts)
		for range 2 {
			problems, dX := mixedPrograms(s)
			solutions, gradients := must(solver.Solve(problems)), must(solver.Backward(problems, dX))
			for i, p := range problems {
				alone := must(physarum.NewSolver(opts).Backward(problems[i:i+1], dX[i:i+1]))[0]
				if !reflect.DeepEqual(solutions[i], must(physarum.Solve(p, opts))) || !reflect.DeepEqual(gradients[i], alone) {
					t.Errorf("%+v: problem %d differs", opts, i)
				}
			}
		}
	}
}

func TestAMatchBatchEqualsItsProblemsSolvedAlone(t *testing.T) {
	s := newSource(2)
	for _, threads := range []int{1, 3} {
		opts := physarum.MatchOptions{Iterations: 10, Threads: threads}
		solver := physarum.NewMatchSolver(opts)
		for range 2 {
			problems, dX := mixedMatchings(s)
			solutions, gradients := must(solver.Solve(problems)), must(solver.Backward(problems, dX))
			for i, p := range problems {
				alone := must(physarum.NewMatchSolver(opts).Backward(problems[i:i+1], dX[i:i+1]))[0]
				if !slices.Equal(solutions[i].X, must(physarum.Match(p, opts)).X) || !slices.Equal(gradients[i], alone) {
					t.Errorf("%d threads: problem %d differs", threads, i)
				}
			}
		}
	}
}

func TestMatchingsOfOneShapeEqualThoseSolvedAlone(t *testing.T) {
	const batchSize, broken, warm = 18, 5, 9
	s := newSource(6)
	opts := physarum.MatchOptions{Iterations: 10}
	solver := physarum.NewMatchSolver(opts)
	for _, shape := range [][2]int{{5, 50}, {1, 3}, {1, 5}, {2, 2}, {4, 9}, {12, 13}} {
		problems := make([]physarum.Matching, batchSize)
		for i := range problems {
			problems[i] = s.matching(shape[0], shape[1], s.NormFloat64)
			floats.Scale(s.anyScale(), problems[i].Cost)
		}
		problems[broken].Cost[0] = math.NaN()
		problems[warm].Start = vector(shape[0]*shape[1], s.Float64)
		solutions, err := solver.Solve(problems)
		if !errors.Is(err, physarum.ErrValue) {
			t.Errorf("%v: the NaN gives %v", shape, err)
		}
		for i, got := range solutions {
			want, _ := physarum.Match(problems[i], opts)
			if !floats.EqualApprox(append(got.X, got.Objective, got.Residual), append(want.X, want.Objective, want.Residual), 1e-9) ||
				got.Iterations != want.Iterations || got.Converged != want.Converged {
				t.Errorf("%v, problem %d: got %+v, want %+v", shape, i, got, want)
			}
		}
	}
}

// Solve keeps its steps for Backward once the two take turns. Whatever happens between the calls, the gradients must be
// those of a solver that has kept nothing.
func TestKeptStepsNeverChangeAGradient(t *testing.T) {
	s := newSource(7)
	draw := func(count, rows, cols int) (problems []physarum.Matching, dX [][]float64) {
		for range count {
			problems = append(problems, s.matching(rows, cols, s.smallInteger))
			dX = append(dX, vector(rows*cols, s.NormFloat64))
		}
		return problems, dX
	}
	type batch = []physarum.Matching
	for name, change := range map[string]func(batch, [][]float64){
		"nothing":          func(batch, [][]float64) {},
		"a cost":           func(p batch, _ [][]float64) { p[5].Cost[23] += 0.5 },
		"the order":        func(p batch, _ [][]float64) { slices.Reverse(p) },
		"a warm start":     func(p batch, _ [][]float64) { p[1].Start = vector(24, s.Float64) },
		"a NaN in a cost":  func(p batch, _ [][]float64) { p[2].Cost[3] = math.NaN() },
		"a NaN in dX":      func(_ batch, dX [][]float64) { dX[6][7] = math.NaN() },
		"the length of dX": func(_ batch, dX [][]float64) { dX[6] = dX[6][:3] },
		"the shape of four": func(p batch, _ [][]float64) {
			for i := range 4 {
				p[i].Rows, p[i].Cols = 4, 6
			}
		},
	} {
		opts := physarum.MatchOptions{Iterations: 10, Threads: 2}
		solver := physarum.NewMatchSolver(opts)
		must(solver.Backward(draw(8, 2, 30)))
		problems, dX := draw(14, 3, 8)
		kept, fresh := must(solver.Solve(problems)), must(physarum.NewMatchSolver(opts).Solve(problems))
		if !reflect.DeepEqual(kept, fresh) {
			t.Errorf("keeping the steps changes the solutions")
		}
		change(problems, dX)
		want, wantErr := physarum.NewMatchSolver(opts).Backward(problems, dX)
		for range 2 {
			got, err := solver.Backward(problems, dX)
			if !reflect.DeepEqual(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
				t.Errorf("after a change of %s the gradients differ; the errors are %v and %v", name, err, wantErr)
			}
		}
	}
}

func TestGradientsOfOneShapeEqualThoseTakenAlone(t *testing.T) {
	const batchSize, broken = 10, 5
	s := newSource(8)
	opts := physarum.MatchOptions{Iterations: 10}
	solver := physarum.NewMatchSolver(opts)
	for _, shape := range [][2]int{{5, 50}, {1, 5}, {2, 2}, {4, 9}, {7, 7}, {12, 13}} {
		problems, dX := make([]physarum.Matching, batchSize), make([][]float64, batchSize)
		for i := range problems {
			problems[i] = s.matching(shape[0], shape[1], []func() float64{s.NormFloat64, s.smallInteger}[i%2])
			dX[i] = vector(shape[0]*shape[1], s.NormFloat64)
		}
		// The dearest cell ends at zero, where a NaN could go unseen.
		dX[broken][floats.MaxIdx(problems[broken].Cost)] = math.NaN()
		gradients, err := solver.Backward(problems, dX)
		if !errors.Is(err, physarum.ErrValue) {
			t.Errorf("%v: the NaN gives %v", shape, err)
		}
		for i, got := range gradients {
			want, _ := physarum.NewMatchSolver(opts).Backward(problems[i:i+1], dX[i:i+1])
			if !floats.EqualApprox(got, want[0], 1e-8) {
				t.Errorf("%v, problem %d: got %v, want %v", shape, i, got, want[0])
			}
		}
	}
}

func TestAFailureLeavesTheRestOfTheBatch(t *testing.T) {
	problems, dX := mixedPrograms(newSource(3))
	var solver physarum.Solver
	must(solver.Solve(problems))
	problems[2].B[0], problems[5].C[0] = -1, math.NaN()
	solutions, err := solver.Solve(problems)
	if !errors.Is(err, physarum.ErrInfeasible) || !errors.Is(err, physarum.ErrValue) || !strings.Contains(err.Error(), "problem 5") {
		t.Errorf("got %v, want both failures", err)
	}
	gradients, err := solver.Backward(problems, dX)
	if !errors.Is(err, physarum.ErrInfeasible) {
		t.Errorf("the backward pass gives %v", err)
	}
	for i, solution := range solutions {
		if good := i != 2 && i != 5; solution.Converged != good || (solution.X != nil) != good || (gradients[i].C != nil) != good {
			t.Errorf("problem %d: got %+v", i, solution)
		}
	}
}

func TestBackwardRejectsBadArguments(t *testing.T) {
	s := newSource(4)
	problems, dX := mixedPrograms(s)
	matchings := []physarum.Matching{s.matching(1, 2, s.Float64)}
	var solver physarum.Solver
	var matcher physarum.MatchSolver
	errorOf := func(_ any, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"too few dX":        {errorOf(solver.Backward(problems, dX[:1])), physarum.ErrShape},
		"a short dX":        {errorOf(solver.Backward(problems[:1], [][]float64{{1}})), physarum.ErrShape},
		"no solutions":      {errorOf(solver.BackwardImplicit(problems, nil, dX)), physarum.ErrShape},
		"a failed solution": {errorOf(solver.BackwardImplicit(problems[:1], make([]physarum.Solution, 1), dX[:1])), physarum.ErrShape},
		"no matching dX":    {errorOf(matcher.Backward(matchings, nil)), physarum.ErrShape},
		"NaN in dX":         {errorOf(matcher.Backward(matchings, [][]float64{{1, math.NaN()}})), physarum.ErrValue},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestTheSteadyStateDoesNotAllocate(t *testing.T) {
	s := newSource(5)
	problems, dX := mixedPrograms(s)
	matchings, dMatch := mixedMatchings(s)
	for _, threads := range []int{1, 2} {
		solver := physarum.NewSolver(physarum.Options{Iterations: 10, Threads: threads})
		matcher := physarum.NewMatchSolver(physarum.MatchOptions{Iterations: 10, Threads: threads})
		if threads > 1 {
			// Which worker meets which size is up to the scheduler, so use one size.
			problems, dX = slices.Repeat(problems[:1], mixedBatch), slices.Repeat(dX[:1], mixedBatch)
			matchings, dMatch = slices.Repeat(matchings[:1], mixedBatch), slices.Repeat(dMatch[:1], mixedBatch)
		}
		pass := func() {
			must(solver.BackwardImplicit(problems, must(solver.Solve(problems)), dX))
			must(solver.Backward(problems, dX))
			must(matcher.Solve(matchings))
			must(matcher.Backward(matchings, dMatch))
		}
		// A worker warms up when it first gets a problem, which may be in any round.
		least := math.Inf(1)
		for range 10 {
			least = min(least, testing.AllocsPerRun(1, pass))
		}
		if least > 0 {
			t.Errorf("%d threads: %v allocations", threads, least)
		}
	}
}
