package ui

import (
	"errors"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

const redirectPage = `<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0;url=%[1]s">
<title>physeg</title>
<a href="%[1]s">Open physeg</a>
`

// OpenBrowser shows an address in $BROWSER, or else in the desktop's browser, and calls failed if it cannot. All users
// can read a command line, so the browser is given a private file that leads to the address. Cleanup removes it.
func OpenBrowser(address string, failed func(error)) (cleanup func()) {
	folder, err := os.MkdirTemp("", "physeg-")
	page := filepath.Join(folder, "open.html")
	if err == nil {
		page, err = filepath.Abs(page)
	}
	if err == nil {
		err = os.WriteFile(page, fmt.Appendf(nil, redirectPage, html.EscapeString(address)), 0o600)
	}
	if err != nil {
		failed(err)
	} else {
		go func() { // a browser may return only when it is closed
			if err := launch((&url.URL{Scheme: "file", Path: page}).String()); err != nil {
				failed(err)
			}
		}()
	}
	return func() { _ = os.RemoveAll(folder) }
}

// launch tries each command of $BROWSER, which has colons between them.
func launch(address string) (err error) {
	commands := os.Getenv("BROWSER")
	switch {
	case commands != "":
	case runtime.GOOS == "darwin":
		commands = "open"
	case os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "": // xdg-open would start a text browser here
		return errors.New("there is no desktop here")
	default:
		commands = "xdg-open"
	}
	for command := range strings.SplitSeq(commands, ":") {
		if strings.TrimSpace(command) == "" {
			continue
		}
		cmd := browserCommand(command, address)
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // so that Ctrl-C leaves the browser open
		if err = cmd.Run(); err == nil {
			return nil
		}
		err = fmt.Errorf("%s: %w", command, err)
	}
	return err
}

// browserCommand takes a program's name, or else a line for the shell in which %s may stand for the address.
func browserCommand(command, address string) *exec.Cmd {
	if _, err := exec.LookPath(command); err == nil {
		return exec.Command(command, address)
	}
	if !strings.Contains(command, "%s") {
		command += " %s"
	}
	line := strings.NewReplacer(`'%s'`, `"$1"`, `"%s"`, `"$1"`, `%s`, `"$1"`).Replace(command)
	return exec.Command("sh", "-c", line, "sh", address)
}
