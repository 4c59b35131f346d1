package main

import (
	"context"
	"fmt"
	"image"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

var sizes = map[string]image.Point{"480p": {854, 480}, "1080p": {1920, 1080}}

// trial is one way of running segment.
type trial struct {
	quality, size string
	objects       int
	overlay       bool
}

// baseline is what EdgeTAM is given too, and what the other trials vary.
var baseline = trial{"balanced", "480p", 1, false}

var trials = []trial{
	baseline,
	{"fast", "480p", 1, false},
	{"best", "480p", 1, false},
	{"balanced", "480p", 3, false},
	{"balanced", "1080p", 1, false},
	{"balanced", "480p", 1, true},
	{"fast", "480p", 1, true},
	{"balanced", "480p", 3, true},
	{"balanced", "1080p", 1, true},
}

type speedOptions struct {
	video, mask, python, plot string
	frames, peerFrames        int
	scores                    map[string]string
	footage                   footage
}

func newSpeedCommand(w *workspace) *cobra.Command {
	var o speedOptions
	cmd := &cobra.Command{
		Use:   "speed (DAVIS | --video FILE --mask FILE)",
		Short: "Time the whole segment command beside EdgeTAM",
		Long:  "Time the whole segment command beside EdgeTAM, on " + davisVideo + " of DAVIS 2017 or on your own footage.",
		Example: "  benchmarks/speed/run.sh DAVIS\n" +
			"  benchmarks/speed/run.sh DAVIS --scores fast=out/fast,balanced=out/balanced,best=out/best --plot speed.svg",
		Args: cobra.MaximumNArgs(1),
		RunE: w.inScratch(func(cmd *cobra.Command) (err error) {
			o.footage, err = chooseFootage(cmd.Flags().Arg(0), o.video, o.mask)
			if err != nil {
				return err
			}
			return w.compareSpeed(cmd, o)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&o.video, "video", "", "your own video, a `FILE` to scale to each size")
	flags.StringVar(&o.mask, "mask", "", "its first mask, a `FILE` with three objects or more")
	flags.IntVar(&o.frames, "frames", 100, "use at most this many frames")
	flags.StringVar(&o.python, "python", "", "a `PROGRAM` that can import EdgeTAM")
	flags.IntVar(&o.peerFrames, "peer-frames", 8, "frames to time EdgeTAM on; 0 leaves it out")
	flags.StringToStringVar(&o.scores, "scores", nil, "`QUALITY=DIR,...`: the output of segment bench at each quality, for J&F")
	flags.StringVar(&o.plot, "plot", "", "draw speed against J&F into this .svg or .png `FILE`")
	return cmd
}

func (w *workspace) compareSpeed(cmd *cobra.Command, o speedOptions) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	points, err := readScores(o.scores)
	if err != nil {
		return err
	}
	if o.plot != "" && len(points) == 0 {
		return cli.Usagef("--plot needs --scores")
	}
	if err := w.prepare(ctx, o); err != nil {
		return err
	}
	var peer measurement
	if o.peerFrames > 0 {
		if peer, err = w.measureEdgeTAM(ctx, o.python, o.peerFrames); err != nil {
			return err
		}
	}

	cli.Printf(out, "| Method | Size | Objects | Overlay | Frames/s | Time, relative | × EdgeTAM | First mask, s | Peak memory, MB | With ffmpeg, MB |")
	cli.Printf(out, "|---|---|--:|---|--:|--:|--:|--:|--:|--:|")
	results := map[trial]measurement{}
	for _, t := range trials {
		m, err := w.measure(ctx, w.arguments(t)...)
		if err != nil {
			return err
		}
		results[t] = m
		lead, overlay := "", "no"
		if peer.frames > 0 && t.size == baseline.size && t.objects == baseline.objects {
			lead = fmt.Sprintf("%.0f", m.rate()/peer.rate())
		}
		if t.overlay {
			overlay = "yes"
		}
		cli.Printf(out, "| physeg `%s` | %s | %d | %s | %.1f | %.2f | %s | %.2f | %.0f | %.0f |", t.quality, t.size, t.objects, overlay,
			m.rate(), results[baseline].rate()/m.rate(), lead, m.firstMask.Seconds(), m.ownMemory/megabyte, m.totalMemory/megabyte)
	}
	if peer.frames > 0 {
		cli.Printf(out, "| EdgeTAM | %s | %d | no | %.2f | %.0f | 1 | | %.0f | |",
			baseline.size, baseline.objects, peer.rate(), results[baseline].rate()/peer.rate(), peer.ownMemory/megabyte)
	}
	cli.Printf(out, "\nOne run each on %s. physeg: the whole command, from start to exit, on %d frames of `%s`.",
		cli.Count(runtime.GOMAXPROCS(0), "core"), results[baseline].frames, o.footage.name)
	if peer.frames > 0 {
		cli.Printf(out, "EdgeTAM: PyTorch with random weights, tracking alone on %s, without loading, decoding or writing.",
			cli.Count(peer.frames, "frame"))
	}
	if len(points) == 0 {
		return nil
	}

	cli.Printf(out, "\n| Quality | Frames/s | J&F |\n|---|--:|--:|")
	for i, p := range points {
		t := baseline
		t.quality = p.quality
		points[i].rate = results[t].rate()
		cli.Printf(out, "| `%s` | %.1f | %.1f |", p.quality, points[i].rate, p.score)
	}
	if o.plot == "" {
		return nil
	}
	return drawTradeOff(o.plot, points)
}

func (w *workspace) clipPath(t trial) string { return filepath.Join(w.dir, t.size+".mp4") }

func (w *workspace) maskPath(t trial) string {
	return filepath.Join(w.dir, fmt.Sprintf("%s-%d.png", t.size, t.objects))
}

func (w *workspace) arguments(t trial) []string {
	args := []string{w.clipPath(t), "--mask", w.maskPath(t), "--quality", t.quality}
	if !t.overlay {
		args = append(args, "--no-overlay")
	}
	return args
}

// prepare writes the clip and the mask of every trial.
func (w *workspace) prepare(ctx context.Context, o speedOptions) error {
	labels, err := mask.ReadLabels(o.footage.mask)
	if err != nil {
		return err
	}
	ids := largestFirst(labels)
	for _, t := range trials {
		if len(ids) < t.objects {
			return fmt.Errorf("%s has %s; use a mask with %d", o.footage.mask, cli.Count(len(ids), "object"), t.objects)
		}
		if err := atomicfile.Write(w.maskPath(t), scaled(labels, sizes[t.size], ids[:t.objects]).WritePNG); err != nil {
			return err
		}
	}
	for name, size := range sizes {
		err := encode(ctx, w.clipPath(trial{size: name}), "-i", o.footage.input,
			"-vf", fmt.Sprintf("scale=%d:%d,setsar=1", size.X, size.Y), "-frames:v", strconv.Itoa(o.frames))
		if err != nil {
			return err
		}
	}
	return nil
}

// largestFirst orders the ids so that a lone object is not the cheapest one.
func largestFirst(labels *mask.Labels) []uint8 {
	var areas [256]int
	for _, id := range labels.Pix {
		areas[id]++
	}
	ids := labels.IDs()
	slices.SortStableFunc(ids, func(a, b uint8) int { return areas[b] - areas[a] })
	return ids
}

func scaled(labels *mask.Labels, size image.Point, keep []uint8) *mask.Labels {
	out := mask.NewLabels(size.X, size.Y)
	for i := range out.Pix {
		x, y := i%size.X*labels.Width/size.X, i/size.X*labels.Height/size.Y
		if id := labels.Pix[y*labels.Width+x]; slices.Contains(keep, id) {
			out.Pix[i] = id
		}
	}
	return out
}
