// Package testenv tells tests whether the data and programs they need are on
// this machine. What is missing skips a test for a user, and fails it in CI,
// where a skip would hide a broken set-up.
package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Missing skips the test with the given reason, or fails it when CI=true.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s (no test may skip in CI)", reason)
	}
	t.Skip(reason)
}

// Shared returns the absolute path of a file or folder under ../shared, the
// folder of real footage beside the checkout: Shared(t, "data", "davis2016").
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs footage that is not part of the repository: %v", err)
	}
	return path
}

// Program returns the path of an executable on the PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s on the PATH", name)
	}
	return path
}

// Root returns the top folder of the checkout.
func Root() string { return root }

// root is found before any test can change the working directory.
var root = findRoot()

func findRoot() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	// A compiled test that runs from elsewhere still knows its source.
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}
