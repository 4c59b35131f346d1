package ui

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// fakeBrowser is a program that writes down its arguments and fails, which tells the test that it is over.
func fakeBrowser(t *testing.T) (program string, arguments func() string) {
	t.Helper()
	program = vt.Write(t, filepath.Join(t.TempDir(), "my browser"), []byte("#!/bin/sh\nprintf '%s|' \"$@\" >\"$0.log\"\nexit 1"))
	vt.Check(t, os.Chmod(program, 0o700))
	return program, func() string { return string(vt.Read(t, program+".log")) }
}

func TestTheBrowserGetsAPrivateFileAndNoToken(t *testing.T) {
	const address = "http://127.0.0.1:1/secret/"
	program, arguments := fakeBrowser(t)
	t.Setenv("BROWSER", program)
	over := make(chan error)
	cleanup := OpenBrowser(address, func(err error) { over <- err })
	vt.Refused(t, <-over, "my browser")
	given, err := url.Parse(strings.TrimSuffix(arguments(), "|"))
	vt.Check(t, err)
	if strings.Contains(arguments(), "secret") || !strings.Contains(string(vt.Read(t, given.Path)), "url="+address) {
		t.Errorf("the browser got %s", arguments())
	}
	for _, path := range []string{given.Path, filepath.Dir(given.Path)} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is not private: %v", path, err)
		}
	}
	cleanup()
	if _, err := os.Stat(given.Path); err == nil {
		t.Error("the file was left behind")
	}
}

func TestBrowserMayHaveArguments(t *testing.T) {
	program, arguments := fakeBrowser(t)
	for line, want := range map[string]string{
		`'PROGRAM' --new-window`:         "--new-window|a $b;|",
		`"PROGRAM" --app=%s -P 'my own'`: "--app=a $b;|-P|my own|",
		`'PROGRAM' '%s' -x`:              "a $b;|-x|",
		`no-such-browser::PROGRAM`:       "a $b;|",
	} {
		t.Setenv("BROWSER", strings.Replace(line, "PROGRAM", program, 1))
		if vt.Refused(t, launch("a $b;"), "my browser"); arguments() != want {
			t.Errorf("%s got %s, want %s", line, arguments(), want)
		}
	}
}
