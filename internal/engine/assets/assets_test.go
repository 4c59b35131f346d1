package assets

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/sys/filelock"
)

const payload = "some weights"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample returns an asset whose wheel the real pip finds in a local folder,
// and the empty cache that it will be fetched into.
func sample(t *testing.T) (asset Asset, cache string) {
	var wheel bytes.Buffer
	archive := zip.NewWriter(&wheel)
	for name, text := range map[string]string{
		"sample/data.bin":               payload,
		"sample-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: sample\nVersion: 1.0\n",
		"sample-1.0.dist-info/WHEEL":    "Wheel-Version: 1.0\nTag: cp312-cp312-linux_x86_64\n",
	} {
		file, err := archive.Create(name)
		must(t, err)
		_, err = file.Write([]byte(text))
		must(t, err)
	}
	must(t, archive.Close())
	index := t.TempDir()
	must(t, os.WriteFile(filepath.Join(index, "sample-1.0-cp312-cp312-linux_x86_64.whl"), wheel.Bytes(), 0o600))
	t.Setenv("PIP_NO_INDEX", "1")
	t.Setenv("PIP_FIND_LINKS", index)
	cache = filepath.Join(t.TempDir(), "a [new] cache")
	t.Setenv(EnvDir, cache)
	return Asset{
		Title: "the sample", Folder: "sample-1", Copy: []string{"sample/data.bin"},
		Source: Wheel{
			Requirement: "sample==1.0", Platform: "linux_x86_64",
			SHA256: fmt.Sprintf("%x", sha256.Sum256(wheel.Bytes())),
		},
	}, cache
}

func ensure(t *testing.T, asset Asset, log func(string)) {
	dir, err := asset.Ensure(t.Context(), log)
	data, readErr := os.ReadFile(filepath.Join(dir, "data.bin"))
	if err != nil || string(data) != payload {
		t.Errorf("got %q, %v, %v", data, err, readErr)
	}
}

func folders(cache string) (names []string) {
	entries, _ := os.ReadDir(cache)
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

func TestSimultaneousFirstRunsFetchOnce(t *testing.T) {
	asset, cache := sample(t)
	if _, err := asset.Find(); !errors.Is(err, ErrMissing) {
		t.Fatalf("before the fetch: %v", err)
	}
	must(t, os.MkdirAll(filepath.Join(cache, ".sample-1.tmp123"), 0o700)) // as a killed run leaves it
	var fetches atomic.Int32
	var runs sync.WaitGroup
	for range 6 {
		runs.Go(func() { ensure(t, asset, func(string) { fetches.Add(1) }) })
	}
	runs.Wait()
	if left := folders(cache); fetches.Load() != 1 || len(left) != 1 {
		t.Errorf("%d fetches left %v", fetches.Load(), left)
	}
	t.Setenv("PATH", "")
	ensure(t, asset, nil)
}

func TestSettingsForPythonEnvironmentsDoNotStopTheFetch(t *testing.T) {
	pins := filepath.Join(t.TempDir(), "pins.txt")
	must(t, os.WriteFile(pins, []byte("sample==2.0\n"), 0o600))
	settings := map[string]string{
		"require-virtualenv": "true", "require-venv": "true", "require-hashes": "true", "no-binary": ":all:",
		"constraint": pins, "requirement": pins, "abi": "cp27m", "user": "true",
	}
	t.Run("in a file", func(t *testing.T) {
		text := "[global]\n"
		for name, value := range settings {
			text += name + " = " + value + "\n"
		}
		file := filepath.Join(t.TempDir(), "pip.conf")
		must(t, os.WriteFile(file, []byte(text), 0o600))
		t.Setenv("PIP_CONFIG_FILE", file)
		asset, _ := sample(t)
		ensure(t, asset, nil)
	})
	t.Run("in the environment", func(t *testing.T) {
		for name, value := range settings {
			t.Setenv("PIP_"+strings.ToUpper(strings.ReplaceAll(name, "-", "_")), value)
		}
		asset, _ := sample(t)
		ensure(t, asset, nil)
	})
}

func TestDamageIsFoundAndRepaired(t *testing.T) {
	asset, cache := sample(t)
	ensure(t, asset, nil)
	path := filepath.Join(cache, asset.Folder, "data.bin")
	must(t, os.WriteFile(path, []byte(strings.ToUpper(payload)), 0o600))
	if _, err := asset.Find(); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("a changed file gave %v", err)
	}
	ensure(t, asset, nil)
}

func TestFailuresExplainThemselvesAndLeaveNothing(t *testing.T) {
	for want, spoil := range map[string]func(*testing.T, *Asset){
		"SHA-256": func(_ *testing.T, a *Asset) {
			wheel := a.Source.(Wheel)
			wheel.SHA256 = strings.Repeat("0", 64)
			a.Source = wheel
		},
		"check the network": func(_ *testing.T, a *Asset) { a.Source = Wheel{Requirement: "sample==2.0"} },
		"python3-pip":       func(t *testing.T, _ *Asset) { t.Setenv("PATH", "") },
		EnvDir:              func(t *testing.T, _ *Asset) { t.Setenv(EnvDir, filepath.Join(os.DevNull, "cache")) },
		"permission denied": func(_ *testing.T, a *Asset) {
			a.Convert = func(fs.FS, string) error { return fs.ErrPermission }
		},
	} {
		t.Run(want, func(t *testing.T) {
			asset, cache := sample(t)
			spoil(t, &asset)
			_, err := asset.Ensure(t.Context(), nil)
			if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
				t.Errorf("got %v", err)
			}
			if left := folders(cache); len(left) > 0 {
				t.Errorf("left %v", left)
			}
		})
	}
}

func TestWaitingForAnotherRunCanBeInterrupted(t *testing.T) {
	asset, cache := sample(t)
	must(t, os.MkdirAll(cache, 0o700))
	lock, err := filelock.Wait(t.Context(), filepath.Join(cache, ".sample-1.lock"))
	must(t, err)
	defer lock.Release()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := asset.Ensure(ctx, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
