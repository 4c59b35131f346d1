package outdir

import (
	"crypto/sha256"
	"errors"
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
	for cursor := d.ledger.From(0); ; {
		record, err := cursor.Next()
		if errors.Is(err, io.EOF) || errors.Is(err, journal.ErrDamaged) {
			return d.rewriteLedger(kept)
		}
		if err != nil {
			return err
		}
		file := string(record[min(sha256.Size, len(record)):])
		covers := func(name string) bool { return file == name || strings.HasPrefix(file, name+"/") }
		if !slices.ContainsFunc(names, covers) || !filepath.IsLocal(file) {
			kept = append(kept, record)
		} else if err := d.remove(file, digest(record)); err != nil {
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
