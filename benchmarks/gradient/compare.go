package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/optim"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/training"
)

const (
	trainSplit, valSplit = "train", "val"
	batchTables          = 16
)

// arms differ only in what turns the costs into shares while they are trained. Tracking always solves the LP.
var arms = []struct {
	name   string
	solver matching.Differentiator
}{
	{"lp", physarum.NewMatchSolver(tables.Soft)},
	{"no-gradient", tables.NoGradient{Solver: physarum.NewMatchSolver(tables.Soft)}},
	{"softmax", softmax{}},
}

type comparison struct {
	dir          string
	seeds, steps int
	train, val   []*tables.Table
}

func newCompareCommand() *cobra.Command {
	var c comparison
	cmd := &cobra.Command{
		Use:   "compare DIR",
		Short: "Train the costs on DIR's train tables, score them on its val tables, and write a model for each way and seed",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			c.dir = args[0]
			if c.train, err = readTables(c.dir, trainSplit); err != nil {
				return err
			}
			if c.val, err = readTables(c.dir, valSplit); err != nil {
				return err
			}
			return c.run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().IntVar(&c.seeds, "seeds", 5, "runs of each way")
	cmd.Flags().IntVar(&c.steps, "steps", 12000, "updates in each run")
	return cmd
}

func readTables(dir, split string) (all []*tables.Table, _ error) {
	names, _ := fs.Glob(os.DirFS(dir), split+"-*.tables") // the pattern is sound
	for _, name := range names {
		path := filepath.Join(dir, name)
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		f, err := nn.Decode(bytes.NewReader(data))
		some, ok := tables.Unpack(f.Weights[tables.FileKey])
		if err != nil || !ok {
			return nil, fmt.Errorf("%s is damaged; remove it, and gather it again", path)
		}
		all = append(all, some...)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s has no %s tables; run gather with --split %[2]s", dir, split)
	}
	return all, nil
}

func (c comparison) run(ctx context.Context, out io.Writer) error {
	builtIn, err := model.Decode(bytes.NewReader(model.Default))
	if err != nil {
		return err
	}
	cli.Printf(out, "%d tables to train on, and %d held out", len(c.train), len(c.val))
	cli.Printf(out, "| Costs | Excess regret in training | Held out | Bad choices held out, %% |")
	cli.Printf(out, "|---|--:|--:|--:|")
	if _, err := c.report(out, "hand-set", nil); err != nil {
		return err
	}
	for _, arm := range arms {
		var excess, bad []float64
		for seed := range c.seeds {
			w, err := c.learn(ctx, arm.solver, seed)
			if err != nil {
				return err
			}
			name := fmt.Sprintf("%s-%d", arm.name, seed)
			e, err := c.report(out, name, w)
			if err != nil {
				return err
			}
			excess, bad = append(excess, e.excess), append(bad, e.bad)
			maps.Copy(builtIn.Weights, w)
			if err := atomicfile.Write(filepath.Join(c.dir, name+".physeg"), func(w io.Writer) error { return nn.Encode(w, builtIn) }); err != nil {
				return err
			}
		}
		cli.Printf(out, "| %s, mean ± s.d. | | %.2f ± %.2f | %.2f ± %.2f |",
			arm.name, stat.Mean(excess, nil), stat.StdDev(excess, nil), stat.Mean(bad, nil), stat.StdDev(bad, nil))
	}
	return nil
}

// report prints a row, and returns its held-out part.
func (c comparison) report(out io.Writer, name string, w nn.Weights) (matchingError, error) {
	seen, err := errorOn(c.train, w)
	if err != nil {
		return matchingError{}, err
	}
	unseen, err := errorOn(c.val, w)
	if err == nil {
		cli.Printf(out, "| %s | %.2f | %.2f | %.2f |", name, seen.excess, unseen.excess, unseen.bad)
	}
	return unseen, err
}

// learn trains the cost network from random weights, with the optimiser and loss of `train`. A seed fixes those and the batches.
func (c comparison) learn(ctx context.Context, solver matching.Differentiator, seed int) (nn.Weights, error) {
	rng, w := rand.New(rand.NewPCG(uint64(seed), 0)), nn.Weights{}
	model.Cost.Init(rng, w)
	state, learner := optim.NewState(w), tables.NewLearner(w, solver)
	optimizer := optim.New([]*nn.Network{model.Cost}, w, state)
	grads, batch := nn.Weights{}, make([]*tables.Table, batchTables)
	for step := 0; step < c.steps && ctx.Err() == nil; step++ {
		for i := range batch {
			batch[i] = c.train[rng.IntN(len(c.train))]
		}
		grads.Empty()
		if _, err := learner.Run(grads, batch); err != nil {
			return nil, err
		}
		if err := optimizer.Step([]nn.Weights{grads}, training.DefaultRate*optim.Rate(step, c.steps), 1); err != nil {
			return nil, err
		}
	}
	return state.Average, ctx.Err()
}
