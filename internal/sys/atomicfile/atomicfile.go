// Package atomicfile writes files that are either whole or absent, whenever the program stops.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	tempPrefix = ".physeg-"
	tempSuffix = ".tmp"
)

// Write replaces path with what fill writes. If anything fails, path stays as it was. The folder must exist.
func Write(path string, fill func(io.Writer) error) error {
	temp := filepath.Join(filepath.Dir(path), tempPrefix+rand.Text()+tempSuffix)
	// Unlike os.CreateTemp, this leaves the permissions to the user's umask.
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return writeError(path, temp, err)
	}
	buffered := bufio.NewWriter(file)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one to report
		return writeError(path, temp, err)
	}
	return nil
}

// writeError names the file that the caller asked for instead of the temporary one.
func writeError(path, temp string, err error) error {
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	switch {
	case errors.As(err, &pathErr) && pathErr.Path == temp:
		err = pathErr.Err
	case errors.As(err, &linkErr) && linkErr.Old == temp:
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
