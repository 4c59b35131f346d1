package main

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/benchmarks/internal/videos"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/sys/cli"
)

func newVideosCommand() *cobra.Command {
	var (
		s                   settings
		split               string
		names, variantNames []string
	)
	cmd := &cobra.Command{
		Use:   "accuracy DATASET...",
		Short: "Measure J&F on annotated videos, each played in several ways",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			chosen, err := chooseVariants(variants, variantNames)
			if err != nil {
				return err
			}
			tables, err := openTables(paths, split, names, chosen)
			if err != nil {
				return err
			}
			return s.withRunner(cmd, func(r *runner) error {
				if err := r.fill(cmd.Context(), tables); err != nil {
					return err
				}
				return writeTables(cmd.OutOrStdout(), tables)
			})
		},
	}
	s.register(cmd)
	cmd.Flags().StringVar(&split, "split", "", "the datasets' split (default: val)")
	cmd.Flags().StringSliceVar(&names, "videos", nil, "only these videos, from whichever dataset has them")
	cmd.Flags().StringSliceVar(&variantNames, "variants", namesOf(variants), "the ways to play each video")
	cmd.AddCommand(newScenariosCommand(&s), newLongCommand(&s), newCutsCommand(&s), newEveryoneCommand(&s))
	return cmd
}

func namesOf(list []variant) []string {
	var names []string
	for _, v := range list {
		names = append(names, v.name)
	}
	return names
}

func chooseVariants(from []variant, names []string) ([]variant, error) {
	known := namesOf(from)
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, cli.Usagef("--variants: %q is not one of %s", name, strings.Join(known, ", "))
		}
	}
	if len(names) == 0 {
		return nil, cli.Usagef("--variants is empty; name some of %s", strings.Join(known, ", "))
	}
	return slices.DeleteFunc(slices.Clone(from), func(v variant) bool { return !slices.Contains(names, v.name) }), nil
}

// openTables returns an empty table for each dataset that has any of the named videos. No names select all.
func openTables(paths []string, split string, names []string, chosen []variant) ([]*table, error) {
	var tables []*table
	missing := slices.Clone(names)
	for _, path := range paths {
		title, set, err := videos.Open(path, dataset.Options{Split: split})
		if err != nil {
			return nil, err
		}
		t := &table{title: title, variants: chosen}
		for _, v := range set {
			if len(names) > 0 && !slices.Contains(names, v.Name) {
				continue
			}
			missing = slices.DeleteFunc(missing, func(other string) bool { return other == v.Name })
			t.videos = append(t.videos, videoScores{v, make([]objectScores, len(chosen))})
		}
		if len(t.videos) > 0 {
			tables = append(tables, t)
		}
	}
	if len(missing) > 0 {
		return nil, cli.Usagef("--videos: no dataset has %s in this split; check the names and --split", strings.Join(missing, ", "))
	}
	return tables, nil
}

// fill plays every variant of every video.
func (r *runner) fill(ctx context.Context, tables []*table) error {
	var runs []func() error
	for _, t := range tables {
		for _, row := range t.videos {
			read := sync.OnceValues(func() (*footage, error) { return readFootage(row.video) })
			for k, v := range t.variants {
				runs = append(runs, func() error {
					f, err := read()
					if err == nil {
						row.byVariant[k], err = r.score(ctx, v.sequence(f))
					}
					return err
				})
			}
		}
	}
	return parallel.Try(len(runs), r.jobs, func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Forgetting a run lets its video's frames go once the last variant is done.
		run := runs[i]
		runs[i] = nil
		return run()
	})
}

// score follows the DAVIS protocol, which leaves out an object's prompt frame and the last frame.
func (r *runner) score(ctx context.Context, s sequence) (objectScores, error) {
	frames := map[uint8][]eval.Score{}
	err := r.play(ctx, s, func(done step) error {
		if done.index == s.length-1 || len(done.followed) == 0 {
			return nil
		}
		scores, err := eval.Compare(done.truth, done.predicted, done.followed...)
		for k, score := range scores {
			frames[done.followed[k]] = append(frames[done.followed[k]], score)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	scores := objectScores{}
	for id, series := range frames {
		scores[id] = eval.Summarize(series)
	}
	r.note("%s: %s", s.name, percent(eval.Average(scores.summaries()).JF()))
	return scores, nil
}
