// Package filelock keeps two processes from writing the same files. A lock ends with its process at the latest.
package filelock

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/gofrs/flock"
)

const retryInterval = 50 * time.Millisecond

// ErrHeld says that another holder has the lock.
var ErrHeld = errors.New("filelock: held by another process")

// Lock is an advisory lock on a file. One on a folder would not hold between the clients of NFS.
type Lock struct {
	file *flock.Flock
	// temporary says that the file exists only to be locked, and goes with the lock.
	temporary bool
}

// TryFile creates and locks a file that Release removes, or returns ErrHeld.
func TryFile(path string) (*Lock, error) {
	for {
		file := lockFile(path)
		locked, err := file.TryLock()
		lock, err := newLock(file, locked, err)
		if err != nil {
			return nil, err
		}
		if !lock.orphaned() {
			lock.temporary = true
			return lock, nil
		}
		lock.Release()
	}
}

// Wait creates and locks a file, once its other holders are done. The file stays.
func Wait(ctx context.Context, path string) (*Lock, error) {
	file := lockFile(path)
	locked, err := file.TryLockContext(ctx, retryInterval)
	if !locked && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return newLock(file, locked, err)
}

// lockFile opens for writing, as NFS demands, and leaves the permissions to the user's umask.
func lockFile(path string) *flock.Flock {
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

// newLock lets the work go on unguarded on a file system without locks, such as some on a network.
func newLock(file *flock.Flock, locked bool, err error) (*Lock, error) {
	if _, unopened := errors.AsType[*fs.PathError](err); unopened {
		return nil, err
	}
	if err == nil && !locked {
		return nil, ErrHeld
	}
	return &Lock{file: file}, nil
}

// orphaned reports whether the last holder removed the file after we opened it, so that the lock keeps nobody out.
func (l *Lock) orphaned() bool {
	held, err := l.file.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(l.file.Path())
	return errors.Is(err, fs.ErrNotExist) || (err == nil && !os.SameFile(held, named))
}

// Exclusive is false on a file system without locks.
func (l *Lock) Exclusive() bool { return l.file.Locked() }

// Release ends the lock.
func (l *Lock) Release() {
	if l.temporary {
		_ = os.Remove(l.file.Path()) // a file left behind keeps nobody out
		l.temporary = false
	}
	_ = l.file.Unlock()
}
