package assets

import (
	"context"
	"errors"
	"os"
	"syscall"
	"time"
)

const lockPoll = 50 * time.Millisecond

// lock waits for an advisory lock that ends with the process at the latest.
// Some network file systems have no locks: there exclusive is false.
func lock(ctx context.Context, path string) (release func(), exclusive bool, err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, false, err
	}
	release = func() { _ = file.Close() }
	for {
		err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if !errors.Is(err, syscall.EWOULDBLOCK) {
			return release, err == nil, nil
		}
		select {
		case <-ctx.Done():
			release()
			return nil, false, ctx.Err()
		case <-time.After(lockPoll):
		}
	}
}
