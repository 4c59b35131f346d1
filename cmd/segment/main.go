// Command segment follows marked objects through a video and writes their masks.
package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
)

// subcommands holds the constructor of each subcommand. Each one's file adds its own in an init function.
var subcommands []func() *cobra.Command

func newRootCommand() *cobra.Command {
	root := newSegmentCommand()
	for _, newCommand := range subcommands {
		root.AddCommand(newCommand())
	}
	return root
}

// gcPercent is low because the heap is mostly planes and frames, which hold no pointers and so cost little to scan.
const gcPercent = 30

// A ballast of ballastBytes is never touched, and so takes no memory itself. It spaces the collections a few frames
// apart, where a small heap would have them empty the pools of scratch space twice a frame.
const ballastBytes = 128 << 20

func main() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(gcPercent)
		defer runtime.KeepAlive(make([]byte, ballastBytes))
	}
	cli.Main(newRootCommand())
}
