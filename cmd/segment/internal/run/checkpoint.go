package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	// stateVersion covers the checkpoint and the journals. Version 1 differs only in its records.
	stateVersion   = 2
	checkpointName = "checkpoint.json"
	journalPrefix  = "pass-"
	startOver      = "start over with --force, or choose another --out"
	// engineSetting is stored, so its words stay, though another version alone is no bar to resuming.
	engineSetting = "another model, version or tracking option"
	// decodingSetting is missing from runs whose frames were decoded with video.Options.Uncorrected.
	decodingSetting = "another way of decoding frames"
)

// checkpoint says how far a run has got. Whatever was written after it is dropped on resuming.
type checkpoint struct {
	Version int
	// Settings holds all that must stay the same, under the words that tell the user what did not. Frames are checked
	// one by one.
	Settings map[string]string
	// Pass is the one under way, and Frames how many of its frames are done.
	Pass, Frames int
	// Journal marks the end of that pass's journal, and Files the results written.
	Journal, Files int64
	// Snapshot is the tracker's file, unless it had no objects yet.
	Snapshot string
	Finished bool
}

func (r *run) statePath(name string) string { return filepath.Join(r.dir.State(), filepath.Base(name)) }

// HasState reports whether the command has begun a run in a folder.
func HasState(dir *outdir.Dir) bool {
	_, err := os.Stat(filepath.Join(dir.State(), checkpointName))
	return err == nil
}

func (r *run) settings() map[string]string {
	source := r.source.Size.String()
	if info, err := os.Stat(r.Input); err == nil && info.Mode().IsRegular() {
		source += fmt.Sprintf(", %d bytes", info.Size())
	}
	decoding := "corrected"
	if r.uncorrected {
		decoding = ""
	}
	prompts := r.prompts.Checksum()
	if len(r.absences) > 0 {
		prompts += fmt.Sprint(r.absences)
	}
	return map[string]string{
		decodingSetting:            decoding,
		"another video":            source,
		"other prompts":            prompts,
		"another --start or --end": fmt.Sprint(r.Start, r.End),
		engineSetting:              r.engine.Fingerprint(),
	}
}

func (r *run) readCheckpoint() (*checkpoint, error) {
	data, err := os.ReadFile(r.statePath(checkpointName))
	if err != nil {
		return nil, err
	}
	var c checkpoint
	if err := json.Unmarshal(data, &c); err != nil || c.Pass < 0 || c.Frames < 0 {
		return nil, errors.New("its checkpoint is damaged")
	}
	if c.Version < 1 || c.Version > stateVersion {
		return nil, errors.New("another version of physeg made it")
	}
	c.Version = stateVersion
	return &c, nil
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
		if err := r.commit(checkpoint{Version: stateVersion, Settings: settings}); err != nil {
			return err
		}
	} else {
		for _, difference := range slices.Sorted(maps.Keys(settings)) {
			was, is := earlier.Settings[difference], settings[difference]
			if was != is && (difference != engineSetting || !fingerprint.Continues(was, is)) {
				return r.cannotResume(errors.New("it was made with " + difference))
			}
		}
		if earlier.Settings[engineSetting] != settings[engineSetting] && !earlier.Finished {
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
	encode := func(w io.Writer) error { return json.NewEncoder(w).Encode(c) }
	if err := atomicfile.Write(r.statePath(checkpointName), encode); err != nil {
		return err
	}
	old := r.saved.Snapshot
	r.saved = c
	return r.removeState(func(name string) bool { return name == old && name != c.Snapshot })
}
