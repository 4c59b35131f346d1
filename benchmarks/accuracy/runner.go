package main

import (
	"context"
	"fmt"
	"image"
	"io"
	"path/filepath"
	"sync"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

type tracker interface {
	Step(ctx context.Context, frame detector.Frame, prompts ...track.Prompt) (*track.Result, error)
}

// runner plays sequences to new trackers.
type runner struct {
	newTracker func() tracker
	prompt     prompter
	jobs       int
	// sheets is the folder for contact sheets, or empty for none.
	sheets string

	logging sync.Mutex
	log     io.Writer
}

// sequence is a video with the truth of every frame.
type sequence struct {
	name   string
	length int
	frame  func(i int) (*image.RGBA, *mask.Labels, error)
}

// step is one tracked frame.
type step struct {
	index            int
	picture          *image.RGBA
	truth, predicted *mask.Labels
	// followed lists the objects that were prompted on an earlier frame.
	followed []uint8
	cut      bool
}

func (r *runner) note(format string, args ...any) {
	r.logging.Lock()
	defer r.logging.Unlock()
	cli.Printf(r.log, format, args...)
}

// play prompts each object on the first frame whose truth shows it, and hands every frame's result to judge.
func (r *runner) play(ctx context.Context, s sequence, judge func(step) error) error {
	t := r.newTracker()
	var contacts *sheet
	if r.sheets != "" {
		contacts = newSheet(s.length)
	}
	var prompted [mask.MaxID + 1]bool
	var followed []uint8
	for i := range s.length {
		picture, truth, err := s.frame(i)
		if err != nil {
			return err
		}
		var prompts []track.Prompt
		for _, id := range truth.IDs() {
			if !prompted[id] {
				prompts = append(prompts, r.prompt(truth, id))
			}
		}
		result, err := t.Step(ctx, detector.Frame{Image: picture, Video: s.name, Index: i}, prompts...)
		if err != nil {
			return fmt.Errorf("%s, frame %d: %w", s.name, i, err)
		}
		done := step{i, picture, truth, result.Labels, followed, result.Cut}
		if err := judge(done); err != nil {
			return err
		}
		if contacts != nil {
			contacts.offer(done)
		}
		for _, p := range prompts {
			prompted[p.ID], followed = true, append(followed, p.ID)
		}
	}
	if contacts == nil {
		return nil
	}
	return writeJPEG(filepath.Join(r.sheets, s.name+".jpg"), contacts.picture)
}
