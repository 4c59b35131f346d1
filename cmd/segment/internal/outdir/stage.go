package outdir

import (
	"os"
	"path/filepath"
)

// Stage gathers results out of sight, so that those which they replace can stay until they are complete.
type Stage struct{ *Dir }

// Stage opens an empty one. There is one at a time.
func (d *Dir) Stage() (Stage, error) {
	path := filepath.Join(d.Scratch(), "stage")
	if err := os.RemoveAll(path); err != nil {
		return Stage{}, d.unwritable(err)
	}
	staged, err := Open(path, d.note)
	if err != nil {
		return Stage{}, err
	}
	staged.stageOf = d
	return Stage{staged}, nil
}

// Publish moves the files into the folder of results, in the order in which they were written.
func (s Stage) Publish() error {
	return s.eachWritten(func(file string, record []byte) error {
		return s.stageOf.place(file, s.Path(file), digest(record))
	})
}

// Close drops whatever has not been published.
func (s Stage) Close() {
	s.Dir.Close()
	_ = os.RemoveAll(s.path) // the next stage tries again
}
