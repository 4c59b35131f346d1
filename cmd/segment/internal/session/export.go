package session

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

func findKind(name string) (export.Kind, error) {
	kinds := run.Kinds()
	at := slices.IndexFunc(kinds, func(kind export.Kind) bool { return kind.Name == name })
	if at < 0 {
		return export.Kind{}, fmt.Errorf("there is no export %q", name)
	}
	return kinds[at], nil
}

// Export starts writing one kind of result for a range of frames, and first tracks those of them that lack masks. The
// last may be run.LastFrame.
func (s *Session) Export(name string, first, last int) error {
	kind, err := findKind(name)
	if err != nil {
		return err
	}
	if err := s.checkFrame(first); err != nil {
		return err
	}
	if last < first {
		return errors.New("the last frame to export cannot come before the first")
	}
	style := s.currentStyle()
	if kind.Name == export.Result.Name && !style.HasResult() {
		return errors.New("choose an effect or a backdrop first")
	}
	if err := kind.Check(s.ctx); err != nil {
		return err
	}
	return s.start(name, false, func(j *job) error {
		// A correction beyond the range mends it too, if the frames between are tracked.
		reached := max(last, j.store.Reached(j.plan))
		stretches := append(j.store.Forward(j.plan, last), j.store.Backward(j.plan, first)...)
		if err := j.track(stretches, func(frame int) bool { return first < frame && frame <= reached }, true); err != nil {
			return err
		}
		return j.export(kind, style, first, last)
	})
}

// ExportedFile gives the path of an export that is one finished file.
func (s *Session) ExportedFile(name string) (path string, ok bool) {
	kind, err := findKind(name)
	if done, isKnown := s.store.Manifest().Exports[name]; err != nil || kind.PerFrame || !isKnown || done.Unfinished {
		return "", false
	}
	return s.dir.Path(kind.File), true
}

func (j *job) export(kind export.Kind, style export.Style, first, last int) error {
	j.report(func(p *Progress) {
		p.Stage, p.Done, p.Total = stageExporting, 0, min(last, j.index.State().Frames-1)-first+1
	})
	stage, err := j.dir.Stage()
	if err != nil {
		return err
	}
	defer stage.Close()
	withMasks, kinds := kind.Name == run.Masks.Name, []export.Kind{kind}
	if withMasks {
		kinds = nil
	}
	target := export.Run{Dir: stage.Dir, Source: j.source, Objects: j.plan.Objects, Marked: j.plan.File.Frames(), Style: style}
	output, err := run.OpenOutput(j.ctx, target, withMasks, kinds)
	if err != nil {
		return err
	}
	defer output.Close()
	search, _ := j.store.Search() // a damaged one only leaves the review without its weak findings
	output.Review.Search = search.Review()
	err = j.scheduler(func(tracking.Stage, *video.Frame) {}).Deliver(j.ctx, first, last,
		func(frame *video.Frame, record tracking.Record, _ bool) error {
			j.report(func(p *Progress) { p.Done++ })
			return output.Write(frame, record, false)
		})
	if _, differs := errors.AsType[tracking.MismatchError](err); differs {
		return fmt.Errorf("cannot export the work in %s: %w; %s", j.options.Out, err, j.howToMove())
	}
	if err == nil && output.Review.Frames == nil {
		err = fmt.Errorf("frame %d: %w", first, ErrNoFrame)
	}
	if err != nil {
		return err
	}
	if err := output.Finish(false); err != nil {
		return err
	}
	return j.replace(kind, stage, tracking.Exported{
		Prompts: j.plan.Checksum, Recipe: run.Recipe(kind, style, j.options.Rate),
		First: first, Last: output.Review.Frames.Last,
	})
}

// replace puts a finished export in the place of the earlier one.
func (j *job) replace(kind export.Kind, stage outdir.Stage, done tracking.Exported) error {
	if err := j.store.Save(func(m *tracking.Manifest) { delete(m.Exports, kind.Name) }); err != nil {
		return err
	}
	if err := j.dir.Withdraw(run.NamesOf(kind)...); err != nil {
		return err
	}
	if err := stage.Publish(); err != nil {
		return err
	}
	j.mu.Lock()
	delete(j.gone, kind.Name)
	j.mu.Unlock()
	if err := j.store.Save(func(m *tracking.Manifest) { m.Exports[kind.Name] = done }); err != nil {
		return err
	}
	j.editing.Lock()
	defer j.editing.Unlock()
	return j.noteOutdated(j.currentPlan()) // edits go on during an export
}

// lookShare bounds the time spent on looking for the exports' files, of which there can be many thousands.
const lookShare = 100

// exports needs s.mu.
func (s *Session) exports() (exports []Export) {
	known := s.store.Manifest().Exports
	if began := time.Now(); s.job == nil && began.After(s.lookAgain) {
		s.gone = map[string]bool{}
		for _, kind := range run.Kinds() {
			if _, isKnown := known[kind.Name]; isKnown {
				there, gone, _ := s.dir.Count(run.NamesOf(kind)...) // a list that cannot be read vouches for none
				s.gone[kind.Name] = there == 0 || gone > 0
			}
		}
		s.lookAgain = time.Now().Add(lookShare * time.Since(began))
	}
	for _, kind := range run.Kinds() {
		done, isKnown := known[kind.Name]
		written := isKnown && !done.Unfinished && !s.gone[kind.Name]
		exports = append(exports, Export{
			Name: kind.Name, About: kind.About, File: kind.File, IsFolder: kind.PerFrame,
			Written: written, First: done.First, Last: done.Last,
			Current: written && done.Prompts == s.plan.Checksum &&
				done.Recipe == run.Recipe(kind, s.styleOf(s.styling), s.options.Rate),
		})
	}
	return exports
}
