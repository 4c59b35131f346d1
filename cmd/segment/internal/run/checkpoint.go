package run

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	checkpointName = "checkpoint.json"
	journalPrefix  = "pass-"
	startOver      = "start over with --force, or choose another --out"
)

func (r *run) statePath(name string) string { return filepath.Join(r.dir.State(), filepath.Base(name)) }

// HasState reports whether the command has begun a run in a folder.
func HasState(dir *outdir.Dir) bool { return HasStateIn(dir.Path("")) }

// HasStateIn is HasState for a folder that is not open.
func HasStateIn(folder string) bool {
	_, err := os.Stat(filepath.Join(outdir.StateIn(folder), checkpointName))
	return err == nil
}

func (r *run) settings() settings {
	source := r.source.Size.String()
	if info, err := os.Stat(r.Input); err == nil && info.Mode().IsRegular() {
		source += fmt.Sprintf(", %d bytes", info.Size())
	}
	prompts := r.prompts.Checksum()
	if len(r.absences) > 0 {
		prompts += fmt.Sprint(r.absences)
	}
	return settings{Video: source, Prompts: prompts, Start: r.Start, End: r.End, Engine: r.engine.Fingerprint()}
}

// conflict says what keeps a run with these settings from carrying on an earlier one, if anything does.
func (s settings) conflict(earlier settings) string {
	switch options := fingerprint.Conflicts(earlier.Engine, s.Engine); {
	case s.Video != earlier.Video:
		return "another video"
	case s.Start != earlier.Start || s.End != earlier.End:
		return "another --start or --end"
	case s.Prompts != earlier.Prompts:
		return "other prompts"
	case len(options) > 0:
		return fmt.Sprintf("another model or tracking option (%s)", strings.Join(options, " "))
	}
	return ""
}

func (r *run) readCheckpoint() (*checkpoint, error) {
	data, err := os.ReadFile(r.statePath(checkpointName))
	if err != nil {
		return nil, err
	}
	return decodeCheckpoint(data)
}

// findEarlierRun gives the checkpoint to resume from, if any. It refuses to go on where that would lose earlier work
// unasked.
func (r *run) findEarlierRun() (*checkpoint, error) {
	if r.Force {
		return nil, nil
	}
	// The page's exports have no checkpoint, and starting afresh would remove them too.
	hasWritten, err := r.dir.HasWritten()
	if err != nil {
		return nil, fmt.Errorf("cannot read the list of results in %s: %w", r.Out, err)
	}
	earlier, err := r.readCheckpoint()
	names := EveryResultName()
	if errors.Is(err, os.ErrNotExist) {
		names, err = resultNames(r.Exports...), errors.New("it holds results, but no record of how they were made")
	}
	hasResults := hasWritten || slices.ContainsFunc(names, r.dir.Has)
	started := earlier != nil && (earlier.Pass > 0 || earlier.Frames > 0)
	switch {
	case r.Resume && earlier != nil && (started || hasResults):
		return earlier, nil
	case r.Resume && hasResults:
		return nil, r.cannotResume(err)
	case earlier != nil && !earlier.Finished && (hasResults || (started && earlier.Files == 0)):
		return nil, fmt.Errorf("%s holds an unfinished run; carry on with --resume, %s", r.Out, startOver)
	case hasResults:
		return nil, fmt.Errorf("%s already holds results; replace them with --force, or choose another --out", r.Out)
	}
	return nil, nil
}

// refusal is an error after which resuming is no remedy.
type refusal struct{ error }

func (r *run) cannotResume(why error) error {
	return refusal{fmt.Errorf("cannot resume the run in %s: %w; %s", r.Out, why, startOver)}
}

// begin takes the folder back to the earlier run's checkpoint, or clears it if there is none.
func (r *run) begin(earlier *checkpoint) error {
	settings := r.settings()
	if earlier == nil {
		// The checkpoint goes first: resuming from it finishes a clearing that was interrupted.
		if err := r.commit(checkpoint{Settings: settings}); err != nil {
			return err
		}
	} else {
		if conflict := settings.conflict(earlier.Settings); conflict != "" {
			return r.cannotResume(errors.New("it was made with " + conflict))
		}
		if earlier.Settings.Engine != settings.Engine && !earlier.Finished {
			r.log.note("another version of physeg began this run: its masks are kept, and this one tracks the rest")
		}
		r.saved = *earlier
		r.saved.Settings = settings
	}
	if err := r.dir.Rewind(r.saved.Files); err != nil {
		return fmt.Errorf("cannot clear earlier results from %s: %w", r.Out, err)
	}
	return r.removeState(func(name string) bool {
		return name != checkpointName && name != r.saved.Snapshot &&
			(earlier == nil || !strings.HasPrefix(name, journalPrefix))
	})
}

func (r *run) removeState(isStale func(name string) bool) error {
	entries, err := os.ReadDir(r.dir.State())
	for _, entry := range entries {
		if isStale(entry.Name()) {
			err = errors.Join(err, os.Remove(r.statePath(entry.Name())))
		}
	}
	return err
}

// commit replaces the checkpoint, and drops the snapshot of the one before.
func (r *run) commit(c checkpoint) error {
	data, err := c.encode()
	if err != nil {
		return err
	}
	if err := atomicfile.Write(r.statePath(checkpointName), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}); err != nil {
		return err
	}
	old := r.saved.Snapshot
	r.saved = c
	return r.removeState(func(name string) bool { return name == old && name != c.Snapshot })
}
