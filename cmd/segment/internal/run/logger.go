package run

import (
	"io"
	"sync"

	"github.com/physeg/physeg/internal/sys/cli"
)

// logger takes notes from any goroutine, and keeps them clear of the progress bar once there is one.
type logger struct {
	mu  sync.Mutex
	out io.Writer
	bar *cli.Progress
}

func (l *logger) note(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.bar != nil {
		l.bar.Printf("%s", text)
	} else {
		cli.Printf(l.out, "%s", text)
	}
}

func (l *logger) startBar(label string, frames int) *cli.Progress {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.bar = cli.NewProgress(l.out, label, "frames", frames)
	return l.bar
}
