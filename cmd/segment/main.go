// Command segment follows marked objects through a video and writes their masks.
package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/sys/hugepages"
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

// The collector runs after every 50 MB or so, and not much later with a crowd's large heap. That costs little, since planes and
// frames hold no pointers. The ballast is never touched, and so takes no memory itself.
const gcPercent, ballastBytes = 7, 640 << 20

func main() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(gcPercent)
		defer runtime.KeepAlive(make([]byte, ballastBytes))
		hugepages.ForHeap()
	}
	cli.Main(newRootCommand())
}
