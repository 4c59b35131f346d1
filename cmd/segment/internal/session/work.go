package session

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

// Work is what a session has tracked, for reading without one.
type Work struct {
	// First and Last are its frames. The last may be run.LastFrame.
	First, Last int

	out   string
	plan  *tracking.Plan
	dir   *outdir.Dir
	store *tracking.Store
}

// Unexported gives the work in a folder, unless there is none or the masks' files there are up to date.
func Unexported(out string) (*Work, error) {
	m, err := tracking.Peek(out)
	if err != nil || !m.Edited {
		return nil, err
	}
	file, err := promptfile.ReadAnySize(filepath.Join(out, PromptsName))
	if err != nil {
		return nil, err
	}
	w := &Work{Last: run.LastFrame, out: out, plan: tracking.NewPlan(file)}
	if _, err := os.Stat(filepath.Join(out, review.File)); err == nil && m.Exports[run.Masks.Name].Prompts == w.plan.Checksum {
		return nil, nil
	}
	if len(w.plan.Objects) == 0 {
		return nil, fmt.Errorf("%s marks no object; mark and track one in segment ui", out)
	}
	if m.Run != nil && m.Run.Finished {
		w.First = m.Run.Start
		if masks, ok := m.Exports[run.Masks.Name]; ok && m.Run.End != run.LastFrame {
			w.Last = masks.Last
		}
	}
	return w, nil
}

// Objects lists those that are tracked.
func (w *Work) Objects() []prompt.Object { return w.plan.Objects }

// Marked lists the frames that have a prompt.
func (w *Work) Marked() []int { return w.plan.File.Frames() }

// Open takes the folder, which On needs.
func (w *Work) Open() (err error) {
	if w.dir, err = outdir.Open(w.out, func(string) {}); err != nil {
		return fmt.Errorf("cannot take %s; if segment ui has it open, export the masks there or end it (%w)", w.out, err)
	}
	if w.store, err = tracking.Open(w.dir, w.plan.File.Bounds().Size()); err != nil {
		w.Close()
	}
	return err
}

// On gives the masks that an export would have on a frame.
func (w *Work) On(frame *video.Frame) (*tracking.Found, error) {
	found, err := w.store.Final(w.plan, frame)
	if err != nil {
		return nil, fmt.Errorf("%s, from segment ui: %w", w.out, err)
	}
	return found, nil
}

// Close frees the folder.
func (w *Work) Close() { w.dir.Close() }
