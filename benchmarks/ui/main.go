// Command ui times segment ui as a user meets it, in Chromium, and prints Markdown. Start it with make bench-ui.
// It reads memory use from Linux's /proc.
package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/testutil/browser"
)

// keyGap is x264's default, and the longest that is common. A jump decodes up to that many frames.
const keyGap = 250

var sizes = map[int]image.Point{480: {X: 854, Y: 480}, 1080: {X: 1920, Y: 1080}}

type benchmark struct {
	segment, chromium, clip string
	heights                 []int
	lengths                 []int
	samples                 int

	dir     string
	browser *browser.Browser
}

func main() {
	var b benchmark
	cmd := &cobra.Command{
		Use:   "ui CLIP",
		Short: "Time segment ui on loops of a clip",
		Args:  cobra.ExactArgs(1),
		RunE:  b.run,
	}
	cmd.Flags().StringVar(&b.segment, "segment", "bin/segment", "the `PROGRAM` to measure")
	cmd.Flags().StringVar(&b.chromium, "chromium", "chromium", "the browser's `PROGRAM`")
	cmd.Flags().IntSliceVar(&b.heights, "heights", []int{480, 1080}, "480, 1080 or both")
	cmd.Flags().IntSliceVar(&b.lengths, "frames", []int{1000, 10_000}, "the lengths of the videos, in multiples of 500")
	cmd.Flags().IntVar(&b.samples, "samples", 15, "how often to time each action")
	cli.Main(cmd)
}

func (b *benchmark) run(cmd *cobra.Command, args []string) (err error) {
	badHeight := slices.ContainsFunc(b.heights, func(height int) bool { return sizes[height].Y == 0 })
	badLength := slices.ContainsFunc(b.lengths, func(frames int) bool { return frames <= 0 || frames%(2*keyGap) != 0 })
	if b.samples < 1 || badHeight || badLength {
		return cli.Usagef("--samples is at least 1, --heights lists 480 and 1080, and --frames multiples of 500")
	}
	ctx := cmd.Context()
	b.clip = args[0]
	if b.dir, err = os.MkdirTemp("", "physeg-ui-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.browser, err = browser.Start(ctx, b.chromium); err != nil {
		return err
	}
	defer b.browser.Close()
	var trials []*trial
	for _, height := range b.heights {
		for _, frames := range b.lengths {
			cli.Printf(cmd.ErrOrStderr(), "%dp, %d frames", height, frames)
			t := &trial{benchmark: b, size: sizes[height], frames: frames, times: map[string][]float64{}}
			if err := t.run(ctx); err != nil {
				return err
			}
			trials = append(trials, t)
		}
	}
	printTable(cmd.OutOrStdout(), trials)
	return nil
}

// makeVideo encodes one key gap of the clip, and repeats that.
func (b *benchmark) makeVideo(ctx context.Context, size image.Point, frames int) (string, error) {
	piece := filepath.Join(b.dir, fmt.Sprintf("piece-%d.mp4", size.Y))
	whole := filepath.Join(b.dir, fmt.Sprintf("video-%d-%d.mp4", size.Y, frames))
	steps := [][]string{
		{
			"-stream_loop", "-1", "-i", b.clip, "-an", "-vf", fmt.Sprintf("scale=%d:%d,setsar=1", size.X, size.Y),
			"-frames:v", strconv.Itoa(keyGap), "-c:v", "libx264", "-preset", "veryfast", "-pix_fmt", "yuv420p",
			"-g", strconv.Itoa(keyGap), "-sc_threshold", "0", piece,
		},
		{"-stream_loop", strconv.Itoa(frames/keyGap - 1), "-i", piece, "-c", "copy", whole},
	}
	if _, err := os.Stat(piece); err == nil {
		steps = steps[1:]
	}
	for _, args := range steps {
		output, err := exec.CommandContext(ctx, "ffmpeg", append([]string{"-v", "error"}, args...)...).CombinedOutput()
		if err != nil {
			return "", fmt.Errorf("ffmpeg: %w: %s", err, output)
		}
	}
	return whole, nil
}

func printTable(out io.Writer, trials []*trial) {
	row := func(title string, cell func(*trial) string) {
		cells := []string{title}
		for _, t := range trials {
			cells = append(cells, cell(t))
		}
		cli.Printf(out, "| %s |", strings.Join(cells, " | "))
	}
	row("ms: median (worst)", func(t *trial) string { return fmt.Sprintf("%dp, %d frames", t.size.Y, t.frames) })
	row("---", func(*trial) string { return "--:" })
	for _, action := range actions {
		row(action, func(t *trial) string {
			times := slices.Sorted(slices.Values(t.times[action]))
			return fmt.Sprintf("%.0f (%.0f)", times[len(times)/2], times[len(times)-1])
		})
	}
	row(
		"Reading through, s (rounded up to 10)",
		func(t *trial) string { return fmt.Sprintf("%.0f", t.readThrough.Seconds()) },
	)
	const megabyte = 1e6
	row("Peak memory of `segment`, MB", func(t *trial) string { return fmt.Sprintf("%.0f", t.memory/megabyte) })
	row("Disk after the jumps, MB", func(t *trial) string { return fmt.Sprintf("%.0f", t.disk/megabyte) })
}
