package main

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/benchmarks/internal/videos"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

type speedOptions struct {
	python, plot string
	peerFrames   int
	qualities    []string
}

func newSpeedCommand(w *workspace) *cobra.Command {
	var o speedOptions
	cmd := &cobra.Command{
		Use:     "speed DAVIS [-- SEGMENT'S FLAGS]",
		Short:   "Time and score the whole segment command on each video of a dataset, beside SAM 2.1 and EdgeTAM",
		Example: "  benchmarks/speed/run.sh DAVIS --plot speed.svg\n  benchmarks/speed/run.sh DAVIS --peer-frames 0 -- --no-overlay",
		Args:    cobra.MinimumNArgs(1),
		RunE:    w.inScratch(func(cmd *cobra.Command) error { return w.compareSpeed(cmd, o) }),
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&o.qualities, "qualities", []string{"fast", "balanced", "best"}, "the qualities to measure")
	flags.StringVar(&o.python, "python", "", "a `PROGRAM` that can import transformers and EdgeTAM")
	flags.IntVar(&o.peerFrames, "peer-frames", 10, "frames to time each peer on; 0 leaves them out")
	flags.StringVar(&o.plot, "plot", "", "draw J&F against speed into this .svg or .png `FILE`")
	return cmd
}

func (w *workspace) compareSpeed(cmd *cobra.Command, o speedOptions) error {
	ctx, out, args := cmd.Context(), cmd.OutOrStdout(), cmd.Flags().Args()
	title, set, err := videos.Open(args[0], dataset.Options{})
	if err != nil {
		return err
	}
	others, err := w.measurePeers(ctx, o.python, set[0], o.peerFrames)
	if err != nil {
		return err
	}
	lead := func(m measurement) string {
		if len(others) == 0 {
			return ""
		}
		return fmt.Sprintf("%.3g", m.rate()/others[0].rate())
	}
	cli.Printf(out, "| Method | J&F | Frames/s | × SAM 2.1 | First mask, s | Peak memory, MB | With ffmpeg, MB |\n|---|--:|--:|--:|--:|--:|--:|")
	var own []point
	for _, quality := range o.qualities {
		p, err := w.measureSet(ctx, set, append([]string{"--quality", quality}, args[1:]...))
		if err != nil {
			return err
		}
		p.name = quality
		own = append(own, p)
		cli.Printf(out, "| physeg `%s` | %.1f | %.1f | %s | %.2f | %.0f | %.0f |",
			quality, p.score, p.rate(), lead(p.measurement), p.firstMask.Seconds(), p.ownMemory/megabyte, p.totalMemory/megabyte)
	}
	for _, p := range others {
		cli.Printf(out, "| %s | | %.2f | %s | | %.0f | |", p.name, p.rate(), lead(p.measurement), p.ownMemory/megabyte)
	}
	cli.Printf(out, "\n%s, on %s. The first mask and the memory are the worst of any video.", title, cli.Count(runtime.GOMAXPROCS(0), "core"))
	if o.plot == "" {
		return nil
	}
	return drawTradeOff(o.plot, own, others)
}

// measureSet runs segment on each video from its first mask, and adds up the frames and the times.
func (w *workspace) measureSet(ctx context.Context, set []*dataset.Video, flags []string) (total point, err error) {
	var objects []eval.Summary
	for _, v := range set {
		if !v.Annotated() {
			return total, fmt.Errorf("%s has no truth beyond its first mask; use a split with full annotations", v.Name)
		}
		m, err := w.measure(ctx, append([]string{filepath.Dir(v.Frames[0].Image), "--mask", v.Frames[0].Truth}, flags...)...)
		if err != nil {
			return total, err
		}
		total.frames, total.elapsed, total.firstMask = total.frames+m.frames, total.elapsed+m.elapsed, max(total.firstMask, m.firstMask)
		total.ownMemory, total.totalMemory = max(total.ownMemory, m.ownMemory), max(total.totalMemory, m.totalMemory)
		for _, o := range v.Objects {
			summary, err := scoreObject(v, o.ID, filepath.Join(w.dir, "out", "masks"))
			if err != nil {
				return total, err
			}
			objects = append(objects, summary)
		}
	}
	total.score = 100 * eval.Average(objects).JF()
	return total, nil
}

// scoreObject leaves out the first and last frames, as DAVIS does.
func scoreObject(v *dataset.Video, id uint8, folder string) (eval.Summary, error) {
	var scores []eval.Score
	for _, frame := range v.Frames[1 : len(v.Frames)-1] {
		truth, err := v.ReadLabels(frame.Truth)
		if err != nil {
			return eval.Summary{}, err
		}
		got, err := mask.ReadLabels(filepath.Join(folder, frame.Name+".png"))
		if err != nil {
			return eval.Summary{}, err
		}
		score, err := eval.Compare(truth, got, id)
		if err != nil {
			return eval.Summary{}, err
		}
		scores = append(scores, score...)
	}
	return eval.Summarize(scores), nil
}
