// Command gradient measures what the gradient through γ-AuxPD is worth. For each seed it trains the costs of the built-in model
// anew, with that gradient and without it. Score the models that it writes with benchmarks/accuracy.
package main

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/training"
)

func main() {
	var seeds int
	cfg := training.Config{Only: []string{"cost"}, Rate: training.DefaultRate}
	cmd := &cobra.Command{
		Use:   "gradient OUT DATASET...",
		Short: "Train the costs with and without the gradient through the matching LP",
		Args:  cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg.Dataset, cfg.MoreDatasets = args[1], args[2:]
			return trainPairs(cmd, cfg, args[0], seeds)
		},
	}
	cmd.Flags().Float64SliceVar(&cfg.Weights, "weights", nil, "how often to draw from each dataset")
	cmd.Flags().IntVar(&cfg.Steps, "steps", 400, "updates in each run")
	cmd.Flags().IntVar(&seeds, "seeds", 3, "pairs of runs")
	cli.Main(cmd)
}

func trainPairs(cmd *cobra.Command, cfg training.Config, out string, seeds int) error {
	if err := os.Mkdir(out, 0o777); err != nil {
		return fmt.Errorf("%w; name a new folder", err)
	}
	cfg.From = filepath.Join(out, "start.physeg")
	if err := atomicfile.Write(cfg.From, writeWithoutCosts); err != nil {
		return err
	}
	for seed := range seeds {
		for _, arm := range []string{"with", "without"} {
			cfg.Seed, cfg.NoLPGradient = seed, arm == "without"
			cfg.Out = filepath.Join(out, fmt.Sprintf("%s-%d.physeg", arm, seed))
			if err := training.Run(cmd.Context(), cfg); err != nil {
				return err
			}
			cli.Printf(cmd.OutOrStdout(), "%s", cfg.Out)
		}
	}
	return nil
}

// writeWithoutCosts writes the built-in model less its cost network, which training then starts from random weights.
func writeWithoutCosts(w io.Writer) error {
	f, err := model.Decode(bytes.NewReader(model.Default))
	if err != nil {
		return err
	}
	maps.DeleteFunc(f.Weights, func(name string, _ []float32) bool {
		return strings.HasPrefix(name, model.Cost.Name()+"/")
	})
	return nn.Encode(w, f)
}
