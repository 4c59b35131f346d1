package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

const startOver = "start over with --force, or choose another --out"

// start is what a run does with the work that it finds.
type start int

const (
	afresh start = iota
	// resuming carries on earlier work, whose prompts must be among the run's own.
	resuming
	// sharing uses what it can of the page's masks, which have not been exported.
	sharing
)

// openStore decides how to start. It refuses to go on where that would lose earlier work unasked.
func (r *run) openStore() (err error) {
	var storeErr error
	if r.store, storeErr = tracking.Open(r.dir, r.source.Size); storeErr == nil {
		r.old, storeErr = r.store.OldRun()
	}
	m := r.store.Manifest()
	started := r.store.HasMasks()
	if r.old != nil {
		m.Run, started = &r.old.Run, started || r.old.Started
	}
	written, _, err := r.dir.Count(NamesOf(Kinds()...)...)
	if err != nil {
		return fmt.Errorf("cannot read the list of results in %s: %w", r.Out, err)
	}
	names := resultNames(r.Exports...)
	if m.Run != nil {
		names = EveryResultName()
	}
	r.hasResults = written > 0 || slices.ContainsFunc(names, r.dir.Has)
	switch {
	case r.Force:
	case storeErr != nil:
		return r.cannotResume(storeErr)
	case r.Resume && (m.Run != nil || r.store.Exists()) && (started || r.hasResults):
		r.start = resuming
	case r.Resume && r.hasResults:
		return r.cannotResume(errors.New("it holds results, but no record of how they were made"))
	case m.Run != nil && !m.Run.Finished && (r.hasResults || started && len(m.Exports) == 0):
		return fmt.Errorf("%s holds an unfinished run; carry on with --resume, %s", r.Out, startOver)
	case r.hasResults:
		return fmt.Errorf("%s already holds results; replace them with --force, or choose another --out", r.Out)
	case m.Edited && started:
		r.start, r.old = sharing, nil
	}
	return nil
}

// refusal is an error after which resuming is no remedy.
type refusal struct{ error }

func (r *run) cannotResume(why error) error {
	return refusal{fmt.Errorf("cannot resume the run in %s: %w; %s", r.Out, why, startOver)}
}

func (r *run) madeWith(what string) error {
	return r.cannotResume(errors.New("it was made with " + what))
}

// begin records the run in the store. The results in the folder stay as they are until it has some of its own.
func (r *run) begin(ctx context.Context) (err error) {
	identity, err := tracking.IdentifyFile(r.Input)
	if err != nil {
		return err
	}
	record := tracking.Run{Start: r.Start, End: r.End, Replacing: r.Force}
	if r.start == afresh {
		err = r.clearStore()
		r.store.UseVideo(identity)
		r.store.UseEngine(r.engine.Fingerprint())
	} else {
		record, err = r.carryOn(ctx, identity)
	}
	if err != nil {
		return err
	}
	if err := r.beginSearch(); err != nil {
		return err
	}
	if err := r.store.SavePrompts(r.plan.File); err != nil {
		return err
	}
	err = r.store.Save(func(m *tracking.Manifest) { m.Run, m.Edited = &record, m.Edited && r.hasPagesPrompts() })
	if err != nil {
		return err
	}
	return errors.Join(r.store.DropOldRun(), r.store.Prune(r.plan))
}

// clearStore first makes sure that the source reaches the last prompt, if there is anything to lose.
func (r *run) clearStore() error {
	if r.hasResults || r.store.HasMasks() {
		frames := r.job.Open(false)
		defer frames.Close()
		if err := frames.Read(r.lastNeeded(), new(video.Frame)); errors.Is(err, io.EOF) {
			return r.endsTooSoon("it ends before that")
		} else if err != nil {
			return err
		}
	}
	return r.store.Reset()
}

