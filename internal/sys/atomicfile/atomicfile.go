// Package atomicfile writes files that are either whole or absent, whenever the program stops or the power fails.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/google/renameio/v2"
)

// Write replaces path with what fill writes. A failure never leaves part of it. The folder must exist.
func Write(path string, fill func(io.Writer) error) error {
	err := Replace(path, fill)
	if err == nil {
		err = SyncFolder(filepath.Dir(path))
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// WriteBytes is Write for what is at hand.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Replace is Write for a caller that writes many files: it leaves it to sync the folder, and to name the file in errors.
func Replace(path string, fill func(io.Writer) error) error {
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(0o666))
	if err != nil {
		return errors.Unwrap(err)
	}
	defer func() { _ = file.Cleanup() }() // the first error is the one to report
	buffered := bufio.NewWriter(file)
	err = fill(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = file.CloseAtomicallyReplace()
	}
	// The temporary name means nothing to the user.
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == file.Name() {
		return failed.Err
	}
	if failed, ok := errors.AsType[*os.LinkError](err); ok && failed.Old == file.Name() {
		return failed.Err
	}
	return err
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
