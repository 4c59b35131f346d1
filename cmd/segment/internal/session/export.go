package session

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/run"
)

// masksKind stands for what the command always writes.
var masksKind = export.Kind{
	Name: "masks", File: run.MasksFolder, About: "A mask picture for each frame", PerFrame: true,
}

func exportKinds() []export.Kind {
	return slices.Concat([]export.Kind{masksKind, export.Overlay, export.Result}, export.Optional,
		[]export.Kind{export.OneDataset})
}

func findKind(name string) (export.Kind, error) {
	kinds := exportKinds()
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
	return s.start(name, func(j *job) error {
		if err := j.track(append(j.forwardTo(last), j.backwardTo(first)...)); err != nil {
			return err
		}
		return j.export(kind, style, first, last)
	})
}

// ExportedFile gives the path of an export that is one finished file.
func (s *Session) ExportedFile(name string) (path string, ok bool) {
	kind, err := findKind(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil || kind.PerFrame || s.manifest.Exports[name].Prompts == "" {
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
	withMasks, kinds := kind.Name == masksKind.Name, []export.Kind{kind}
	if withMasks {
		kinds = nil
	}
	target := export.Run{Dir: stage.Dir, Source: j.source, Objects: j.plan.objects, Style: style}
	output, err := run.OpenOutput(j.ctx, target, withMasks, kinds)
	if err != nil {
		return err
	}
	defer output.Close()
	if err := j.feed(output, first, last); err != nil {
		return err
	}
	if err := output.Finish(false); err != nil {
		return err
	}
	return j.replace(kind, stage, exported{
		Prompts: j.plan.checksum, First: first, Last: output.Review.Frames.Last,
		Recipe: j.recipe(kind, style),
	})
}

func (s *Session) recipe(kind export.Kind, style export.Style) string {
	if kind.Name == masksKind.Name {
		return ""
	}
	return kind.Recipe(style, s.options.Rate)
}

// replace puts a finished export in the place of the earlier one.
func (j *job) replace(kind export.Kind, stage outdir.Stage, done exported) (err error) {
	if err := j.withdraw(kind); err != nil {
		return err
	}
	if err := cmp.Or(j.dir.AddRecipes(outdir.Recipes{kind.File: done.Recipe}), stage.Publish()); err != nil {
		return err
	}
	if done.Files, err = j.dir.Checksum(namesOf(kind)...); err != nil {
		return err
	}
	return j.recordExport(kind, done)
}

func (j *job) feed(output *run.Output, first, last int) error {
	reader, err := j.source.Seek(j.index, first)
	if err != nil {
		return err
	}
	defer reader.Close()
	var recorder run.Recorder
	for next, frame := first, j.source.NewFrame(); next <= last; next++ {
		j.user.yield()
		if err := errors.Join(j.ctx.Err(), reader.Next(frame)); errors.Is(err, io.EOF) && next > first {
			break
		} else if err != nil {
			return err
		}
		found, err := j.final(j.plan, frame)
		if err != nil {
			return err
		}
		record, err := recorder.Record(frame, found)
		if err != nil {
			return err
		}
		if err := output.Write(frame, record, false); err != nil {
			return err
		}
		j.report(func(p *Progress) { p.Done++ })
	}
	return j.ctx.Err()
}

// withdraw removes the session's earlier export of a kind. If the command has run in this folder too, the files may be
// its own, so they are left for the folder to move aside.
func (j *job) withdraw(kind export.Kind) error {
	if err := j.recordExport(kind, exported{}); err != nil || run.HasState(j.dir) {
		return err
	}
	return j.dir.Withdraw(namesOf(kind)...)
}

// namesOf lists the files and folders that make up an export.
func namesOf(kind export.Kind) []string {
	if kind.Name == masksKind.Name {
		return []string{kind.File, review.File}
	}
	return []string{kind.File}
}

func (j *job) recordExport(kind export.Kind, done exported) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.manifest.Exports[kind.Name] = done
	return j.saveManifest()
}
