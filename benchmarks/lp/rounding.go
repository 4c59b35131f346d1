package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/physeg/physeg/benchmarks/internal/programs"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

const (
	roundingProblems = 2000
	// sameCost is the relative difference that summing in another order can make.
	sameCost = 1e-12
)

var roundingFamilies = []struct {
	name       string
	rows, cols int
	cost       law
}{
	{"U(0, 1)", paperRows, paperCols, uniform},
	{"U(0.3, 1)", paperRows, paperCols, func(r *rand.Rand) float64 { return 0.3 + 0.7*r.Float64() }},
	{"N(0, 1)", paperRows, paperCols, (*rand.Rand).NormFloat64},
	{"log-uniform, 1e-6 to 1e6", paperRows, paperCols, func(r *rand.Rand) float64 { return math.Pow(10, 12*r.Float64()-6) }},
	{"integers 0 to 3", 6, 6, func(r *rand.Rand) float64 { return float64(r.IntN(4)) }},
	{"U(0, 1)", 8, 10, uniform},
	{"U(0, 1)", 20, 20, uniform},
}

// roundingTable gives the share of problems whose rounded solution is an exact optimum.
func roundingTable() (string, error) {
	var table strings.Builder
	table.WriteString("| Costs | Size | K = 10 | `--matcher physarum` |\n|---|---|--:|--:|\n")
	for _, f := range roundingFamilies {
		problems := programs.Matchings(roundingProblems, f.rows, f.cols, f.cost)
		short, err := exactShare(problems, physarum.MatchOptions{Iterations: paperIterations[0]})
		if err != nil {
			return "", err
		}
		long, err := exactShare(problems, matching.SolverOptions())
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&table, "| %s | %d×%d | %.1f%% | %.1f%% |\n", f.name, f.rows, f.cols, 100*short, 100*long)
	}
	return table.String(), nil
}

func exactShare(problems []physarum.Matching, opts physarum.MatchOptions) (float64, error) {
	xs, err := solvePhysarum(problems, opts)
	if err != nil {
		return 0, err
	}
	exact := 0
	for i, p := range problems {
		columns, err := p.Round(xs[i])
		if err != nil {
			return 0, err
		}
		if least := optimum(p); costOf(p, columns) <= least+sameCost*math.Abs(least) {
			exact++
		}
	}
	return float64(exact) / float64(len(problems)), nil
}
