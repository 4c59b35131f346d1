package gather

import (
	"errors"
	"os"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

// isOverwritten tells a file from another of the same length, as two stacks of one microscope are.
func (r *finished) isOverwritten() bool {
	m, _ := tracking.Peek(r.folder) // findRun has just read it
	now, _ := tracking.IdentifyFile(r.origin.Path)
	return m.Video != "" && now != "" && now != m.Video
}

// checkedMasks refuses the pictures of a folder that has been filled again, such as with the next video's frames.
type checkedMasks struct {
	*finished
	// These are nil where there is nothing to check against, as in a run that is in use or cannot be written to.
	dir   *outdir.Dir
	store *tracking.Store
	plan  *tracking.Plan
}

func (r *finished) checked() masks {
	c := &checkedMasks{finished: r}
	if info, err := os.Stat(r.origin.Path); err == nil && info.IsDir() && !r.isNamed {
		c.dir, _ = outdir.Open(r.folder, func(string) {})
	}
	return c
}

func (c *checkedMasks) On(frame *video.Frame) (*tracking.Found, error) {
	if c.dir != nil && c.store == nil {
		var err error
		if c.store, err = tracking.Open(c.dir, frame.Image.Rect.Size()); err == nil {
			if file, err := c.store.Prompts(); err == nil {
				c.plan = tracking.NewPlan(file)
			}
		}
	}
	if c.plan != nil {
		if _, err := c.store.Final(c.plan, frame); errors.As(err, &tracking.MismatchError{}) {
			return nil, c.otherVideo("frame " + frame.Name + " has changed")
		}
	}
	return c.finished.On(frame)
}

func (c *checkedMasks) Close() {
	if c.dir != nil {
		c.dir.Close()
	}
}
