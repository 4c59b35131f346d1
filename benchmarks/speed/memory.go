package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
)

// The clip shows a small patterned square that swings from side to side.
const (
	clipSize                   = "160x120"
	squareSide, squareTop      = 16, 52
	swingCentre, swing, period = 72, 40, 20
)

func newMemoryCommand(w *workspace) *cobra.Command {
	var lengths []int
	cmd := &cobra.Command{
		Use:   "memory",
		Short: "Compare peak memory on a short and a long video, each tracked half forward and half backward",
		Args:  cobra.NoArgs,
		RunE:  w.inScratch(func(cmd *cobra.Command) error { return w.compareMemory(cmd, lengths) }),
	}
	cmd.Flags().IntSliceVar(&lengths, "frames", []int{1000, 10000}, "the videos' lengths")
	return cmd
}

func (w *workspace) compareMemory(cmd *cobra.Command, lengths []int) error {
	out := cmd.OutOrStdout()
	cli.Printf(out, "| Frames (%s) | Peak memory, MB | Growth | With ffmpeg, MB |\n|--:|--:|--:|--:|", clipSize)
	var first float64
	for i, length := range lengths {
		clip := filepath.Join(w.dir, fmt.Sprintf("%d.mp4", i))
		err := encode(cmd.Context(), clip, "-f", "lavfi", "-i", "smptebars="+clipSize,
			"-f", "lavfi", "-i", fmt.Sprintf("testsrc2=%[1]dx%[1]d", squareSide),
			"-filter_complex", fmt.Sprintf("overlay=%d+%d*sin(n/%d):%d", swingCentre, swing, period, squareTop),
			"-frames:v", strconv.Itoa(length))
		if err != nil {
			return err
		}
		// A prompt in the middle has half of the frames tracked backward.
		prompt := length / 2
		left := swingCentre + int(swing*math.Sin(float64(prompt)/period))
		box := fmt.Sprintf("%d:%d,%d,%[4]d,%[4]d", prompt, left, squareTop, squareSide)
		m, err := w.measure(cmd.Context(), clip, "--box", box, "--quality", "fast")
		if err != nil {
			return err
		}
		if i == 0 {
			first = m.ownMemory
		}
		cli.Printf(out, "| %d | %.0f | %+.0f%% | %.0f |", m.frames, m.ownMemory/megabyte, 100*(m.ownMemory/first-1), m.totalMemory/megabyte)
	}
	return nil
}
