package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/video"
)

// longVariants leave out playing backwards, since an object that has left could not be prompted.
var longVariants = slices.DeleteFunc(slices.Clone(variants), func(v variant) bool { return v.stride < 0 })

func newLongCommand(s *settings) *cobra.Command {
	var (
		names, variantNames []string
		python              string
		byObject, heads     bool
	)
	cmd := &cobra.Command{
		Use:   "long FOLDER",
		Short: "Measure who is who on long videos with box truth",
		Long:  "Measure who is who on a folder of NAME.mp4, each with its true boxes in NAME.txt, in MOTChallenge form.",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			chosen, err := chooseVariants(longVariants, variantNames)
			if err != nil {
				return err
			}
			videos, err := findBoxedVideos(paths[0], names)
			if err != nil {
				return err
			}
			for i := 0; heads && i < len(videos); i++ {
				videos[i].keepHeads()
			}
			return s.withRunner(cmd, func(r *runner) error {
				if python != "" {
					r.newTracker = func() tracker { return &csrt{python: python} }
				}
				runs, err := r.playLong(cmd.Context(), videos, chosen)
				if err != nil {
					return err
				}
				_, err = io.WriteString(cmd.OutOrStdout(), markdown(longRows(runs, videos, chosen, byObject)))
				return err
			})
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&names, "videos", nil, "only these videos")
	flags.StringSliceVar(&variantNames, "variants", namesOf(longVariants), "the ways to play each video")
	flags.StringVar(&python, "csrt", "", "measure OpenCV's CSRT instead, with this `python`")
	flags.BoolVar(&byObject, "objects", false, "add a row for each object of each run")
	flags.BoolVar(&heads, "heads", false, "mark and score only the top quarter of each box")
	return cmd
}

// longRun is one way of playing one video, and its result.
type longRun struct {
	video   boxedVideo
	variant variant
	// tallies has an entry for each of the ids.
	ids     []uint8
	tallies []boxTally
}

func (run *longRun) name() string { return run.video.name + "-" + run.variant.name }

// firstFrame is where the objects are prompted. A later start waits until none is in front of another.
func (run *longRun) firstFrame() int {
	truth := run.video.truth
	first := int(run.variant.skip * float64(len(truth)))
	if run.variant.seek {
		first += max(slices.IndexFunc(truth[first:], trueBoxes.apart), 0)
	}
	return first
}

// truthOn gives a frame's boxes as the variant shows them, cut to the frame.
func (run *longRun) truthOn(index int, frame image.Rectangle) trueBoxes {
	shown := trueBoxes{}
	if index >= len(run.video.truth) {
		return shown
	}
	for id, box := range run.video.truth[index] {
		if run.variant.mirrored {
			box.Min.X, box.Max.X = frame.Dx()-box.Max.X, frame.Dx()-box.Min.X
		}
		if box.Overlaps(frame) {
			shown[id] = box.Intersect(frame)
		}
	}
	return shown
}

func (r *runner) playLong(ctx context.Context, videos []boxedVideo, chosen []variant) ([]*longRun, error) {
	var runs []*longRun
	for _, how := range chosen {
		for _, v := range videos {
			runs = append(runs, &longRun{video: v, variant: how})
		}
	}
	return runs, parallel.Try(len(runs), r.jobs, func(i int) error {
		if err := r.playBoxed(ctx, runs[i]); err != nil {
			return fmt.Errorf("%s: %w", runs[i].name(), err)
		}
		r.note("%s: %v", runs[i].name(), boxCells(runs[i].tallies))
		return nil
	})
}

func (r *runner) playBoxed(ctx context.Context, run *longRun) (err error) {
	t := r.newTracker()
	if closer, ok := t.(io.Closer); ok {
		defer func() { err = errors.Join(err, closer.Close()) }()
	}
	first := run.firstFrame()
	strips := newStrips(len(run.video.truth) - first)
	err = run.eachFrame(ctx, first, func(index int, picture *image.RGBA) error {
		truth := run.truthOn(index, picture.Rect)
		var prompts []track.Prompt
		if index == first {
			run.ids, run.tallies = truth.ids(), make([]boxTally, len(truth))
			for _, id := range run.ids {
				prompts = append(prompts, track.Prompt{ID: id, Box: truth[id]})
			}
		}
		result, err := t.Step(ctx, detector.Frame{Image: picture, Video: run.name(), Index: index}, prompts...)
		if err != nil {
			return fmt.Errorf("frame %d: %w", index, err)
		}
		for k, found := range result.Objects {
			if index > first {
				run.tallies[k].add(found, result.Labels, truth[found.ID])
			}
		}
		if r.sheets != "" && result.Labels != nil {
			strips.offer(index, index-first, picture, result, truth)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return strips.write(filepath.Join(r.sheets, run.name()))
}

// eachFrame hands over the variant's frames, each in memory of its own.
func (run *longRun) eachFrame(ctx context.Context, first int, visit func(index int, picture *image.RGBA) error) error {
	source, err := video.Open(ctx, run.video.path, video.Options{})
	if err != nil {
		return err
	}
	defer source.Close()
	reader, err := source.Forward(first)
	if err != nil {
		return err
	}
	defer reader.Close()
	for {
		frame := source.NewFrame()
		if err := reader.Next(frame); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if (frame.Index-first)%run.variant.stride != 0 {
			continue
		}
		if run.variant.mirrored {
			frame.Image = mirrorPicture(frame.Image)
		}
		if err := visit(frame.Index, frame.Image); err != nil {
			return err
		}
	}
}

func longRows(runs []*longRun, videos []boxedVideo, chosen []variant, byObject bool) [][]string {
	rows := [][]string{append([]string{"run"}, boxMeasures...)}
	add := func(title string, tallies ...boxTally) {
		rows = append(rows, append([]string{title}, boxCells(tallies)...))
	}
	pool := func(wanted func(*longRun) bool) (tallies []boxTally) {
		for _, run := range runs {
			if wanted(run) {
				tallies = append(tallies, run.tallies...)
			}
		}
		return tallies
	}
	for _, run := range runs {
		for k, id := range run.ids {
			if byObject {
				add(fmt.Sprint(run.name(), ", object ", id), run.tallies[k])
			}
		}
	}
	for _, v := range videos {
		add(v.name, pool(func(run *longRun) bool { return run.video.name == v.name })...)
	}
	for _, how := range chosen {
		add("all, "+how.name, pool(func(run *longRun) bool { return run.variant == how })...)
	}
	add("all runs", pool(func(*longRun) bool { return true })...)
	return rows
}