// carryOn checks that the stored masks can serve this run.
func (r *run) carryOn(ctx context.Context, identity string) (record tracking.Run, err error) {
	r.isSameFile = r.store.UseVideo(identity) && identity != ""
	if r.old != nil {
		if err := r.importOldRun(); err != nil {
			return record, err
		}
	}
	m := r.store.Manifest()
	if conflicts := r.store.UseEngine(r.engine.Fingerprint()); len(conflicts) > 0 {
		return record, r.otherOptions(conflicts)
	}
	if record = (tracking.Run{Start: r.Start, End: r.End}); m.Run != nil && r.start == resuming {
		record = *m.Run
	}
	if record.Start != r.Start || record.End != r.End {
		return record, r.madeWith("another --start or --end")
	}
	isChanged, err := r.checkPrompts()
	if err != nil {
		return record, err
	}
	if record.Finished = record.Finished && !isChanged; !record.Finished && m.Engine != r.engine.Fingerprint() {
		r.log.note("another version of physeg began this run: its masks are kept, and this one tracks the rest")
	}
	// Writing the results checks each frame too, which is soon enough if nothing is tracked or removed before that.
	isReplayedFirst := r.source.Files() != nil && !isChanged && r.Find.IsEmpty() && r.plan.LastMend() < 0 &&
		len(r.store.Backward(r.plan, r.Start)) == 0
	if !r.isSameFile && !isReplayedFirst {
		err = r.job.Verify(ctx, r.Start, r.End)
	}
	return record, r.explain(err)
}

func (r *run) otherOptions(conflicts []string) error {
	return r.madeWith(fmt.Sprintf("another model or tracking option (%s)", strings.Join(conflicts, " ")))
}

// checkPrompts reports whether the prompts have changed, and refuses those that would undo earlier work.
func (r *run) checkPrompts() (isChanged bool, err error) {
	file, err := r.store.Prompts()
	switch {
	case errors.Is(err, os.ErrNotExist) || r.old != nil:
		return r.old == nil, nil
	case err != nil:
		return false, r.cannotResume(err)
	case file.Bounds().Size() != r.source.Size:
		return false, r.madeWith("another video")
	}
	earlier, pages := tracking.NewPlan(file), r.dir.Path(tracking.PromptsName)
	if earlier.Checksum == r.plan.Checksum || r.start == sharing || r.hasPagesPrompts() {
		return earlier.Checksum != r.plan.Checksum, nil
	}
	if r.store.Manifest().Edited && r.PromptsFile == "" {
		return true, r.cannotResume(fmt.Errorf("its prompts were last changed in segment ui; give --prompts %s instead", pages))
	}
	if p, isDropped := r.firstDropped(earlier); isDropped {
		return true, r.madeWith(fmt.Sprintf("other prompts: that of object %d on frame %d is missing or changed; "+
			"repeat them all before you add one", p.ID, p.Frame))
	}
	return true, nil
}

func (r *run) hasPagesPrompts() bool {
	return r.PromptsFile != "" && outdir.Within(r.PromptsFile, r.dir.Path(tracking.PromptsName))
}

// importOldRun takes over a run whose state is of an earlier version, and so knows its prompts only by a checksum.
func (r *run) importOldRun() error {
	switch conflicts := fingerprint.Conflicts(r.old.Engine, r.engine.Fingerprint()); {
	case !r.old.IsOf(r.Input, r.store):
		return r.madeWith("another video")
	case r.old.Start != r.Start || r.old.End != r.End:
		return r.madeWith("another --start or --end")
	case r.old.Prompts != r.oldChecksum:
		return r.madeWith("other prompts; resume it once with those, and then add to them")
	case len(conflicts) > 0:
		return r.otherOptions(conflicts)
	}
	r.store.Change(func(m *tracking.Manifest) { m.Engine = r.old.Engine })
	r.isSameFile = strings.HasSuffix(r.old.Video, "bytes")
	return r.store.Import(r.old, r.plan, true, Written(r.dir))
}
