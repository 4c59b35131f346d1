package outdir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/journal"
)

// Withdraw removes what was written under the given names, files or folders. Files that have changed since are moved
// aside instead. Earlier marks no longer hold afterwards.
func (d *Dir) Withdraw(names ...string) error {
	var kept [][]byte
	err := d.eachWritten(func(file string, record []byte) error {
		if isAmong(file, names) {
			return d.remove(file, digest(record))
		}
		kept = append(kept, record)
		return nil
	})
	if err != nil {
		return err
	}
	return d.rewriteLedger(kept)
}

// HasWritten reports whether any file that was written here is still there, whatever wrote it.
func (d *Dir) HasWritten() (found bool, err error) {
	err = d.eachWritten(func(file string, _ []byte) error {
		found = found || exists(d.Path(file))
		return nil
	})
	return found, err
}

// Checksum identifies what was written under the given names. It reads none of the files.
func (d *Dir) Checksum(names ...string) (string, error) {
	hash := sha256.New()
	err := d.eachWritten(func(file string, record []byte) error {
		if isAmong(file, names) {
			hash.Write(record)
		}
		return nil
	})
	return fmt.Sprintf("%x", hash.Sum(nil)), err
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

// MoveAside keeps whatever is under the given names, as the user's.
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
