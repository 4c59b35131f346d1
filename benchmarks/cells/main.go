// Command cells synthesises time-lapses of crawling cells, with their true masks, to measure fine-tuning on footage that is unlike
// DAVIS. docs/training.md has the commands that go with it.
package main

import (
	"errors"
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/sys/cli"
)

const (
	clipFrames, markEvery = 36, 5
	testVideos            = 3
)

func main() {
	cli.Main(&cobra.Command{
		Use:   "cells OUT",
		Short: "Write OUT/clip, the masks of every fifth of its frames in OUT/marks, and other dishes to test on in OUT/test",
		Args:  cobra.ExactArgs(1),
		RunE:  func(_ *cobra.Command, args []string) error { return write(args[0]) },
	})
}

func write(out string) error {
	if err := os.Mkdir(out, 0o777); err != nil {
		return fmt.Errorf("%w; name a new folder", err)
	}
	err := film(0, filepath.Join(out, "clip"), filepath.Join(out, "marks"), markEvery)
	for seed := uint64(1); seed <= testVideos && err == nil; seed++ {
		name := fmt.Sprint("dish-", seed)
		err = film(seed, filepath.Join(out, "test", "JPEGImages", name), filepath.Join(out, "test", "Annotations", name), 1)
	}
	return err
}

// film writes the frames of a dish, and the truth of one in every few.
func film(seed uint64, frames, masks string, every int) error {
	if err := errors.Join(os.MkdirAll(frames, 0o777), os.MkdirAll(masks, 0o777)); err != nil {
		return err
	}
	d := newDish(seed)
	for i := range clipFrames {
		picture, labels := d.next()
		name := fmt.Sprintf("%05d.png", i)
		err := atomicfile.Write(filepath.Join(frames, name), func(w io.Writer) error { return png.Encode(w, picture) })
		if err == nil && i%every == 0 {
			err = atomicfile.Write(filepath.Join(masks, name), labels.WritePNG)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
