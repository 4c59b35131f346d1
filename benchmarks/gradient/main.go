// Command gradient measures what the gradient through γ-AuxPD is worth. It gathers matching tables once, and then trains the
// costs on them in three ways. docs/training.md has its commands and results.
package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/training"
)

func main() {
	root := &cobra.Command{Use: "gradient", Short: "Measure what the gradient through the matching LP is worth"}
	root.AddCommand(newGatherCommand(), newCompareCommand())
	cli.Main(root)
}

func newGatherCommand() *cobra.Command {
	var rounds int
	cfg := training.Config{From: training.DefaultModel}
	cmd := &cobra.Command{
		Use:   "gather DIR DATASET...",
		Short: "Track clips with the built-in model, and keep their tables. Run it again to resume.",
		Args:  cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg.Dataset, cfg.MoreDatasets = args[1], args[2:]
			err := os.MkdirAll(args[0], 0o777)
			for end := cfg.Seed + rounds; err == nil && cfg.Seed < end; cfg.Seed++ {
				cfg.Out = filepath.Join(args[0], fmt.Sprintf("%s-%d.tables", cfg.Split, cfg.Seed))
				if _, missing := os.Stat(cfg.Out); missing != nil {
					err = training.GatherTables(cmd.Context(), cfg)
				}
				if err = cmp.Or(err, cmd.Context().Err()); err == nil {
					cli.Printf(cmd.OutOrStdout(), "%s", cfg.Out)
				}
			}
			return err
		},
	}
	cmd.Flags().Float64SliceVar(&cfg.Weights, "weights", nil, "how often to draw from each dataset")
	cmd.Flags().StringVar(&cfg.Split, "split", trainSplit, "train, or val for the held-out tables")
	cmd.Flags().IntVar(&cfg.Seed, "seed", 0, "the first round's")
	cmd.Flags().IntVar(&rounds, "rounds", 7, "each has about 600 rows")
	return cmd
}
