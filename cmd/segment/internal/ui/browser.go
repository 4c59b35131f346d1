package ui

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
)

// OpenBrowser shows an address in $BROWSER, or else in the desktop's browser. It may return only when that is closed.
func OpenBrowser(address string) error {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	}
	chosen, _, _ := strings.Cut(os.Getenv("BROWSER"), ":")
	hasDesktop := runtime.GOOS == "darwin" || os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") != ""
	if chosen == "" && !hasDesktop { // xdg-open would start a text browser in this terminal
		return errors.New("there is no desktop here")
	}
	cmd := exec.Command(cmp.Or(chosen, opener), address)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // so that Ctrl-C leaves the browser open
	return cmd.Run()
}
