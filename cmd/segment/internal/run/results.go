package run

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

// results brings the folder's results up to date with the run's masks.
type results struct {
	*run
	// kinds are those that the run ends with, and stale those that were made from other prompts or frames.
	kinds, stale []export.Kind
	output       *Output
	frames       int
	// keeps means that the masks in the folder are the run's own, and isUnchanged that it has none to add.
	keeps, isUnchanged bool
}

// openResults takes on the exports that were asked for, and the earlier ones that no longer fit the masks.
func (r *run) openResults(ctx context.Context) (_ *results, err error) {
	w, earlier := &results{run: r}, r.store.Manifest().Exports
	var sinks []export.Kind
	for _, kind := range Kinds() {
		was, isKnown := earlier[kind.Name]
		isAsked := kind.Name == Masks.Name || slices.ContainsFunc(r.Exports, func(k export.Kind) bool { return k.Name == kind.Name })
		isOutdated, isSameRecipe := was.Prompts != r.plan.Checksum, was.Recipe == Recipe(kind, r.Style, r.Rate)
		fits := !isOutdated && isSameRecipe && was.First == r.Start && was.Last <= r.End
		isWhole := fits && !was.Unfinished && r.endsAt(was.Last) && r.dir.Has(kind.File)
		isBehind := isOutdated || fits && !isWhole && was.Last == earlier[Masks.Name].Last
		isThere := isKnown && !was.Unfinished && r.dir.Has(kind.File)
		if !fits && (isAsked || isKnown && isOutdated) {
			w.stale = append(w.stale, kind)
		}
		if !isAsked && (!isThere || !isBehind || !isSameRecipe) {
			if isThere && isOutdated {
				r.log.note(r.dir.Path(kind.File) + " no longer fits the masks, and is removed; give its options to have it again")
			}
			continue
		}
		if w.kinds = append(w.kinds, kind); kind.Name == Masks.Name {
			w.keeps, w.isUnchanged = fits, isWhole
		} else if kind.PerFrame || !isWhole {
			sinks = append(sinks, kind)
		}
	}
	target := export.Run{Dir: r.dir, Source: r.source, Objects: r.plan.Objects, Marked: r.plan.File.Frames(), Style: r.Style}
	if w.output, err = OpenOutput(ctx, target, true, sinks); err == nil {
		w.output.Review.Search = r.search.Review()
		// An export that is there already does not match an edit either. Only the overlay comes unasked.
		w.output.withExports = len(sinks) > 0 || slices.ContainsFunc(r.Exports, func(k export.Kind) bool { return k.Name != export.Overlay.Name })
	}
	return w, err
}

// endsAt reports whether a frame on which an earlier run ended is still the last.
func (r *run) endsAt(last int) bool {
	return last == r.End || r.isSameFile || r.source.Files() != nil && last == r.source.Frames-1
}

func (w *results) write(frame *video.Frame, record tracking.Record, isNew bool) error {
	if w.frames == 0 {
		if err := w.clear(); err != nil {
			return fmt.Errorf("cannot clear earlier results from %s: %w", w.Out, err)
		}
	}
	w.frames++
	w.isUnchanged = w.isUnchanged && !isNew
	return w.output.Write(frame, record, w.keeps && !isNew)
}

// clear waits for the first new result, so that a run which fails before that leaves the earlier ones.
func (w *results) clear() error {
	names := NamesOf(w.stale...)
	if w.store.Manifest().Run.Replacing {
		names = NamesOf(Kinds()...)
		// Without the list of files, only these tell an earlier run's results from what else may have their names.
		signs := []string{Masks.File, review.File, export.Overlay.File, tracking.PromptsName}
		if w.dir.IsBlank() && slices.ContainsFunc(signs, w.dir.Has) {
			if err := w.dir.MoveAside(EveryResultName()...); err != nil {
				return err
			}
		}
	}
	if err := errors.Join(w.dir.Withdraw(names...), w.dir.SetOrigin(w.Input, w.promptFiles())); err != nil {
		return err
	}
	return w.store.Save(func(m *tracking.Manifest) {
		m.Run.Replacing = false
		for _, kind := range w.stale {
			delete(m.Exports, kind.Name)
		}
		for _, kind := range w.kinds {
			if _, fits := m.Exports[kind.Name]; !fits {
				m.Exports[kind.Name] = w.exported(kind, true)
			}
		}
	})
}

func (w *results) finish() error {
	if err := w.store.Sync(w.plan); err != nil {
		return err
	}
	if err := w.output.Finish(w.isUnchanged); err != nil {
		return err
	}
	if err := w.dir.Sync(); err != nil {
		return err
	}
	err := w.store.Save(func(m *tracking.Manifest) {
		m.Run.Finished = true
		for _, kind := range w.kinds {
			m.Exports[kind.Name] = w.exported(kind, false)
		}
	})
	exports := w.store.Manifest().Exports
	for _, kind := range Kinds() {
		if was, ok := exports[kind.Name]; ok && !was.Unfinished && was.Last < exports[Masks.Name].Last && w.dir.Has(kind.File) {
			w.log.note(fmt.Sprintf("%s still ends on frame %d; give its options to have all the frames", w.dir.Path(kind.File), was.Last))
		}
	}
	return err
}

func (w *results) exported(kind export.Kind, unfinished bool) tracking.Exported {
	return tracking.Exported{
		Prompts: w.plan.Checksum, Recipe: Recipe(kind, w.Style, w.Rate),
		First: w.Start, Last: w.Start + w.frames - 1, Unfinished: unfinished,
	}
}
