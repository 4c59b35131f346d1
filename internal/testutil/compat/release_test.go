package compat

import (
	"archive/tar"
	"bytes"
	"context"
	_ "embed"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/sys/filelock"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

//go:embed releases.txt
var releaseList string

// build is a folder that holds segment and train. A release's also holds its built-in model.
type build string

func (b build) segment() string { return filepath.Join(string(b), "segment") }
func (b build) train() string   { return filepath.Join(string(b), "train") }
func (b build) model() string   { return filepath.Join(string(b), "default.physeg") }

// scratch lasts for all the tests.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "physeg-compat-"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	m.Run()
}

// eachRelease runs a subtest for each release, in an empty working folder.
func eachRelease(t *testing.T, test func(t *testing.T, old, today build)) {
	testenv.Program(t, "ffmpeg")
	for line := range strings.Lines(releaseList) {
		if fields := strings.Fields(line); len(fields) == 2 && fields[0] != "#" {
			t.Run(fields[0], func(t *testing.T) {
				old := buildRelease(t, fields[1])
				today, err := buildToday()
				vt.Check(t, err)
				t.Chdir(t.TempDir())
				test(t, old, today)
			})
		}
	}
}

// lastRelease gives a folder with the source of the last release.
func lastRelease(t *testing.T) (source string, today build) {
	fields, source := strings.Fields(releaseList), t.TempDir()
	checkOut(t, fields[len(fields)-1], source)
	today, err := buildToday()
	vt.Check(t, err)
	return source, today
}

var buildToday = sync.OnceValues(func() (build, error) {
	// Listing the source makes `go test` drop its cached result when any of it changes.
	err := filepath.WalkDir(testenv.Root(), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		return err
	})
	return build(scratch), errors.Join(err, compile(testenv.Root(), scratch))
})

func compile(source, target string) error {
	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", target+"/", "./cmd/segment", "./cmd/train")
	cmd.Dir = source
	if output, err := cmd.CombinedOutput(); err != nil {
		return errors.Join(err, errors.New(string(output)))
	}
	return nil
}

// buildRelease builds a git tree once, into the user's cache.
func buildRelease(t *testing.T, tree string) build {
	cache, err := os.UserCacheDir()
	vt.Check(t, err)
	folder := filepath.Join(cache, "physeg", "releases", tree)
	vt.Check(t, os.MkdirAll(filepath.Dir(folder), 0o777))
	lock, err := filelock.Wait(t.Context(), folder+".lock")
	vt.Check(t, err)
	defer lock.Release()
	if _, err := os.Stat(folder); err == nil {
		return build(folder)
	}
	source, partial := t.TempDir(), folder+".partial"
	checkOut(t, tree, source)
	vt.Check(t, compile(source, partial))
	vt.Write(t, build(partial).model(), builtInModel(t, source))
	vt.Check(t, os.Rename(partial, folder))
	return build(folder)
}

func checkOut(t *testing.T, tree, target string) {
	archive, err := exec.Command(testenv.Program(t, "git"), "-C", testenv.Root(), "archive", tree).Output()
	if err != nil {
		testenv.Missing(t, "needs git's whole history, to build the tree %s: try `git fetch --unshallow`", tree)
	}
	for files := tar.NewReader(bytes.NewReader(archive)); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		vt.Check(t, err)
		if header.Typeflag == tar.TypeReg {
			data, err := io.ReadAll(files)
			vt.Check(t, err)
			vt.Write(t, filepath.Join(target, header.Name), data)
		}
	}
}

func builtInModel(t *testing.T, source string) []byte {
	for _, folder := range []string{"internal/model", "internal/tracker/model"} {
		if data, err := os.ReadFile(filepath.Join(source, folder, "default.physeg")); err == nil {
			return data
		}
	}
	t.Fatal("the release has no built-in model in the usual places")
	return nil
}

// run runs a program that must succeed, and returns all that it printed.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return string(output)
}

// interrupt runs a program and presses Ctrl-C as soon as it is due.
func interrupt(t *testing.T, due func() bool, program string, args ...string) {
	t.Helper()
	const pollInterval = 2 * time.Millisecond
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ; ctx.Err() == nil; time.Sleep(pollInterval) {
			if due() {
				cancel()
			}
		}
	}()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	if output, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != cli.ExitInterrupted {
		t.Fatalf("%s %q was not interrupted: %v\n%s", program, args, err, output)
	}
}
