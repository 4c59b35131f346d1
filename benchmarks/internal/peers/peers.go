// Package peers runs other LP solvers and trackers, in Python, for the benchmarks.
package peers

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
)

// budget is how long each measurement is repeated for, here and in Python.
const budget = time.Second

//go:embed *.py
var scripts embed.FS

// A script is a Python program, and the command that installs what it imports.
type script struct{ name, install string }

var (
	assignment = script{"assignment.py", "pip install scipy"}
	layers     = script{"layers.py", "pip install torch cvxpylayers && pip install --no-deps qpth"}
)

// Result is one solver's work on a batch.
type Result struct {
	Name string
	// Forward and Both are the times of the whole batch, without and with the
	// backward pass. Both is zero for a solver that has no gradients.
	Forward, Both time.Duration
	X             [][]float64
}

type request struct {
	Rows, Cols int
	A, B, C    [][]float64 // A and B are nil for matchings
	Seconds    float64
}

// Scipy runs scipy's exact solver on problems of one size.
func Scipy(ctx context.Context, python string, problems []physarum.Matching) ([]Result, error) {
	return matchingRequest(problems).run(ctx, python, assignment)
}

// Matchings runs cvxpylayers and qpth on problems of one size.
func Matchings(ctx context.Context, python string, problems []physarum.Matching) ([]Result, error) {
	return matchingRequest(problems).run(ctx, python, layers)
}

func matchingRequest(problems []physarum.Matching) (r request) {
	for _, p := range problems {
		r.Rows, r.Cols, r.C = p.Rows, p.Cols, append(r.C, p.Cost)
	}
	return r
}

// Programs runs cvxpylayers and qpth on problems of one size that have no Upper.
func Programs(ctx context.Context, python string, problems []physarum.Problem) ([]Result, error) {
	var r request
	for _, p := range problems {
		r.Rows, r.Cols = p.A.Dims()
		r.A, r.B, r.C = append(r.A, mat.DenseCopyOf(p.A).RawMatrix().Data), append(r.B, p.B), append(r.C, p.C)
	}
	return r.run(ctx, python, layers)
}

func (r request) run(ctx context.Context, python string, s script) (results []Result, err error) {
	r.Seconds = budget.Seconds()
	input, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "physeg-peers")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := os.CopyFS(folder, scripts); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, python, filepath.Join(folder, s.name))
	cmd.Stdin = bytes.NewReader(input)
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1")
	output, err := cmd.Output()
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		return nil, fmt.Errorf("%s failed (it needs: %s):\n%s", python, s.install, bytes.TrimSpace(exit.Stderr))
	} else if err != nil {
		return nil, fmt.Errorf("cannot run Python: %w", err)
	}
	if err := json.Unmarshal(output, &results); err != nil {
		return nil, fmt.Errorf("reading the output of %s: %w", python, err)
	}
	return results, nil
}

// Fastest times run as the peers are timed: it returns the quickest of at least
// two runs, and of as many as fit in the budget.
func Fastest(run func() error) (time.Duration, error) {
	best := time.Duration(1<<63 - 1)
	for runs, spent := 0, time.Duration(0); runs < 2 || spent < budget; runs++ {
		start := time.Now()
		if err := run(); err != nil {
			return 0, err
		}
		took := time.Since(start)
		best, spent = min(best, took), spent+took
	}
	return best, nil
}
