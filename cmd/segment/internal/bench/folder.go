package bench

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/report"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	masksFolder = "Annotations"
	// stateFolder holds runFile, and in recordsFolder a record of each video.
	stateFolder   = ".bench"
	runFile       = "run.json"
	recordsFolder = "videos"
	// reportsFile holds the checksums of the reportFiles.
	reportsFile = "reports.json"
	// stateVersion 1 differs only in its records.
	stateVersion = 2
)

// reportFiles are made from all the masks, and so are stale as soon as one video is not finished.
var reportFiles = append(slices.Clone(scoreFiles), submissionFile)

var scoreFiles = []string{report.CSVFile, report.JSONFile, report.PageFile}

// run is what all the results in a folder have in common.
type run struct {
	Version  int    `json:"version"`
	Dataset  string `json:"dataset"`
	Settings string `json:"settings"`
}

// migrate brings a stored run to today's form.
func (r *run) migrate() {
	r.Version, r.Settings = max(r.Version, stateVersion), fingerprint.Migrate(r.Settings)
}

// folder is an output folder. Shards can share one, since each video has files and a lock of its own.
type folder struct {
	path string
	run  run
	// note takes a remark for the user.
	note func(string)
}

func (f *folder) masksOf(v *dataset.Video) string { return filepath.Join(f.path, masksFolder, v.Name) }

func (f *folder) maskOf(v *dataset.Video, frame dataset.Frame) string {
	return filepath.Join(f.masksOf(v), maskName(frame))
}

func maskName(frame dataset.Frame) string { return frame.Name + ".png" }

func (f *folder) recordOf(video string) string {
	return filepath.Join(f.path, stateFolder, recordsFolder, video+".json")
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
	err := readJSON(filepath.Join(f.path, stateFolder, runFile), &earlier)
	earlier.migrate()
	switch conflicts := fingerprint.Conflicts(earlier.Settings, f.run.Settings); {
	case errors.Is(err, os.ErrNotExist) && config.Merge:
		return nil, fmt.Errorf("%s holds no run to merge; run the shards with this --out first", f.path)
	case errors.Is(err, os.ErrNotExist) && taken != "":
		return nil, fmt.Errorf("%s was not written by 'segment bench'; move it, or choose another --out", taken)
	case errors.Is(err, os.ErrNotExist) || config.Force:
	case err != nil:
		return nil, fmt.Errorf("%w; choose another --out", err)
	case earlier.Version > stateVersion:
		return nil, fmt.Errorf("a later version of physeg made %s; upgrade, or choose another --out", f.path)
	case earlier.Dataset != f.run.Dataset:
		return nil, fmt.Errorf("%s holds results for %s; choose another --out, or discard them with --force",
			f.path, earlier.Dataset)
	case len(conflicts) > 0:
		return nil, fmt.Errorf("%s holds results of another model or other settings (%s); "+
			"repeat that run's flags, choose another --out, or discard them with --force",
			f.path, strings.Join(conflicts, " "))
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

// claim marks the folder as this run's.
func (f *folder) claim() error { return writeJSON(filepath.Join(f.path, stateFolder, runFile), f.run) }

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
