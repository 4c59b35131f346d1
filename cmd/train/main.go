// Command train learns a segmentation model from a video dataset.
package main

import (
	"runtime/debug"

	"github.com/physeg/physeg/internal/sys/cli"
)

// gcPercent is low because the heap is mostly samples and frames, which hold no pointers and so cost little to scan.
const gcPercent = 25

func main() {
	debug.SetGCPercent(gcPercent)
	cli.Main(newTrainCommand())
}
