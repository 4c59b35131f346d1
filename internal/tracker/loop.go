// Package tracker runs the stages over a video, one frame at a time. Package track is its public face; training uses it
// directly, to learn from what each stage saw.
package tracker

import (
	"context"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/object"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/internal/tracker/shot"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/refine"
)

// Config is what a loop runs with.
type Config struct {
	Backbone *backbone.Backbone
	Networks exchange.Networks
	Settings object.Settings
	// Detector is nil for the default one.
	Detector detector.Detector
	Matcher  matching.Matcher
	// Assign solves a matching problem, on whichever device.
	Assign                 func(matching.Matcher, matching.Costs) ([]int, error)
	HandSetCosts, NoRefine bool
	// Disturb, if not nil, may change a final mask before its object remembers it. Training uses it.
	Disturb func(*exchange.Cues, *plane.Plane)
}

// Loop tracks objects through one video.
type Loop struct {
	Config
	// Objects are in the order of their ids.
	Objects []*object.Object
	// Scene is the last frame, or nil before the first.
	Scene *scene.Scene
	Shots shot.Detector
	// Opening holds the first frame's prompts until the second frame comes, if any of them was a box or clicks.
	Opening []mask.Prompt
}

// Step is the result of one frame, with what the stages saw on the way.
type Step struct {
	Labels *mask.Labels
	// Cut is true on the first frame of a new shot.
	Cut bool
	// Cues are those of the objects that were tracked into this frame, and the rows of Table.
	Cues       []*exchange.Cues
	Candidates []exchange.Candidate
	Table      *exchange.Table
}

// Step tracks the known objects into a frame, then applies the prompts.
func (l *Loop) Step(ctx context.Context, frame detector.Frame, prompts []mask.Prompt) (*Step, error) {
	now := plane.NewPicture(frame.Image)
	if err := l.reopen(now); err != nil {
		return nil, err
	}
	first := l.Scene == nil
	l.Scene = scene.New(now, l.Scene, l.Backbone)
	step := new(Step)
	parallel.Each(2, l.Networks.Threads, func(job int) {
		if job == 1 {
			step.Cut = l.Shots.Next(now)
		} else if len(l.Objects) > 0 {
			l.Scene.Motion()
		}
	})
	if step.Cut {
		for _, o := range l.Objects {
			o.Cut()
		}
	}
	if err := l.track(ctx, frame, step); err != nil {
		return nil, err
	}
	if step.Cut {
		for _, o := range l.Objects {
			o.Halt()
		}
	}
	err := l.Prompt(step.Labels, prompts)
	if first && err == nil {
		l.keepOpening(step.Labels, prompts)
	}
	return step, err
}

// Rivals gives the last masks of all objects but the i-th.
func (l *Loop) Rivals(i int) (masks []*plane.Plane) {
	for j, o := range l.Objects {
		if j != i {
			masks = append(masks, o.Mask)
		}
	}
	return masks
}

// look gives the views of the objects that are sought on this frame.
func (l *Loop) look() ([]*object.View, error) {
	var sought []*object.Object
	var rivals [][]*plane.Plane
	for i, o := range l.Objects {
		if o.Rests() {
			o.Rest(l.Scene)
		} else {
			sought, rivals = append(sought, o), append(rivals, l.Rivals(i))
		}
	}
	views, threads := make([]*object.View, len(sought)), l.Networks.Threads
	return views, parallel.Try(len(sought), threads, func(i int) (err error) {
		settings := l.Settings.Among(len(l.Objects))
		if views[i], err = sought[i].Look(l.Scene, rivals[i], settings, threads); err == nil && sought[i].AfterCut {
			views[i], err = views[i].Refocus(l.Networks, settings)
		}
		return err
	})
}

func (l *Loop) track(ctx context.Context, frame detector.Frame, step *Step) error {
	size := frame.Image.Rect.Size()
	views, err := l.look()
	if err != nil || len(views) == 0 {
		step.Labels = mask.NewLabels(size.X, size.Y)
		return err
	}
	object.Compare(views, l.Networks.Threads)
	for _, view := range views {
		step.Cues = append(step.Cues, view.Cues)
	}

	if step.Candidates, err = l.detect(ctx, frame, step.Cues); err != nil {
		return err
	}
	step.Table = matching.Tabulate(step.Cues, step.Candidates)
	matches, err := l.match(step)
	if err != nil {
		return err
	}
	job := exchange.Refinement{Networks: l.Networks, Objects: step.Cues, SkipNetwork: l.NoRefine, Width: size.X, Height: size.Y}
	for i, match := range matches {
		job.Matched = append(job.Matched, views[i].Confine(match.Mask))
	}
	final := refine.Masks(job)
	step.Labels = final.Labels
	for i, soft := range final.Soft {
		if l.Disturb != nil && soft != nil {
			l.Disturb(step.Cues[i], soft)
		}
	}
	return parallel.Try(len(views), l.Networks.Threads, func(i int) error {
		return views[i].Accept(matches[i], final.Soft[i], l.Settings, l.Networks.Threads)
	})
}

// Skip moves on to a frame that may be far ahead, without tracking. Training uses it, with Object.Skip.
func (l *Loop) Skip(frame detector.Frame) {
	l.Shots = shot.Detector{}
	l.Scene = scene.New(plane.NewPicture(frame.Image), l.Scene, l.Backbone)
}

// Settle waits for the learning that the last step left running.
func (l *Loop) Settle() {
	for _, o := range l.Objects {
		o.Settle()
	}
}
