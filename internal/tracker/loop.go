// Package tracker runs the stages over a video, one frame at a time. Package track is its public face; training uses it
// directly, to learn from what each stage saw.
package tracker

import (
	"context"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/keyframe"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/internal/tracker/shot"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

// Config is what a loop runs with.
type Config struct {
	Encoders scene.Encoders
	Networks exchange.Networks
	Settings Settings
	// Detector is nil for the default one.
	Detector detector.Detector
	Matcher  matching.Matcher
	// Assign solves a matching problem, on whichever device.
	Assign                 func(matching.Matcher, matching.Costs) ([]int, error)
	HandSetCosts, NoRefine bool
}

// Loop tracks objects through one video.
type Loop struct {
	Config
	// Objects are in the order of their ids.
	Objects []*Object
	// Scene is the last frame, or nil before the first.
	Scene *scene.Scene
	Shots shot.Detector
}

// Step is the result of one frame, with what the stages saw on the way.
type Step struct {
	Labels *mask.Labels
	// Cut is true on the first frame of a new shot.
	Cut bool
	// Searches are those of the objects that were sought on this frame, and the rows of Table.
	Searches   []*Search
	Candidates []exchange.Candidate
	Table      *exchange.Table
}

// Step tracks the known objects into a frame, then applies the prompts.
func (l *Loop) Step(ctx context.Context, frame detector.Frame, prompts []mask.Prompt) (*Step, error) {
	l.Scene = scene.New(plane.NewPicture(frame.Image), l.Scene, l.Encoders)
	step := new(Step)
	parallel.Each(2, l.Networks.Threads, func(job int) {
		if job == 1 {
			step.Cut = l.Shots.Next(l.Scene.Picture)
		} else if len(l.Objects) > 0 {
			l.Scene.Motion()
		}
	})
	for _, o := range l.Objects {
		if step.Cut {
			o.Cut()
		} else {
			o.Course = o.Course.Predict(l.Scene.CameraShift(o.Course.X, o.Course.Y))
		}
		if keyframe.Seeks(o.Lost) {
			step.Searches = append(step.Searches, &Search{Evidence: exchange.Evidence{Track: &o.Track}, object: o})
		} else {
			o.Miss()
		}
	}
	if len(step.Searches) == 0 {
		step.Labels = mask.NewLabels(frame.Image.Rect.Dx(), frame.Image.Rect.Dy())
	} else if err := l.track(ctx, frame, step); err != nil {
		return nil, err
	}
	return step, l.Prompt(step.Labels, prompts)
}

func (l *Loop) track(ctx context.Context, frame detector.Frame, step *Step) (err error) {
	if err := l.propose(step.Searches); err != nil {
		return err
	}
	if step.Candidates, err = l.detect(ctx, frame, step.Searches); err != nil {
		return err
	}
	matches, err := l.match(step)
	if err != nil {
		return err
	}
	var soft []*plane.Plane
	step.Labels, soft = l.refine(step.Searches, matches)
	return parallel.Try(len(matches), l.Networks.Threads, func(i int) error { return l.accept(step.Searches[i], matches[i], soft[i]) })
}

// Settle waits for the learning that the last step left running.
func (l *Loop) Settle() {
	for _, o := range l.Objects {
		if o.Carrier != nil {
			o.Carrier.Settle()
		}
	}
}
