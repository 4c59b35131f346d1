package assets

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// Wheels are asked for with one Python, whichever one runs pip, so that one
// hash serves a platform. None of their Python code is used.
const (
	wheelPython = "3.12"
	wheelABI    = "cp312"
)

// pipExitDelay bounds the wait for children that outlive an interrupted pip.
const pipExitDelay = time.Second

// pipOverrides turn off the user's settings that govern their Python environments. Nothing is installed here, and the
// wheel's version, platform and hash are pinned. The environment outranks pip's files, but pip ignores an empty value,
// so a space stands for an empty list. scripts/common.sh does the same for the tools.
var pipOverrides = []string{
	"PIP_REQUIRE_VIRTUALENV=0", "PIP_REQUIRE_VENV=0", "PIP_REQUIRE_HASHES=0",
	"PIP_CONSTRAINT= ", "PIP_REQUIREMENT= ", "PIP_PLATFORM= ",
}

// Wheel identifies one file of a Python package.
type Wheel struct {
	Requirement string // name==version
	Platform    string // pip's platform tag; empty for a wheel that runs anywhere
	SHA256      string
}

// findPip returns the command that runs pip on this machine.
func findPip(ctx context.Context) ([]string, error) {
	for _, name := range []string{"pip3", "pip"} {
		if _, err := exec.LookPath(name); err == nil {
			return []string{name}, nil
		}
	}
	// Without -I, Python would prefer a pip.py in the working folder.
	if exec.CommandContext(ctx, "python3", "-I", "-c", "import pip").Run() == nil {
		return []string{"python3", "-I", "-m", "pip"}, nil
	}
	return nil, errors.New("pip is needed to fetch it; install pip (Debian: apt install python3-pip), " +
		"or use physeg's .deb or tarball, which need no download")
}

// download saves the wheel in dir, checks its hash and returns its path. Going
// through pip honours the user's mirror, proxy and certificate settings.
func (w Wheel) download(ctx context.Context, dir string) (string, error) {
	pip, err := findPip(ctx)
	if err != nil {
		return "", err
	}
	args := append(pip[1:], "download", "--no-deps", "--only-binary=:all:", "--no-input", "--verbose", "--verbose",
		"--disable-pip-version-check", "--python-version="+wheelPython, "--implementation=cp", "--abi="+wheelABI,
		"--dest="+dir)
	if w.Platform != "" {
		args = append(args, "--platform="+w.Platform)
	}
	command := exec.CommandContext(ctx, pip[0], append(args, w.Requirement)...)
	command.Env = append(os.Environ(), pipOverrides...)
	command.WaitDelay = pipExitDelay
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("pip could not download %s (%s); check the network and `pip config list`, "+
			"or set %s to a copy of another machine's physeg cache", w.Requirement, pipFailure(output, err), EnvDir)
	}
	names, _ := fs.Glob(os.DirFS(dir), "*.whl") // the pattern is valid
	if len(names) != 1 {
		return "", fmt.Errorf("pip saved %d wheels for %s instead of one; check `pip config list`",
			len(names), w.Requirement)
	}
	wheel := filepath.Join(dir, names[0])
	got, err := describe(wheel)
	if err != nil {
		return "", err
	}
	if got.SHA256 != w.SHA256 {
		return "", fmt.Errorf("%s has SHA-256 %s instead of %s, so it was not used; "+
			"run `pip cache purge` and check which index pip uses", names[0], got.SHA256, w.SHA256)
	}
	return wheel, nil
}

// pipFailure finds the cause in pip's most verbose output. Pip takes an index that it cannot read for an empty one, so its last
// error names no 401 or bad certificate, and only a note of its search does.
func pipFailure(output []byte, fallback error) string {
	cause := fallback.Error()
	for line := range strings.Lines(string(output)) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "Could not fetch URL") && !strings.Contains(line, ": 404 ") {
			return strings.TrimSuffix(line, " - skipping")
		} else if strings.HasPrefix(line, "ERROR:") {
			cause = line
		}
	}
	return cause
}

func (w Wheel) open(ctx context.Context, scratch string, _ func(string)) (fs.FS, func(), error) {
	path, err := w.download(ctx, scratch)
	if err != nil {
		return nil, nil, err
	}
	wheel, err := zip.OpenReader(path)
	return wheel, func() { _ = wheel.Close() }, err
}

// Extract copies one file out of a wheel.
func Extract(wheel fs.FS, name, destination string) error {
	return atomicfile.Write(destination, func(w io.Writer) error {
		file, err := wheel.Open(name)
		if err != nil {
			return err
		}
		_, err = io.Copy(w, file)
		return errors.Join(err, file.Close())
	})
}
