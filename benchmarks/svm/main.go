// Command svm times the ℓ1-SVM's linear programs, 40 rows by 92 variables, in batches
// of 8, 32 and 128 on one core, and prints the table of docs/applications.md.
//
//	go run ./benchmarks/svm [-python PATH]
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"os/signal"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/benchmarks/internal/peers"
	"github.com/physeg/physeg/benchmarks/internal/programs"
	"github.com/physeg/physeg/physarum"
)

var batchSizes = []int{8, 32, 128}

// The first is package svm's default.
var ours = []struct {
	name    string
	options physarum.Options
}{
	{"physarum, K = 10", physarum.Options{Iterations: 10, Gamma: 0.1, Floor: 1e-3, Threads: 1}},
	{"physarum, until converged", physarum.Options{Threads: 1}},
}

func main() {
	python := flag.String("python", "", "a Python with cvxpylayers and qpth, to time them in the same run")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*python); err != nil {
		fmt.Fprintln(os.Stderr, "svm:", err)
		os.Exit(1)
	}
}

func run(python string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	problems, err := programs.SVMs(slices.Max(batchSizes))
	if err != nil {
		return err
	}
	fmt.Println("| Batch | Solver | Forward, ms | With backward, ms | Times the first row | Objective | Residual |\n|---|---|---|---|---|---|---|")
	for _, size := range batchSizes {
		results, err := timeSolvers(ctx, python, problems[:size])
		if err != nil {
			return err
		}
		for _, r := range results {
			objective, residual := quality(problems[:size], r.X)
			fmt.Printf("| %d | %s | %.1f | %.1f | %.0f, %.0f | %.3f | %.0e |\n", size, r.Name, milliseconds(r.Forward), milliseconds(r.Both),
				float64(r.Forward)/float64(results[0].Forward), float64(r.Both)/float64(results[0].Both), objective, residual)
		}
	}
	return nil
}

func milliseconds(d time.Duration) float64 { return 1000 * d.Seconds() }

func timeSolvers(ctx context.Context, python string, problems []physarum.Problem) (results []peers.Result, err error) {
	for _, solver := range ours {
		result, err := timeOurs(physarum.NewSolver(solver.options), problems)
		if err != nil {
			return nil, err
		}
		result.Name = solver.name
		results = append(results, result)
	}
	if python == "" {
		return results, ctx.Err()
	}
	others, err := peers.Programs(ctx, python, problems)
	return append(results, others...), err
}

func timeOurs(solver *physarum.Solver, problems []physarum.Problem) (result peers.Result, err error) {
	forward := func() error {
		solutions, err := solver.Solve(problems)
		result.X = result.X[:0]
		for _, solution := range solutions {
			result.X = append(result.X, solution.X)
		}
		return err
	}
	if result.Forward, err = peers.Fastest(forward); err != nil {
		return result, err
	}
	result.Both, err = peers.Fastest(func() error {
		if err := forward(); err != nil {
			return err
		}
		_, err := solver.Backward(problems, result.X)
		return err
	})
	return result, err
}

// quality returns the mean objective and the largest violation of a constraint.
func quality(problems []physarum.Problem, xs [][]float64) (objective, residual float64) {
	for i, p := range problems {
		objective += floats.Dot(p.C, xs[i]) / float64(len(problems))
		var ax mat.VecDense
		ax.MulVec(p.A, mat.NewVecDense(len(xs[i]), xs[i]))
		residual = max(residual, floats.Distance(ax.RawVector().Data, p.B, math.Inf(1)), -slices.Min(xs[i]))
	}
	return objective, residual
}
