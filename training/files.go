package training

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/sys/filelock"
	"github.com/physeg/physeg/internal/tracker/model"
)

const latestSuffix = ".latest"

// runFiles are the paths that a run writes.
type runFiles struct {
	model, checkpoint, latest, log, plot string
	// scratch is a folder for the frames of runs.
	scratch string
}

func filesFor(out string) runFiles {
	return runFiles{
		model: out, checkpoint: out + ".checkpoint", latest: out + latestSuffix,
		log: out + ".loss.csv", plot: out + ".loss.png",
		scratch: filepath.Join(filepath.Dir(out), "."+filepath.Base(out)+".physeg-frames"),
	}
}

// lock makes the model's folder, and keeps other runs from the files.
func (f runFiles) lock() (*filelock.Lock, error) {
	folder, name := filepath.Split(f.model)
	if name == "" {
		return nil, fmt.Errorf("%s is a folder; --out names the model file", f.model)
	}
	if err := os.MkdirAll(filepath.Dir(f.model), 0o777); err != nil {
		return nil, fmt.Errorf("%w; choose another --out", err)
	}
	lock, err := filelock.TryFile(folder + "." + name + ".lock")
	switch {
	case errors.Is(err, filelock.ErrHeld):
		return nil, fmt.Errorf("another run is training %s; wait for it, or choose another --out", f.model)
	case err != nil:
		return nil, fmt.Errorf("cannot write %s: %w; choose another --out", f.model, errors.Unwrap(err))
	}
	return lock, nil
}

// claim decides, before any work is done, whether the run may write its files
// and whether it continues from a checkpoint.
func (f runFiles) claim(cfg Config) (resuming bool, err error) {
	var existing []string
	for _, path := range []string{f.checkpoint, f.model, f.latest, f.log, f.plot} {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return false, err
		case !info.Mode().IsRegular():
			return false, fmt.Errorf("%s is a folder or a device; --out names the model file", path)
		default:
			existing = append(existing, path)
		}
	}
	unfinished := len(existing) > 0 && existing[0] == f.checkpoint
	switch {
	case unfinished && cfg.Resume:
		return true, nil
	case unfinished && !cfg.Force:
		return false, fmt.Errorf("%s holds an unfinished run; continue it with --resume, or start again with --force",
			f.checkpoint)
	case len(existing) > 0 && !cfg.Force:
		return false, fmt.Errorf("%s exists, and there is no run to resume; choose another --out, or replace it with --force", existing[0])
	case cfg.Resume:
		cfg.Log("there is no checkpoint to resume, so training starts from the beginning")
	}
	return false, nil
}

func (f runFiles) writeHistory(h *history) error {
	if err := atomicfile.Write(f.log, h.writeCSV); err != nil {
		return err
	}
	return atomicfile.Write(f.plot, h.writePlot)
}

// removeUnfinished deletes what only an unfinished run needs.
func (f runFiles) removeUnfinished() error {
	for _, path := range []string{f.latest, f.checkpoint} {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func writeWeights(path string, f nn.File) error {
	return atomicfile.Write(path, func(w io.Writer) error { return nn.Encode(w, f) })
}

func readWeights(path string) (nn.File, error) {
	r, err := os.Open(path)
	if err != nil {
		return nn.File{}, err
	}
	f, err := model.Decode(r)
	if err = errors.Join(err, r.Close()); err != nil {
		return nn.File{}, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}
