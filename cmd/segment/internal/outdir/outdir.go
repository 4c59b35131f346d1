// Package outdir guards a folder of results. Files appear in it whole or not at all, one run uses it at a time, and it
// removes only what it wrote itself.
package outdir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/sys/filelock"
)

const (
	// Hidden is the subfolder that holds everything but the results.
	Hidden = runs.Hidden

	scratchName = "scratch"
	lockName    = "lock"
	stateName   = "store"
	// ledgerName carries the version of the ledger's format.
	ledgerName = "written-1"
)

// Dir is a locked folder of results, for one goroutine at a time. Names within it use slashes.
type Dir struct {
	path   string
	note   func(string)
	lock   *filelock.Lock
	ledger *journal.Journal
	// written holds the ledger's latest digest for each name, once that has been needed.
	written map[string]digest
	// made lists the folders that Open created, innermost first.
	made []string
	// unsynced holds the folders with names that may not be on the disk yet.
	unsynced map[string]bool
	// keptIn is where this run moves the user's files that are in its way, once there is one.
	keptIn string
	// stageOf is the folder that these files are meant for, if this is a stage.
	stageOf *Dir
}

// Open creates the folder if need be, and locks it.
func Open(path string, note func(string)) (*Dir, error) {
	d := &Dir{path: path, note: note, unsynced: map[string]bool{}}
	d.changed(Hidden + "/" + ledgerName)
	for dir := d.Path(Hidden); !exists(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		d.made = append(d.made, dir)
		d.unsynced[filepath.Dir(dir)] = true
	}
	err := os.MkdirAll(d.Path(Hidden), 0o777)
	if err == nil {
		d.lock, err = filelock.TryFile(d.Path(Hidden + "/" + lockName))
	}
	if errors.Is(err, filelock.ErrHeld) {
		return nil, fmt.Errorf("another run is writing to %s; wait for it, or choose another --out", path)
	}
	if err != nil {
		return nil, d.unwritable(err)
	}
	if err := d.prepare(); err != nil {
		d.Close()
		return nil, d.unwritable(err)
	}
	return d, nil
}

func (d *Dir) prepare() (err error) {
	if err := os.RemoveAll(d.Scratch()); err != nil {
		return err
	}
	for _, dir := range []string{d.Scratch(), d.State()} {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
	}
	d.ledger, err = journal.Open(filepath.Join(d.path, Hidden, ledgerName))
	if err != nil {
		return err
	}
	return d.ledger.DropTornEnd()
}

func (d *Dir) unwritable(err error) error {
	return fmt.Errorf("cannot write to the folder %s: %w; choose another --out", d.path, cause(err))
}

// cause drops a scratch file's name from an error.
func cause(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	return err
}

// Close clears the scratch folder and unlocks. A run that stored nothing leaves no trace.
func (d *Dir) Close() {
	_ = d.syncFolders()           // only Sync promises it
	_ = os.RemoveAll(d.Scratch()) // the next Open tries again
	if d.ledger != nil {
		d.ledger.Close()
	}
	isUnused := len(d.made) > 0 && (d.ledger == nil || d.ledger.End() == 0)
	if isUnused = isUnused && os.Remove(d.State()) == nil; isUnused { // Remove refuses a folder that is not empty
		_ = os.Remove(filepath.Join(d.path, Hidden, ledgerName))
	}
	d.lock.Release()
	for i := 0; isUnused && i < len(d.made); i++ {
		_ = os.Remove(d.made[i])
	}
}

// Path gives the path of a name in the folder.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, filepath.FromSlash(name)) }

// Scratch is a folder that lasts for this run only.
func (d *Dir) Scratch() string { return filepath.Join(d.path, Hidden, scratchName) }

// State is a folder for what the next run may need.
func (d *Dir) State() string { return StateIn(d.path) }

// StateIn is State for a folder that is not open.
func StateIn(folder string) string { return filepath.Join(folder, Hidden, stateName) }

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Has reports whether there is a file by that name, or a folder with a file somewhere in it.
func (d *Dir) Has(name string) bool {
	path := d.Path(name)
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return exists(path)
	}
	found := false
	_ = fs.WalkDir(os.DirFS(path), ".", func(_ string, entry fs.DirEntry, err error) error {
		found = err != nil || !entry.IsDir()
		if found {
			return fs.SkipAll
		}
		return nil
	})
	return found
}

// Within reports whether path is the file or folder at root, or lies inside it, following links.
func Within(path, root string) bool {
	resolve := func(path string) (string, error) {
		resolved, err := filepath.EvalSymlinks(path)
		if err != nil {
			return "", err
		}
		return filepath.Abs(resolved)
	}
	path, err := resolve(path)
	if err != nil {
		return false
	}
	root, err = resolve(root)
	return err == nil && (path == root || strings.HasPrefix(path, root+string(filepath.Separator)))
}
