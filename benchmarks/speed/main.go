// Command speed times the whole segment command beside its peers and prints
// Markdown. Start it through run.sh, which builds and installs what it needs.
// It reads memory use from Linux's /proc.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
)

// workspace is where a benchmark makes its clips and runs segment.
type workspace struct {
	segment string // the program
	dir     string
}

// inScratch gives a command a folder that lasts while it runs.
func (w *workspace) inScratch(run func(*cobra.Command) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) (err error) {
		if w.dir, err = os.MkdirTemp("", "physeg-speed-"); err != nil {
			return err
		}
		return errors.Join(run(cmd), os.RemoveAll(w.dir))
	}
}

// encode writes an H.264 file from the inputs and filters in args.
func encode(ctx context.Context, path string, args ...string) error {
	return ffmpeg(ctx, append(args, "-an", "-c:v", "libx264", "-preset", "veryfast", "-pix_fmt", "yuv420p", path)...)
}

func ffmpeg(ctx context.Context, args ...string) error {
	args = append([]string{"-v", "error"}, args...)
	if output, err := exec.CommandContext(ctx, "ffmpeg", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("ffmpeg: %w: %s", err, output)
	}
	return nil
}

func main() {
	var w workspace
	root := newSpeedCommand(&w)
	root.PersistentFlags().StringVar(&w.segment, "segment", "bin/segment", "the `PROGRAM` to measure")
	root.AddCommand(newMemoryCommand(&w), newCrowdCommand(&w))
	cli.Main(root)
}
