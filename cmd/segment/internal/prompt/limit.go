package prompt

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
)

// maxMaskPixels bounds the masks of all prompts, which a run holds in memory: 517 frames at 1080p.
const maxMaskPixels = 1 << 30

// expect refuses that many more masks, before any is read, if they would pass the limit.
func (l loader) expect(masks int) error {
	if pixels := l.Size.X * l.Size.Y; masks > (maxMaskPixels-*l.held)/pixels {
		return fmt.Errorf("the limit is %d masks at %s; take one frame with FRAME:, or fewer with --start and --end",
			maxMaskPixels/pixels, spell(l.Size))
	}
	return nil
}

// hold accounts for one more mask at the frames' size.
func (l loader) hold() error {
	err := l.expect(1)
	*l.held += l.Size.X * l.Size.Y
	return err
}

// expectFiles is expect for files of one mask each. Empty ones do not count. They are the smallest, and all of one
// length, so one of them stands for the rest.
func (l loader) expectFiles(paths []string) error {
	if l.expect(len(paths)) == nil {
		return nil
	}
	lengths := make([]int64, len(paths))
	for i, path := range paths {
		if info, err := os.Stat(path); err == nil {
			lengths[i] = info.Size()
		}
	}
	shortest := slices.Min(lengths)
	if _, err := l.pageAt(paths[slices.Index(lengths, shortest)])(); errors.Is(err, maskfile.ErrEmpty) {
		lengths = slices.DeleteFunc(lengths, func(length int64) bool { return length == shortest })
	}
	return l.expect(len(lengths))
}
