//go:build unix && !linux

package ffmpeg

import (
	"os"
	"syscall"
)

// childAttributes keeps Ctrl-C from the child, whose exit would look like the video's end. If we are killed, the child
// ends when it finds its pipes closed.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true}
}

func widen(*os.File) {}
