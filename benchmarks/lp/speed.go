package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/physeg/physeg/benchmarks/internal/peers"
	"github.com/physeg/physeg/benchmarks/internal/programs"
	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum"
)

// The settings of the paper's Table 1.
var (
	paperIterations = []int{10, 50, 100}
	paperPGD        = []assignment.PGD{
		{Steps: 10, Rounds: 5, Rate: assignment.DMMNet.Rate},
		{Steps: 50, Rounds: 10, Rate: assignment.DMMNet.Rate},
		{Steps: 100, Rounds: 50, Rate: assignment.DMMNet.Rate},
	}
)

// speedTable times every solver on one batch, on one core. An empty python leaves the peers out.
func speedTable(ctx context.Context, python string, layers bool) (string, error) {
	problems := programs.Matchings(paperBatch, paperRows, paperCols, uniform)
	var results []peers.Result
	for _, k := range paperIterations {
		r, err := timePhysarum(problems, k)
		if err != nil {
			return "", err
		}
		results = append(results, r)
	}
	for _, pgd := range paperPGD {
		r, err := timePGD(problems, pgd)
		if err != nil {
			return "", err
		}
		results = append(results, r)
	}
	if python != "" {
		others, err := timePeers(ctx, python, problems, layers)
		if err != nil {
			return "", err
		}
		results = append(results, others...)
	}
	return formatSpeed(problems, results), nil
}

func timePeers(ctx context.Context, python string, problems []physarum.Matching, layers bool) ([]peers.Result, error) {
	results, err := peers.Scipy(ctx, python, problems)
	if err != nil || !layers {
		return results, err
	}
	others, err := peers.Matchings(ctx, python, problems)
	return append(results, others...), err
}

func timePhysarum(problems []physarum.Matching, iterations int) (peers.Result, error) {
	opts := physarum.MatchOptions{Iterations: iterations, Threads: 1}
	solver := physarum.NewMatchSolver(opts)
	xs, err := solvePhysarum(problems, opts)
	if err != nil {
		return peers.Result{}, err
	}
	solve := func() error {
		_, err := solver.Solve(problems)
		return err
	}
	forward, forwardErr := peers.Fastest(solve)
	both, bothErr := peers.Fastest(func() error {
		forwardErr := solve()
		_, err := solver.Backward(problems, xs) // the gradient of ‖X‖²/2
		return errors.Join(forwardErr, err)
	})
	name := fmt.Sprintf("physarum, K = %d", iterations)
	return peers.Result{Name: name, Forward: forward, Both: both, X: xs}, errors.Join(forwardErr, bothErr)
}

func timePGD(problems []physarum.Matching, pgd assignment.PGD) (r peers.Result, err error) {
	r.Name = fmt.Sprintf("PGD, %d steps of %d rounds", pgd.Steps, pgd.Rounds)
	r.Forward, err = peers.Fastest(func() error {
		r.X = solvePGD(problems, pgd)
		return nil
	})
	return r, err
}

// formatSpeed gives times for one problem, and as multiples of the first result's.
func formatSpeed(problems []physarum.Matching, results []peers.Result) string {
	cell := func(d, first time.Duration) string {
		if d == 0 {
			return "–"
		}
		micros := float64(d) / float64(time.Microsecond) / float64(len(problems))
		return fmt.Sprintf("%.2f (%.2f×)", micros, float64(d)/float64(first))
	}
	var table strings.Builder
	table.WriteString("| Solver | Forward, µs | With backward, µs | Mean objective | Worst residual |\n|---|--:|--:|--:|--:|\n")
	var q quality
	for _, r := range results {
		q = judge(problems, r.X)
		fmt.Fprintf(&table, "| %s | %s | %s | %.4f | %.0e |\n",
			r.Name, cell(r.Forward, results[0].Forward), cell(r.Both, results[0].Both), q.objective, q.residual)
	}
	fmt.Fprintf(&table, "| exact optimum | | | %.4f | |\n", q.optimum)
	return table.String()
}
