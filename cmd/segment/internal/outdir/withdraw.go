package outdir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/physeg/physeg/cmd/segment/internal/journal"
)

// latest gives the digest that each file was last written with.
func (d *Dir) latest() (map[string]digest, error) {
	if d.written != nil {
		return d.written, nil
	}
	written := map[string]digest{}
	err := d.eachWritten(func(file string, record []byte) error {
		written[file] = digest(record)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("cannot read the list of results in %s: %w", d.path, err)
	}
	d.written = written
	return written, nil
}

// IsOwn reports whether a file is as it was written here.
func (d *Dir) IsOwn(name string) bool {
	written, _ := d.latest() // without the list, every file counts as the user's
	sum, isListed := written[name]
	if info, err := os.Lstat(d.Path(name)); !isListed || err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(d.Path(name))
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	now, err := digestOf(file)
	return err == nil && now == sum
}

// Withdraw removes what was written under the given names, files or folders. Files that have changed since are moved
// aside instead.
func (d *Dir) Withdraw(names ...string) error {
	if len(names) == 0 || d.IsBlank() {
		return nil
	}
	written, err := d.latest()
	if err != nil {
		return err
	}
	var kept [][]byte
	for _, file := range slices.Sorted(maps.Keys(written)) {
		if sum := written[file]; !isAmong(file, names) {
			kept = append(kept, append(sum[:], file...))
		} else if err := d.remove(file); err != nil {
			return err
		}
	}
	d.written = nil
	return d.rewriteLedger(kept)
}

func (d *Dir) remove(name string) (err error) {
	switch {
	case d.IsOwn(name):
		err = os.Remove(d.Path(name))
	case exists(d.Path(name)):
		err = d.keep(name)
	}
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		// Rmdir takes only a folder that is now empty, and no link to one.
		if syscall.Rmdir(d.Path(dir)) != nil {
			break
		}
	}
	return err
}

// IsBlank reports whether there is no record of any file written here.
func (d *Dir) IsBlank() bool { return d.ledger.End() == 0 }

// MoveAside moves files and folders out of the way, whoever wrote them.
func (d *Dir) MoveAside(names ...string) error {
	for _, name := range names {
		if d.Has(name) {
			if err := d.keep(name); err != nil {
				return d.WriteError(name, err)
			}
		}
	}
	return nil
}

// Count gives how many of the files that were written under the given names are still there, and how many are gone.
func (d *Dir) Count(names ...string) (there, gone int, err error) {
	err = d.eachWritten(func(file string, _ []byte) error {
		switch {
		case !isAmong(file, names):
		case exists(d.Path(file)):
			there++
		default:
			gone++
		}
		return nil
	})
	return there, gone, err
}

func isAmong(file string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return file == name || strings.HasPrefix(file, name+"/") })
}

// eachWritten visits the ledger's records, oldest first.
func (d *Dir) eachWritten(visit func(file string, record []byte) error) error {
	for cursor := d.ledger.From(0); ; {
		record, err := cursor.Next()
		if errors.Is(err, io.EOF) || errors.Is(err, journal.ErrDamaged) {
			return nil
		}
		if file := string(record[min(sha256.Size, len(record)):]); err == nil && filepath.IsLocal(file) {
			err = visit(file, record)
		}
		if err != nil {
			return err
		}
	}
}

// rewriteLedger is safe to interrupt: a file that is left unlisted counts as the user's.
func (d *Dir) rewriteLedger(records [][]byte) error {
	if err := d.ledger.Truncate(0); err != nil {
		return err
	}
	for _, record := range records {
		if err := d.ledger.Append(record); err != nil {
			return err
		}
	}
	_, err := d.ledger.Sync()
	return err
}
