package main

import (
	"io"
	"sync"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/training"
)

// display shows one bar while the first clips are tracked, and then one for the
// steps. Later tracking counts as time spent on steps, so the time left includes it.
type display struct {
	out io.Writer

	mu       sync.Mutex
	bar      *cli.Progress
	stepping bool // the bar counts steps, not clips
	done     int  // on the bar
	started  bool
	first    int // the step at which this process began
}

func (d *display) show(s training.Status) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.started {
		d.started, d.first = true, s.Step
	}
	if s.Step > d.first && !d.stepping {
		d.stepping, d.done = true, s.Step
		d.replace(cli.NewProgress(d.out, "training", "steps", s.Steps))
		d.bar.Skip(s.Step)
	}
	if d.stepping {
		d.advance(s.Step)
		return
	}
	if s.Clips == 0 {
		return
	}
	if d.bar == nil || s.Tracked < d.done {
		d.done = 0
		d.replace(cli.NewProgress(d.out, "collecting samples", "clips", s.Clips))
	}
	d.advance(s.Tracked)
}

func (d *display) advance(done int) {
	d.bar.Add(done - d.done)
	d.done = done
}

func (d *display) replace(bar *cli.Progress) {
	if d.bar != nil {
		d.bar.Close()
	}
	d.bar = bar
}

func (d *display) log(line string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bar != nil {
		d.bar.Printf("%s", line)
	} else {
		cli.Printf(d.out, "%s", line)
	}
}

func (d *display) close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.replace(nil)
}
