package ffmpeg

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// pipeBytes is the most that Linux grants a user by default. With its usual 64 KB, a 1080p frame takes 127 task
// switches.
const pipeBytes = 1 << 20

// childAttributes keeps Ctrl-C from the child, whose exit would look like the video's end, and kills it if we are
// killed.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// widen only saves time, so a refusal does not matter.
func widen(pipe *os.File) {
	if conn, err := pipe.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeBytes) })
	}
}
