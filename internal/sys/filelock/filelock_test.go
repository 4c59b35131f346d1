package filelock

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
)

func TestASecondHolderIsRefusedUntilTheRelease(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	for range 2 {
		lock, err := TryFile(path)
		if err != nil || !lock.Exclusive() {
			t.Fatal(err)
		}
		if _, err := TryFile(path); !errors.Is(err, ErrHeld) {
			t.Errorf("a second holder got %v", err)
		}
		lock.Release()
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("the folder holds %v, %v", left, err)
	}
}

func TestRemovingTheFileLetsInOneHolderAtATime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	var holders atomic.Int32
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 500 {
				lock, err := TryFile(path)
				if err != nil {
					continue
				}
				alone := holders.Add(1) == 1
				if _, err := os.Stat(path); err != nil || !alone {
					t.Errorf("a holder is alone: %t; its file: %v", alone, err)
				}
				holders.Add(-1)
				lock.Release()
			}
		})
	}
	group.Wait()
}

func TestWaitEndsWithItsContext(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	lock, err := Wait(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Release()
	ctx, cancel := context.WithTimeout(t.Context(), retryInterval)
	defer cancel()
	if _, err := Wait(ctx, path); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestAFileThatCannotBeMadeIsAnError(t *testing.T) {
	if _, err := TryFile(filepath.Join(t.TempDir(), "missing", "a")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
