package main

import (
	"image"
	"syscall"
	"time"

	"github.com/physeg/physeg/benchmarks/internal/user"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
)

// The IoUs that the numbers of clicks are counted to.
const lowerGoal, goal = 0.85, 0.9

// protocol plays a user who clicks deepest inside the larger error.
type protocol struct {
	outline    func(*image.RGBA, mask.Prompt) (*mask.Labels, error)
	mostClicks int
	atOnce     bool
}

// trial is what one object gave.
type trial struct {
	fromBox, fromClick *mask.Labels
	boxIoU             float64
	// ious and costs, in processor time, have an entry for each click.
	ious  []float64
	costs []time.Duration
}

func (p protocol) play(o *object) (t trial, err error) {
	if t.fromBox, err = p.outline(o.picture, mask.Prompt{ID: o.id, Box: o.bounds()}); err != nil {
		return t, err
	}
	t.boxIoU = o.compare(t.fromBox).iou()
	prompt, errs := mask.Prompt{ID: o.id}, o.compare(mask.NewLabels(o.truth.Width, o.truth.Height))
	for len(t.ious) < p.mostClicks && errs.iou() < goal {
		prompt.Points = append(prompt.Points, errs.nextClick())
		start := processorTime()
		found, err := p.outline(o.picture, prompt)
		if err != nil {
			return t, err
		}
		t.costs = append(t.costs, processorTime()-start)
		if t.fromClick == nil {
			t.fromClick = found
		}
		if !p.atOnce {
			prompt.Mask = found
		}
		errs = o.compare(found)
		t.ious = append(t.ious, errs.iou())
	}
	return t, nil
}

func (o *object) bounds() (box image.Rectangle) {
	for i, id := range o.truth.Pix {
		if x, y := i%o.truth.Width, i/o.truth.Width; id == o.id {
			box = box.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	return box
}

// The kinds of pixel in a comparison.
const (
	neither = iota
	missed
	extra
	shared
)

// comparison labels each pixel with its kind. Crowds count as neither.
type comparison struct {
	kinds  *mask.Labels
	counts [shared + 1]int
}

func (o *object) compare(found *mask.Labels) comparison {
	c := comparison{kinds: mask.NewLabels(found.Width, found.Height)}
	for i, id := range o.truth.Pix {
		if id == o.id {
			c.kinds.Pix[i] = missed
		}
		if found.Pix[i] == o.id && id != stills.Crowd {
			c.kinds.Pix[i] += extra
		}
		c.counts[c.kinds.Pix[i]]++
	}
	return c
}

func (c comparison) iou() float64 {
	return float64(c.counts[shared]) / float64(c.counts[shared]+c.counts[missed]+c.counts[extra])
}

func (c comparison) nextClick() mask.Point {
	if c.counts[missed] >= c.counts[extra] {
		return user.DeepestPoint(c.kinds, missed)
	}
	click := user.DeepestPoint(c.kinds, extra)
	click.Background = true
	return click
}

// processorTime is what the process has used so far, on all its threads.
func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a wrong argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
