package bench

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/report"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/mask"
)

const (
	masksFolder = "Annotations"
	// stateFolder holds runFile, and in recordsFolder a record of each video.
	stateFolder   = ".bench"
	runFile       = "run.json"
	recordsFolder = "videos"
	stateVersion  = 1
)

// reportFiles are made from all the masks, and so are stale as soon as one video is not finished.
var reportFiles = []string{report.CSVFile, report.JSONFile, report.PageFile, submissionFile}

// run is what all the results in a folder have in common.
type run struct {
	Version  int    `json:"version"`
	Dataset  string `json:"dataset"`
	Settings string `json:"settings"`
}

// differences lists the choices of r that other has changed.
func (r run) differences(other run) string {
	if r.Version != other.Version {
		return fmt.Sprintf("format version %d", r.Version)
	}
	return strings.Join(fingerprint.Conflicts(fingerprint.Migrate(r.Settings), other.Settings), " ")
}

// continues reports whether r may keep the results of an earlier run.
func (r run) continues(earlier run) bool {
	return r.Version == earlier.Version && r.Dataset == earlier.Dataset &&
		earlier.differences(r) == ""
}

// record is written when a video ends, and holds either a digest of its files or an error.
type record struct {
	Run    run    `json:"run"`
	Digest string `json:"digest,omitempty"`
	Error  string `json:"error,omitempty"`
}

// folder is an output folder. Shards share one without locks, since each video has files of its own.
type folder struct {
	path string
	run  run
}

func (f *folder) masksOf(v *dataset.Video) string { return filepath.Join(f.path, masksFolder, v.Name) }

func (f *folder) maskOf(v *dataset.Video, frame dataset.Frame) string {
	return filepath.Join(f.masksOf(v), frame.Name+".png")
}

func (f *folder) recordOf(v *dataset.Video) string {
	return filepath.Join(f.path, stateFolder, recordsFolder, v.Name+".json")
}

// inspectFolder refuses an output folder that holds another run's results, or files in their place that no run wrote.
func inspectFolder(config Config) (*folder, error) {
	d := config.Dataset
	f := &folder{
		path: config.Out,
		run:  run{Version: stateVersion, Dataset: d.Kind.String() + " " + d.Split, Settings: config.Settings},
	}
	masks := filepath.Join(f.path, masksFolder)
	for _, input := range d.Folders() {
		if isWithin(input, masks) {
			return nil, fmt.Errorf("the masks would replace the dataset's own in %s; choose another --out", input)
		}
	}

	// A shard that starts beside this one writes its run file first, so that is read last.
	taken := ""
	for _, name := range append([]string{masksFolder}, reportFiles...) {
		if _, err := os.Lstat(filepath.Join(f.path, name)); err == nil && taken == "" {
			taken = filepath.Join(f.path, name)
		}
	}
	var earlier run
	switch err := readJSON(filepath.Join(f.path, stateFolder, runFile), &earlier); {
	case errors.Is(err, os.ErrNotExist) && config.Merge:
		return nil, fmt.Errorf("%s holds no run to merge; run the shards with this --out first", f.path)
	case errors.Is(err, os.ErrNotExist) && taken != "":
		return nil, fmt.Errorf("%s was not written by 'segment bench'; move it, or choose another --out", taken)
	case errors.Is(err, os.ErrNotExist) || config.Force:
	case err != nil:
		return nil, fmt.Errorf("%w; choose another --out", err)
	case earlier.Dataset != f.run.Dataset:
		return nil, fmt.Errorf("%s holds results for %s; choose another --out, or discard them with --force",
			f.path, earlier.Dataset)
	case !f.run.continues(earlier):
		return nil, fmt.Errorf("%s holds results of another model or other settings (%s); "+
			"repeat that run's flags, choose another --out, or discard them with --force",
			f.path, earlier.differences(f.run))
	}
	return f, nil
}

// isWithin reports whether path is folder or lies inside it, through any links.
func isWithin(path, folder string) bool {
	target, err := os.Stat(folder)
	if err != nil {
		return false
	}
	path, _ = filepath.Abs(path)
	path, _ = filepath.EvalSymlinks(path)
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, target) {
			return true
		}
	}
	return false
}

// claim removes the stale files and folders, and marks the folder as this run's.
func (f *folder) claim(stale []string) error {
	for _, name := range stale {
		if err := os.RemoveAll(filepath.Join(f.path, name)); err != nil {
			return err
		}
	}
	return writeJSON(filepath.Join(f.path, stateFolder, runFile), f.run)
}

// fill replaces a video's masks with those that track saves, and records how that ended.
func (f *folder) fill(v *dataset.Video, track func(saveFunc) error) (err error) {
	ending := record{Run: f.run}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; please report it with this video", cause)
		}
		if errors.Is(err, context.Canceled) {
			return
		}
		if err != nil {
			ending.Error = err.Error()
		}
		if writeErr := writeJSON(f.recordOf(v), ending); err == nil {
			err = writeErr
		}
	}()
	err = errors.Join(os.RemoveAll(f.recordOf(v)), os.RemoveAll(f.masksOf(v)), os.MkdirAll(f.masksOf(v), 0o777))
	if err != nil {
		return err
	}
	err = track(func(frame dataset.Frame, labels *mask.Labels) error {
		// Syncing each mask would be slow on a cluster's disks, and the digest shows up any that a crash cut short.
		var encoded bytes.Buffer
		if err := labels.WritePNG(&encoded); err != nil {
			return err
		}
		return os.WriteFile(f.maskOf(v, frame), encoded.Bytes(), 0o666)
	})
	if err == nil {
		ending.Digest, err = f.digest(v)
	}
	return err
}

// check returns the run that finished a video, or says why it is not finished.
func (f *folder) check(v *dataset.Video) (run, error) {
	var ending record
	switch err := readJSON(f.recordOf(v), &ending); {
	case err != nil || !f.run.continues(ending.Run):
		return run{}, errors.New("no shard has finished it; run the shards again")
	case ending.Error != "":
		return run{}, errors.New(ending.Error)
	}
	if digest, err := f.digest(v); err != nil || digest != ending.Digest {
		return run{}, errors.New("its masks or its input changed after it was tracked; run the shards again")
	}
	return ending.Run, nil
}

// digest covers a video's masks and what they were made from. Pictures count by name and size: reading them all would
// slow a resume, and their times differ between copies of a dataset.
func (f *folder) digest(v *dataset.Video) (string, error) {
	var summary bytes.Buffer
	var files []string
	for _, object := range v.Objects {
		fmt.Fprintln(&summary, object.ID, object.First)
		files = append(files, object.Given)
	}
	from, to := span(v)
	for _, frame := range v.Frames[from:to] {
		info, err := os.Stat(frame.Image)
		if err != nil {
			return "", err
		}
		fmt.Fprintln(&summary, frame.Name, info.Size())
		if frame.Listed {
			files = append(files, f.maskOf(v, frame))
		}
	}
	for _, path := range files {
		data, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&summary, "%x\n", sha256.Sum256(data))
	}
	sum := sha256.Sum256(summary.Bytes())
	return hex.EncodeToString(sum[:]), nil
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

func writeJSON(path string, value any) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}
