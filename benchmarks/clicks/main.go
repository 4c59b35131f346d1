// Command clicks measures how well a box or clicks outline an object, and how many clicks it takes.
//
//	go run ./benchmarks/clicks DATASET...
//
// A dataset holds stills or videos, as for train. docs/clicks.md gives the protocol.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/track"
)

func main() { cli.Main(newCommand()) }

type options struct {
	model, split, sheets string
	objects              int
	protocol
}

func newCommand() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "clicks DATASET...",
		Short: "Measure the masks that boxes and clicks give",
		Args:  cobra.MinimumNArgs(1),
		RunE:  func(cmd *cobra.Command, paths []string) error { return o.run(cmd, paths) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.model, "model", "", "model `file` (default: the embedded one)")
	flags.StringVar(&o.split, "split", "val", "the split's `name`")
	flags.IntVar(&o.objects, "objects", 60, "the most objects to take from a dataset, evenly spaced")
	flags.IntVar(&o.mostClicks, "clicks", 20, "the most clicks for an object, which a failure counts as")
	flags.BoolVar(&o.atOnce, "at-once", false, "give all clicks so far and no mask, as the command line does")
	flags.StringVar(&o.sheets, "sheets", "",
		"`folder` for a picture of each object's masks from the box and from one click")
	return cmd
}

func (o *options) run(cmd *cobra.Command, paths []string) (err error) {
	if o.objects < 1 || o.mostClicks < 1 {
		return cli.Usagef("--objects and --clicks must be at least 1")
	}
	engine, err := openEngine(cmd.Context(), o.model)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, engine.Close()) }()
	o.outline = engine.Outline
	cli.Printf(cmd.OutOrStdout(), "%s", tableHeader)
	for _, path := range paths {
		total, err := o.measure(cmd.Context(), path)
		if err != nil {
			return err
		}
		cli.Printf(cmd.OutOrStdout(), "%s", total.row(filepath.Base(path)))
	}
	return nil
}

func (o *options) measure(ctx context.Context, path string) (total tally, err error) {
	objects, err := listObjects(path, o.split, o.objects)
	if err != nil {
		return total, err
	}
	for i, read := range objects {
		obj, err := read()
		if err = errors.Join(err, ctx.Err()); err != nil {
			return total, err
		}
		if obj == nil {
			continue
		}
		t, err := o.play(obj)
		if err == nil && o.sheets != "" {
			err = writeSheet(filepath.Join(o.sheets, fmt.Sprintf("%s-%03d.png", filepath.Base(path), i)), obj, t)
		}
		if err != nil {
			return total, err
		}
		total.add(t)
	}
	if total.objects == 0 {
		return total, fmt.Errorf("%s has no object of %d pixels in its split %q; choose another",
			path, smallestObject, o.split)
	}
	return total, nil
}

func openEngine(ctx context.Context, modelPath string) (*track.Engine, error) {
	var config track.Config
	if modelPath == "sam-only" {
		config.Model = track.SAMOnly()
	} else if modelPath != "" {
		file, err := os.Open(modelPath)
		if err != nil {
			return nil, err
		}
		config.Model, err = track.ReadModel(file)
		if err = errors.Join(err, file.Close()); err != nil {
			return nil, fmt.Errorf("%s: %w", modelPath, err)
		}
	}
	return track.Open(ctx, config)
}
