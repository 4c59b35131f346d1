package main

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/bench"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/report"
	"github.com/physeg/physeg/internal/sys/cli"
)

func init() { subcommands = append(subcommands, newBenchCommand) }

type benchOptions struct {
	scoring    scoringFlags
	engine     engineFlags
	run        bench.Config
	shard      string
	listedOnly bool
	dryRun     bool
}

func newBenchCommand() *cobra.Command {
	var o benchOptions
	cmd := &cobra.Command{
		Use:   "bench DATASET --out DIR",
		Short: "Run a benchmark: DAVIS 2016 or 2017, or YouTube-VOS",
		Long: `Track every video of a dataset, and write DIR/Annotations/<video>/<frame>.png.

DATASET is the root of DAVIS 2016, DAVIS 2017 or YouTube-VOS, or a split's folder.
With truth, bench prints the scores and writes scores.csv, scores.json and report.html.
With only first masks, it writes and checks submission.zip.
The same command resumes a run that was stopped.`,
		Example: `  segment bench DAVIS --out results
  segment bench YouTube-VOS/valid --out results
  segment bench YouTube-VOS --split train --videos train-val.json --out results`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return runBench(cmd, &o, args[0]) },
	}
	o.scoring.register(cmd)
	o.engine.register(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&o.run.Out, "out", "o", "", "the `DIR` for the results (required)")
	flags.BoolVar(&o.run.Force, "force", false, "discard the results that an earlier run left in DIR")
	flags.IntVar(&o.run.Jobs, "jobs", 0, "track `N` videos at once (default: one for each core)")
	flags.StringVar(&o.shard, "shard", "", "track only shard `K/N` of the videos, with K from 1 to N")
	flags.BoolVar(&o.run.Merge, "merge", false, "track nothing: check the shards' results, then score or pack them")
	flags.BoolVar(&o.listedOnly, "listed-only", false, "track only the frames in meta.json, even with the all-frames download")
	flags.BoolVar(&o.dryRun, "dry-run", false, "check the dataset and the flags, say what would be done, and write nothing")
	cmd.MarkFlagsMutuallyExclusive("shard", "merge", "force")
	return cmd
}

func (o *benchOptions) config(cmd *cobra.Command, path string) (config bench.Config, err error) {
	config = o.run
	switch {
	case config.Out == "":
		return config, cli.Usagef("--out DIR is required")
	case config.Jobs < 0:
		return config, cli.Usagef("--jobs cannot be negative")
	case cmd.Flags().Changed("shard"):
		if config.Shard, err = bench.ParseShard(o.shard); err != nil {
			return config, cli.Usagef("--shard: %w", err)
		}
	}
	if config.Settings, err = o.engine.fingerprint(); err != nil {
		return config, err
	}
	options, err := o.scoring.datasetOptions(cmd)
	if err != nil {
		return config, err
	}
	options.ListedOnly = o.listedOnly
	config.HasTruth, config.Log = options.Truth != "", cmd.ErrOrStderr()
	config.Dataset, err = dataset.Open(path, options)
	return config, err
}

func runBench(cmd *cobra.Command, o *benchOptions, path string) error {
	config, err := o.config(cmd, path)
	if err != nil {
		return err
	}
	plan, err := bench.NewPlan(cmd.Context(), config)
	if err != nil {
		return err
	}
	cli.Printf(config.Log, "%s", plan)
	if o.dryRun {
		for _, failure := range plan.Failures {
			cli.Printf(config.Log, "%s will fail: %s", failure.Video, failure.Reason)
		}
		return nil
	}

	var newTracker func() bench.Tracker
	if plan.NeedsTracker() {
		engine, err := o.engine.open(cmd.Context(), func(note string) { cli.Printf(config.Log, "%s", note) })
		if err != nil {
			return err
		}
		defer func() { _ = engine.Close() }()
		if d, ok := engine.config.Detector.(interface{ NamesVideos() bool }); ok && !d.NamesVideos() && len(config.Dataset.Names) > 1 {
			return errors.New(`the proposals do not say which video they are for; write each image_id as "video/frame"`)
		}
		newTracker = func() bench.Tracker { return bench.Adapt(engine.NewTracker()) }
	}
	outcome, err := plan.Run(cmd.Context(), newTracker)
	if err != nil {
		return err
	}
	return o.announce(cmd, outcome)
}

func (o *benchOptions) announce(cmd *cobra.Command, outcome *bench.Outcome) error {
	log := cmd.ErrOrStderr()
	switch {
	case outcome.Scores != nil:
		if err := o.scoring.print(cmd, outcome.Scores); err != nil {
			return err
		}
		cli.Printf(log, "The masks and scores are in %s; open %s to see the worst objects.", o.run.Out, filepath.Join(o.run.Out, report.PageFile))
	case outcome.Submission != "":
		if o.scoring.json {
			if err := report.WriteSubmissionJSON(cmd.OutOrStdout(), outcome.Submission); err != nil {
				return err
			}
		} else {
			cli.Printf(cmd.OutOrStdout(), "%s", outcome.Submission)
		}
		cli.Printf(log, "There is no truth to score against. Upload %s, which has been checked against the listed frames and objects.", outcome.Submission)
		if o.scoring.videos != "" {
			cli.Printf(log, "It holds only the videos of --videos, and the benchmark's server needs all of the split's.")
		}
	case len(outcome.Failures) == 0:
		cli.Printf(log, "Shard %s is done. When all are, run the same command with --merge in place of --shard.", o.shard)
	}
	return videosFailed(outcome.Failures)
}
