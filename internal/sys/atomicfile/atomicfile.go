// Package atomicfile writes files that are either whole or absent, whenever the program stops or the power fails.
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
	"syscall"
)

const (
	tempPrefix = ".physeg-"
	tempSuffix = ".tmp"
)

// Write replaces path with what fill writes. A failure never leaves part of it. The folder must exist.
func Write(path string, fill func(io.Writer) error) error {
	temp := filepath.Join(filepath.Dir(path), tempPrefix+rand.Text()+tempSuffix)
	// Unlike os.CreateTemp, this leaves the permissions to the user's umask.
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return writeError(path, temp, err)
	}
	buffered := bufio.NewWriter(file)
	err = fill(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = syncFile(file)
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one to report
		return writeError(path, temp, err)
	}
	return nil
}

// Rename is os.Rename, but the new name outlasts a power cut.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return SyncFolder(filepath.Dir(to))
}

// SyncFolder puts a folder's names on the disk, which syncing its files does not. Where that cannot be done, as on some
// network file systems or in a folder that may not be listed, it does nothing.
func SyncFolder(path string) error {
	folder, err := os.Open(path)
	if err == nil {
		err = errors.Join(syncFile(folder), folder.Close())
	}
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

// syncFile is a variable so that tests can watch it.
var syncFile = (*os.File).Sync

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
