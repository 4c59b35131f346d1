package outdir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"syscall"

	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// The ledger has a record for each file written: its SHA-256, then its name.
type digest = [sha256.Size]byte

func digestOf(file *os.File) (digest, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, file)
	return digest(hash.Sum(nil)), err
}

// Write stores what fill writes under a name.
func (d *Dir) Write(name string, fill func(io.Writer) error) error {
	next, hash := filepath.Join(d.Scratch(), "next"), sha256.New()
	if err := atomicfile.Replace(next, func(w io.Writer) error { return fill(io.MultiWriter(w, hash)) }); err != nil {
		return d.WriteError(name, err)
	}
	return d.place(name, next, digest(hash.Sum(nil)))
}

// Adopt moves a finished file from the scratch folder to its name.
func (d *Dir) Adopt(name, scratchPath string) error {
	file, err := os.Open(scratchPath)
	if err != nil {
		return d.WriteError(name, err)
	}
	sum, err := digestOf(file)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return d.WriteError(name, err)
	}
	return d.place(name, scratchPath, sum)
}

// place moves a file that is safely on the disk to its name.
func (d *Dir) place(name, scratchPath string, sum digest) (err error) {
	if exists(d.Path(name)) && !d.IsOwn(name) {
		err = d.keep(name)
	}
	if err == nil {
		err = os.MkdirAll(filepath.Dir(d.Path(name)), 0o777)
	}
	if err == nil { // the record goes first, so that a kill leaves no file unlisted
		err = d.ledger.Append(append(sum[:], name...))
	}
	if err == nil {
		err = os.Rename(scratchPath, d.Path(name))
		d.changed(name)
	}
	if err == nil && d.written != nil {
		d.written[name] = sum
	}
	if errors.Is(err, syscall.EXDEV) {
		return fmt.Errorf("%s is linked to another disk; put all of --out there instead", filepath.Dir(d.Path(name)))
	}
	return d.WriteError(name, err)
}

// WriteError names a result in an error, if there is one.
func (d *Dir) WriteError(name string, err error) error {
	if err == nil {
		return nil
	}
	if d.stageOf != nil {
		return d.stageOf.WriteError(name, err)
	}
	return fmt.Errorf("cannot write %s: %w", d.Path(name), cause(err))
}

// keep moves a file that is the user's out of the way.
func (d *Dir) keep(name string) error {
	if d.keptIn == "" || exists(d.Path(path.Join(d.keptIn, name))) { // a session may move one name aside again
		d.keptIn = "kept"
		for n := 2; exists(d.Path(d.keptIn)); n++ {
			d.keptIn = fmt.Sprintf("kept-%d", n)
		}
		d.note(fmt.Sprintf("%s is not as physeg wrote it: moving it, and any others like it, to %s",
			d.Path(name), d.Path(d.keptIn)))
	}
	target := d.Path(path.Join(d.keptIn, name))
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	d.changed(path.Join(d.keptIn, name))
	return atomicfile.Rename(d.Path(name), target)
}

// Sync makes the files written so far outlast a power cut.
func (d *Dir) Sync() error {
	err := d.syncFolders()
	if err == nil {
		_, err = d.ledger.Sync()
	}
	if err != nil {
		return d.unwritable(err)
	}
	return nil
}

// changed notes the folders above a new name. They are synced later, as once a frame would be slow.
func (d *Dir) changed(name string) {
	for name != "." {
		name = path.Dir(name)
		d.unsynced[d.Path(name)] = true
	}
}

func (d *Dir) syncFolders() error {
	for folder := range d.unsynced {
		// A folder that was emptied is gone.
		if err := atomicfile.SyncFolder(folder); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	clear(d.unsynced)
	return nil
}
