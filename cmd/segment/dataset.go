package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/gather"
	"github.com/physeg/physeg/internal/sys/cli"
)

const (
	datasetHelp = `Gather finished runs, with their pictures, into one dataset for training.

Each RUN is the --out of segment or of segment ui. The objects' names become the classes,
which all the videos share; an object without a name is of the class "object".`

	datasetExamples = `  segment park.mp4 --box 120,80,200,150@1:dog --out runs/park
  segment ui beach.mp4 --out runs/beach

  # Every fifth frame that is not in doubt, with a fifth of the videos for validation
  segment dataset runs/* --format yolo --every 5 --skip-doubtful --val 0.2 --out dogs`
)

type datasetOptions struct{ gather.Options }

func init() { subcommands = append(subcommands, newDatasetCommand) }

func newDatasetCommand() *cobra.Command {
	var o datasetOptions
	formats := strings.Join(export.DatasetFormats, "|")
	cmd := &cobra.Command{
		Use:     "dataset RUN... --format " + formats + " --out DIR",
		Short:   "Gather finished runs into a dataset for training",
		Long:    datasetHelp,
		Example: datasetExamples,
		Args:    cobra.ArbitraryArgs,
		RunE:    o.gather,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.Format, "format", "", "the layout: `"+formats+"`")
	flags.StringVarP(&o.Out, "out", "o", "", "put the dataset in the folder `DIR`")
	flags.IntVar(&o.Every, "every", 1, "take one frame in `N`")
	flags.Float64Var(&o.Val, "val", 0, "set this `SHARE` of the videos aside for validation, such as 0.2")
	flags.BoolVar(&o.SkipDoubtful, "skip-doubtful", false, "leave out the frames on which an object is in doubt")
	addShapeFlags(cmd, &o.Shape)
	flags.StringArrayVar(&o.Videos, "video", nil, "where the runs' videos are now: one `PATH` for each RUN, in order")
	flags.BoolVar(&o.Force, "force", false, "replace an earlier dataset in DIR")
	completeWith(cmd, "format", export.DatasetFormats...)
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	return cmd
}

func (o *datasetOptions) check() error {
	switch {
	case len(o.Runs) == 0:
		return errors.New("name the folders of one or more finished runs")
	case o.Out == "":
		return errors.New("name a folder for the dataset with --out")
	case o.Every < 1:
		return errors.New("--every counts frames, from 1")
	case !(o.Val >= 0 && o.Val < 1):
		return errors.New("--val is a share of the videos, from 0 to under 1, such as 0.2")
	case len(o.Videos) > 0 && len(o.Videos) != len(o.Runs):
		return fmt.Errorf("give --video once for each of the %s, in order, or not at all", cli.Count(len(o.Runs), "run"))
	}
	return cmp.Or(o.Check(), o.Shape.Check())
}

func (o *datasetOptions) gather(cmd *cobra.Command, args []string) error {
	o.Runs, o.Format, o.Log = args, strings.ToLower(o.Format), cmd.ErrOrStderr()
	if err := o.check(); err != nil {
		return cli.Usagef("%w", err)
	}
	made, err := gather.Gather(cmd.Context(), o.Options)
	if err != nil {
		return err
	}
	if made.Doubtful > 0 && o.SkipDoubtful {
		cli.Printf(o.Log, "left out %s in doubt", cli.Count(made.Doubtful, "frame"))
	} else if made.Doubtful > 0 {
		cli.Printf(o.Log, "took %s in doubt; --skip-doubtful leaves such frames out", cli.Count(made.Doubtful, "frame"))
	}
	cli.Printf(cmd.OutOrStdout(), "Gathered %s for training and %d for validation, of the classes %q. Dataset: %s",
		cli.Count(made.Pictures[export.Train], "picture"), made.Pictures[export.Val], made.Classes, o.Out)
	return nil
}
