// Command mattes measures the alpha error of track.Result.Matte on composites whose alpha is known, and checks on real
// footage that a matte keeps to the annotated outline as well as its mask does. On the same composites it measures
// flicker, and what a new backdrop keeps of the old background and of the object.
//
//	go run ./benchmarks/mattes DAVIS_FOLDER
package main

import (
	"context"
	"fmt"
	"image"
	"io"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/video"
)

const (
	// realFrames of each video are tracked. Few enough that the errors are at the edge, and not of identity.
	realFrames = 5
	// softShare of a frame's height is the radius of a soft edge, as defocus gives.
	softShare = 1.0 / 160
)

func main() { cli.Main(newCommand()) }

func newCommand() *cobra.Command {
	var options dataset.Options
	var heights []int
	var parts []string
	cmd := &cobra.Command{
		Use:   "mattes DATASET",
		Short: "Measure the alpha error of mattes",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			videos, err := readVideos(args[0], options)
			if err != nil {
				return err
			}
			engine, err := track.Open(cmd.Context(), track.Config{})
			if err != nil {
				return err
			}
			defer func() { _ = engine.Close() }() // the figures do not depend on it
			b := bench{engine: engine, videos: videos, out: cmd.OutOrStdout()}
			reports := map[string]func(context.Context, []int) error{
				"error": b.reportComposites, "real": b.reportReal, "backdrop": b.reportBackdrops, "flicker": b.reportFlicker,
			}
			for _, part := range parts {
				if reports[part] == nil {
					return cli.Usagef("there is no part %q; see --help", part)
				}
				if err := reports[part](cmd.Context(), heights); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&options.Split, "split", "", "the dataset's split (default: val)")
	cmd.Flags().IntSliceVar(&heights, "heights", []int{480, 1080, 2160}, "the composites' heights")
	cmd.Flags().StringSliceVar(&parts, "parts", []string{"error", "real", "backdrop", "flicker"}, "what to measure")
	return cmd
}

// readVideos gives the first annotated frames of each video.
func readVideos(path string, options dataset.Options) ([][]photo, error) {
	set, err := dataset.Open(path, options)
	if err != nil {
		return nil, err
	}
	videos := make([][]photo, len(set.Names))
	for i, name := range set.Names {
		v, err := set.Video(name)
		if err != nil {
			return nil, err
		}
		if !v.Annotated() || len(v.Frames) < realFrames {
			return nil, fmt.Errorf("%s has fewer than %d annotated frames; use a split with full annotations",
				name, realFrames)
		}
		for _, frame := range v.Frames[:realFrames] {
			p, err := readPhoto(v, frame)
			if err != nil {
				return nil, err
			}
			videos[i] = append(videos[i], p)
		}
	}
	return videos, nil
}

func readPhoto(v *dataset.Video, frame dataset.Frame) (photo, error) {
	picture, err := video.ReadImage(frame.Image)
	if err != nil {
		return photo{}, err
	}
	truth, err := v.ReadLabels(frame.Truth)
	if err != nil {
		return photo{}, err
	}
	if picture.Rect.Size() != image.Pt(truth.Width, truth.Height) {
		return photo{}, fmt.Errorf("%s is not the size of %s; give each mask its frame's size",
			frame.Truth, frame.Image)
	}
	return photo{picture: picture, truth: threshold(truth.Pix, 0, picture.Rect.Size())}, nil
}

type bench struct {
	engine *track.Engine
	videos [][]photo
	out    io.Writer
}

// composites lays each video's object over the next video.
func (b bench) composites(height, blur int, drift float64) (all []composite) {
	for i, front := range b.videos {
		back := b.videos[(i+1)%len(b.videos)]
		all = append(all, composite{front: front[0], back: back[0], height: height, blur: blur, drift: drift})
	}
	return all
}

func (b bench) reportComposites(ctx context.Context, heights []int) error {
	cli.Printf(b.out, "| Height | Edge, px | Mask's error, px | Matte's error, px | Stained, %% | Processor, ms |")
	cli.Printf(b.out, "|--:|--:|--:|--:|--:|--:|")
	for _, height := range heights {
		for _, blur := range []int{1, int(softShare * float64(height))} {
			var sums errorSums
			for _, c := range b.composites(height, blur, brisk) {
				result, _, truth, err := b.track(ctx, c)
				if err != nil {
					return err
				}
				began := processorTime()
				matte := result.Matte(object)
				sums.took += processorTime() - began
				sums.add(truth, result.Labels, matte)
			}
			n := float64(sums.frames)
			cli.Printf(b.out, "| %d | %d | %.2f | %.2f | %.2f | %.0f |",
				height, 2*blur+1, sums.ofMask/n, sums.ofMatte/n,
				100*float64(sums.stained)/float64(sums.away), float64(sums.took.Milliseconds())/n)
		}
	}
	return nil
}

// track follows the cut-out from its true mask into the next frame, and gives that frame's result, picture and alpha.
func (b bench) track(ctx context.Context, c composite) (*track.Result, *image.RGBA, *plane.Plane, error) {
	first, alpha, err := c.frame(0)
	if err != nil {
		return nil, nil, nil, err
	}
	tracker := b.engine.NewTracker()
	given := track.Prompt{ID: object, Mask: threshold(alpha.Pix, 0.5, first.Rect.Size())}
	if _, err := tracker.Step(ctx, detector.Frame{Image: first}, given); err != nil {
		return nil, nil, nil, err
	}
	second, alpha, err := c.frame(1)
	if err != nil {
		return nil, nil, nil, err
	}
	result, err := tracker.Step(ctx, detector.Frame{Image: second, Index: 1})
	if err == nil {
		err = tracker.Save(io.Discard) // waits for the learning, which would count as the matte's time
	}
	return result, second, alpha, err
}

// reportReal scores masks, and mattes cut at one half, against the annotations.
func (b bench) reportReal(ctx context.Context, _ []int) error {
	var scores [2][]eval.Score
	for _, frames := range b.videos {
		tracker := b.engine.NewTracker()
		given := track.MaskPrompts(frames[0].truth)
		if _, err := tracker.Step(ctx, detector.Frame{Image: frames[0].picture}, given...); err != nil {
			return err
		}
		for i, frame := range frames[1:] {
			result, err := tracker.Step(ctx, detector.Frame{Image: frame.picture, Index: i + 1})
			if err != nil {
				return err
			}
			cut := threshold(result.Matte(object).Pix, 127, frame.picture.Rect.Size())
			for k, labels := range []*mask.Labels{result.Labels, cut} {
				score, err := eval.Compare(frame.truth, labels, object)
				if err != nil {
					return err
				}
				scores[k] = append(scores[k], score...)
			}
		}
	}
	cli.Printf(b.out, "\nJ&F on real frames: masks %.1f, mattes %.1f",
		100*eval.Summarize(scores[0]).JF(), 100*eval.Summarize(scores[1]).JF())
	return nil
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
