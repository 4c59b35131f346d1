// Fewshot meta-trains an embedding through the ℓ1-SVM of package svm, and reports
// its accuracy on classes that training never saw.
//
//	go run ./examples/fewshot DATA
//
// DATA is a labelled CSV file or a folder of images for each class. The last line
// of the output is the trained 5-way 5-shot accuracy in percent. See
// docs/applications.md.
package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
)

// Each use of the seed has its own random stream, so that none disturbs another.
const (
	weightStream = iota
	trainStream
	testStream
	noiseStream
)

type settings struct {
	label           string
	unseen          int
	steps, episodes int
	seed            uint64
	noise           bool
}

func main() { cli.Main(newCommand()) }

func newCommand() *cobra.Command {
	var s settings
	command := &cobra.Command{
		Use:   "fewshot DATA",
		Short: "Meta-train an embedding through an ℓ1-SVM and test it on unseen classes",
		Long: `Meta-train an embedding through an ℓ1-SVM and test it on unseen classes.

DATA is a CSV file with a label and numbers on each line, or a folder that holds
train/CLASS/*.png and test/CLASS/*.png.`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return run(command.Context(), args[0], s, command.OutOrStdout(), command.ErrOrStderr())
		},
	}
	flags := command.Flags()
	flags.StringVar(&s.label, "label", "", "the CSV's label `column`, by name or counted from 1 (default: detected)")
	flags.IntVar(&s.unseen, "unseen", 0, "test on the last `N` classes by name, where DATA has no split (default: 10 in 26)")
	flags.IntVar(&s.steps, "steps", 1500, "training episodes")
	flags.IntVar(&s.episodes, "episodes", 1000, "test episodes")
	flags.Uint64Var(&s.seed, "seed", 1, "seed of the weights and the episodes")
	flags.BoolVar(&s.noise, "noise", false, "report instead how noise in the LP's solution changes the accuracy")
	return command
}

func run(ctx context.Context, path string, s settings, stdout, stderr io.Writer) error {
	if s.steps < 1 || s.episodes < 2 || s.unseen < 0 {
		return cli.Usagef("--steps must be at least 1, --episodes at least 2 and --unseen not negative")
	}
	data, err := load(path, s.label, s.unseen)
	if err != nil {
		return err
	}
	cli.Printf(stderr, "%s; %d features; training on %d classes, testing on %d", data.note, data.features(), len(data.train), len(data.test))
	experiment := compareLearners
	if s.noise {
		experiment = compareNoise
	}
	report, err := experiment(ctx, data, s, stderr)
	if err != nil {
		return err
	}
	_, err = fmt.Fprint(stdout, report)
	return err
}
