// Command gpu compares the CUDA solver with the CPU's on batches of programs, and times both. `scripts/cuda.sh bundle` builds it.
package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/benchmarks/internal/programs"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/cuda"
)

// The paper's batches and options, and larger batches of its matchings.
var (
	svmBatches      = []int{8, 32, 128}
	svmOptions      = physarum.Options{Iterations: 10, Gamma: 0.1, Floor: 1e-3}
	matchingBatches = []int{32, 256, 2048, 16384, 65536}
	matchingOptions = physarum.MatchOptions{Iterations: 10, Offset: 0.3}
)

const matchingRows, matchingCols = 5, 50

func main() {
	var largest int
	cmd := &cobra.Command{
		Use:   "batches",
		Short: "Compare the GPU's solutions and gradients with the CPU's, and time both",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if largest < 1 {
				return cli.Usagef("--largest must be at least 1")
			}
			return run(cmd, largest)
		},
	}
	cmd.Flags().IntVar(&largest, "largest", slices.Max(matchingBatches), "cut the batches down to this many `programs`")
	cli.Main(cmd)
}

func run(cmd *cobra.Command, largest int) (err error) {
	device, err := cuda.Open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, device.Close()) }()
	svms, err := programs.SVMs(slices.Max(svmBatches))
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	cli.Printf(out, "GPU: %s", device.Name())
	cli.Printf(out, "CPU: %s", cli.Count(runtime.GOMAXPROCS(0), "thread"))
	cli.Printf(out, "Times are the best of several runs, in ms, with the copies to and from the GPU. Gaps may be %g at most.", mostGap)
	cli.Printf(out, "| Programs | Batch | CPU | GPU | CPU, with gradient | GPU, with gradient | Solutions' gap | Gradients' gap |")
	cli.Printf(out, "|---|--:|--:|--:|--:|--:|--:|--:|")
	var failures []error
	table := func(name string, sizes []int, compare func(size int) (comparison, error)) {
		for i, size := range sizes {
			if size = min(size, largest); i > 0 && size <= sizes[i-1] || cmd.Context().Err() != nil {
				return
			}
			c, err := compare(size)
			if err == nil {
				cli.Printf(out, "| %s | %d | %s |", name, size, c)
				err = c.check()
			}
			if err != nil {
				failures = append(failures, fmt.Errorf("%s, batch of %d: %w", name, size, err))
			}
		}
	}
	table("SVM, 40×92", svmBatches, func(size int) (comparison, error) {
		values := func(g physarum.Gradient) []float64 { return slices.Concat(g.A.RawMatrix().Data, g.B, g.C) }
		return compare(physarum.NewSolver(svmOptions), device.NewSolver(svmOptions), svms[:size], values)
	})
	table("matching, 5×50", matchingBatches, func(size int) (comparison, error) {
		problems := programs.Matchings(size, matchingRows, matchingCols, (*rand.Rand).Float64)
		return compare(physarum.NewMatchSolver(matchingOptions), device.NewMatchSolver(matchingOptions), problems, slices.Clone[[]float64])
	})
	return errors.Join(append(failures, cmd.Context().Err())...)
}
