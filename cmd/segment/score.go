package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/report"
	"github.com/physeg/physeg/internal/score/scoring"
	"github.com/physeg/physeg/internal/sys/cli"
)

func init() { subcommands = append(subcommands, newScoreCommand) }

// scoringFlags are the flags that score and bench share.
type scoringFlags struct {
	split, truth, videos string
	json                 bool
}

func (f *scoringFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.split, "split", "", "the split's `NAME`, such as val, train or 2016/val (default: the validation split)")
	flags.StringVar(&f.truth, "truth", "", "a `DIR` of <video>/<frame>.png to score against, instead of the dataset's annotations")
	flags.StringVar(&f.videos, "videos", "", "only the videos in this `LIST`: names with commas, a file with one a line, or a meta.json")
	flags.BoolVar(&f.json, "json", false, "print JSON instead of the table")
}

func (f *scoringFlags) datasetOptions(cmd *cobra.Command) (options dataset.Options, err error) {
	options = dataset.Options{Split: f.split, Truth: f.truth}
	// A folder of this name is more likely the video itself than a list.
	if info, statErr := os.Stat(f.videos); statErr == nil && !info.IsDir() || strings.ContainsRune(f.videos, os.PathSeparator) {
		options.Videos, err = dataset.ReadList(f.videos)
		return options, err
	}
	for name := range strings.SplitSeq(f.videos, ",") {
		if name = strings.TrimSpace(name); name != "" {
			options.Videos = append(options.Videos, name)
		}
	}
	if len(options.Videos) == 0 && cmd.Flags().Changed("videos") {
		return options, cli.Usagef("--videos names no video")
	}
	return options, nil
}

func (f *scoringFlags) print(cmd *cobra.Command, result *scoring.Result) error {
	for _, note := range result.Notes {
		cli.Printf(cmd.ErrOrStderr(), "note: %s", note)
	}
	if f.json {
		return report.WriteJSON(cmd.OutOrStdout(), result)
	}
	return report.WriteTable(cmd.OutOrStdout(), result)
}

func newScoreCommand() *cobra.Command {
	var flags scoringFlags
	var out string
	var force bool
	cmd := &cobra.Command{
		Use:   "score TRUTH PREDICTIONS",
		Short: "Score predicted masks against the truth",
		Long: `Score predicted masks against the truth: J and F, each with its mean, recall and decay.

TRUTH is a DAVIS or YouTube-VOS folder, any folder of <video>/<frame>.png, or one video's masks.
PREDICTIONS is laid out like the masks in TRUTH, or is the --out folder of a run.
A missing prediction is an error.`,
		Example: `  segment score DAVIS results/Annotations
  segment score DAVIS/Annotations/480p/dogs-jump out/masks --json`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if out != "" && !force {
				if err := refuseToReplace(out); err != nil {
					return err
				}
			}
			return runScore(cmd, &flags, args[0], args[1], out)
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVarP(&out, "out", "o", "", "also write scores.csv, scores.json and report.html into `DIR`")
	cmd.Flags().BoolVar(&force, "force", false, "replace those files if DIR has them")
	return cmd
}

func refuseToReplace(out string) error {
	for _, name := range []string{report.CSVFile, report.JSONFile, report.PageFile} {
		path := filepath.Join(out, name)
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists; replace it with --force, or choose another --out", path)
		}
	}
	return nil
}

func runScore(cmd *cobra.Command, flags *scoringFlags, truth, predictions, out string) error {
	options, err := flags.datasetOptions(cmd)
	if err != nil {
		return err
	}
	result, err := scoring.Folders(cmd.Context(), truth, predictions, options)
	if err != nil {
		return err
	}
	if err := flags.print(cmd, result); err != nil {
		return err
	}
	if out != "" {
		if err := report.Save(cmd.Context(), out, result); err != nil {
			return err
		}
		cli.Printf(cmd.ErrOrStderr(), "Wrote %s, %s and %s to %s", report.CSVFile, report.JSONFile, report.PageFile, out)
	}
	return videosFailed(result.Failures)
}

// videosFailed is the error that lists the failures, or nil if there are none.
func videosFailed(failures []scoring.Failure) error {
	const shown = 20
	if len(failures) == 0 {
		return nil
	}
	var list strings.Builder
	for _, failure := range failures[:min(len(failures), shown)] {
		fmt.Fprintf(&list, "\n  %s: %s", failure.Video, failure.Reason)
	}
	if len(failures) > shown {
		fmt.Fprintf(&list, "\n  and %d more", len(failures)-shown)
	}
	return fmt.Errorf("%s failed, so there is no overall result:%s", cli.Count(len(failures), "video"), &list)
}
