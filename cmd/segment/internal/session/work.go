package session

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/video"
)

// Work is what a session has tracked, for reading without one.
type Work struct{ s *Session }

// Unexported gives the work in a folder, unless there is none or the masks' files there are up to date.
func Unexported(out string) (*Work, error) {
	s := &Session{options: Options{Out: out}}
	data, err := os.ReadFile(s.storePath(manifestName))
	if err != nil || run.HasStateIn(out) {
		return nil, nil
	}
	if json.Unmarshal(data, &s.manifest) != nil || s.manifest.Version > storeVersion {
		return nil, fmt.Errorf("%s is damaged, or a later version of physeg made it", s.storePath(manifestName))
	}
	file, err := promptfile.ReadAnySize(filepath.Join(out, PromptsName))
	if err != nil {
		return nil, err
	}
	s.plan = newPlan(file)
	if _, err := os.Stat(filepath.Join(out, review.File)); err == nil &&
		s.manifest.Exports[masksKind.Name].Prompts == s.plan.checksum {
		return nil, nil
	}
	if len(s.plan.objects) == 0 {
		return nil, fmt.Errorf("%s marks no object; mark and track one in segment ui", out)
	}
	return &Work{s}, nil
}

// Objects lists those that are tracked.
func (w *Work) Objects() []prompt.Object { return w.s.plan.objects }

// Open takes the folder, which On needs.
func (w *Work) Open() (err error) {
	s := w.s
	if s.dir, err = outdir.Open(s.options.Out, func(string) {}); err != nil {
		return fmt.Errorf("cannot take %s; if segment ui has it open, export the masks there or end it (%w)", s.options.Out, err)
	}
	if s.legs, err = openLegs(s.storePath("")); err != nil {
		w.Close()
	}
	return err
}

// On gives the masks that an export would have on a frame.
func (w *Work) On(frame *video.Frame) (*run.Found, error) {
	found, err := w.s.final(w.s.plan, frame)
	if err != nil {
		return nil, fmt.Errorf("%s, from segment ui: %w", w.s.options.Out, err)
	}
	return found, nil
}

// Close frees the folder.
func (w *Work) Close() { w.s.dir.Close() }
