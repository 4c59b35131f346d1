package training

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/mask"
)

// These keep validation a small part of a run. `segment bench` scores every video.
const (
	mostVideoTrials, mostTrialFrames, mostTrialObjects = 10, 150, 12
	stillTrials                                        = 8
	mostBoxTrials, mostBoxes                           = 24, 3
)

// trial is held-out footage. Its objects are tracked from their first masks, or if it is boxed, outlined from their boxes.
type trial struct {
	clip
	boxed bool
}

// hasTruth reports whether any frame that is scored has masks from a person.
func (t trial) hasTruth() bool {
	for i := 1; i < t.length; i++ {
		if t.trustOf(i) != runs.Tracked {
			return true
		}
	}
	return false
}

// heldOut is what a run is validated on.
type heldOut struct {
	trials []trial
	// about says what they are, for the user.
	about []string
}

func newHeldOut(cfg Config, materials []material, t trusts) (h heldOut, _ error) {
	var videos []*dataset.Video
	var tracked, boxed []trial
	for _, m := range materials {
		videos = append(videos, t.unbroken(m.val.Videos)...)
		if m.val.Stills == nil || cfg.From == "" {
			continue
		}
		h.about = append(h.about, fmt.Sprintf("%s of %s", cli.Count(m.val.Stills.Len(), "still"), m.path))
		moving, err := movingStills(m.val)
		if err != nil {
			return h, err
		}
		tracked, boxed = append(tracked, moving...), append(boxed, boxedStills(m.val)...)
	}
	for _, v := range runs.Spread(videos, mostVideoTrials) {
		var frames []int
		for i := range min(len(v.Frames), mostTrialFrames) {
			frames, boxed = append(frames, i), append(boxed, trial{t.clipOf(v, []int{i}), true})
		}
		tracked = append(tracked, trial{clip: t.clipOf(v, frames)})
		h.about = append(h.about, fmt.Sprintf("%s %s-%s", v.Name, v.Frames[0].Name, v.Frames[len(frames)-1].Name))
	}
	if cfg.trains(maskPart, refinePart, metricPart, costPart) {
		h.trials = tracked
		if len(tracked) > 0 && !slices.ContainsFunc(tracked, trial.hasTruth) {
			cfg.Log("no held-out frame is corrected, so the scores show only how closely a model repeats the tracker's masks; " +
				"correct a few frames throughout the video to measure a gain")
		}
	}
	if cfg.From != "" && cfg.trains(outlinePart) {
		h.trials = append(h.trials, runs.Spread(boxed, mostBoxTrials)...)
	}
	return h, nil
}

// movingStills makes clips of stills, as training does.
func movingStills(d clips.Dataset) (trials []trial, _ error) {
	d.Weight = 1
	source, err := clips.Mix([]clips.Dataset{d})
	if err != nil {
		return nil, err
	}
	for seed := range uint64(stillTrials) {
		c, err := source.Clip(seed)
		if err != nil {
			return nil, err
		}
		// The leaps are passed over, since their labels may be wrong on purpose.
		whole, first := unedited(c, 1), c.Leaps+min(c.Leaps, 1)
		frame := func(i int) (detector.Frame, *mask.Labels, error) { return whole.frame(first + i) }
		trials = append(trials, trial{clip: clip{length: c.Length - first, frame: frame}})
	}
	return trials, nil
}

func boxedStills(d clips.Dataset) (trials []trial) {
	for i := range d.Stills.Len() {
		frame := func(int) (detector.Frame, *mask.Labels, error) {
			still, err := d.Stills.Read(i)
			if err != nil {
				return detector.Frame{}, nil, err
			}
			still.Separate()
			return detector.Frame{Image: still.Image}, still.Labels, nil
		}
		trials = append(trials, trial{clip{length: 1, frame: frame}, true})
	}
	return trials
}

func (c *trackerSampler) heldOut() string {
	if len(c.footage.heldOut.trials) == 0 {
		return ""
	}
	return strings.Join(c.footage.heldOut.about, ", ")
}

func (c *trackerSampler) validate(ctx context.Context, w nn.Weights) (float64, error) {
	trials, w := c.footage.heldOut.trials, nn.Prepared(w, model.Networks())
	scores := make([][]float64, len(trials))
	err := parallel.Try(len(trials), c.trackers(), func(i int) (err error) {
		loop := c.newLoop(w)
		loop.Networks.Threads = len(c.programs) / min(len(trials), c.trackers())
		scores[i], err = trials[i].score(ctx, loop)
		return err
	})
	if err != nil {
		return 0, err
	}
	all := slices.Concat(scores...)
	if len(all) == 0 {
		return 0, errors.New("the held-out frames show no object to score; give footage that does, or --val-every 0")
	}
	return stat.Mean(all, nil), nil
}

// score gives the J&F of each object, with each frame by its weight.
func (t trial) score(ctx context.Context, loop tracker.Loop) (means []float64, _ error) {
	defer loop.Settle()
	var sums, weights [mask.MaxID + 1]float64
	for i := range t.length {
		frame, truth, err := t.frame(i)
		if err != nil {
			return nil, err
		}
		var scored []uint8
		for _, o := range loop.Objects {
			// An object that a run lacks may only have been lost.
			if t.trustOf(i) != runs.Tracked || slices.Contains(truth.Pix, o.ID) {
				scored = append(scored, o.ID)
			}
		}
		prompts := t.prompts(&loop, truth)
		step, err := loop.Step(ctx, frame, prompts)
		if err != nil {
			return nil, err
		}
		for j := 0; t.boxed && j < len(prompts); j++ {
			scored = append(scored, prompts[j].ID)
		}
		for _, id := range scored {
			score, err := eval.Compare(truth, step.Labels, id)
			if err != nil {
				return nil, err
			}
			weight := float64(weightOf(t.trustOf(i)))
			sums[id], weights[id] = sums[id]+weight*eval.Summarize(score).JF(), weights[id]+weight
		}
	}
	for id, weight := range weights {
		if weight > 0 {
			means = append(means, sums[id]/weight)
		}
	}
	return means, nil
}

// prompts gives the objects that are new on a frame.
func (t trial) prompts(loop *tracker.Loop, truth *mask.Labels) (prompts []mask.Prompt) {
	var boxes []image.Rectangle
	for _, id := range truth.IDs() {
		if id > mask.MaxID || loop.Find(id) != nil || len(loop.Objects)+len(prompts) == mostTrialObjects {
			continue
		}
		if !t.boxed {
			prompts = append(prompts, mask.Prompt{ID: id, Mask: truth})
			continue
		}
		// Of boxes that overlap, one might leave the other no pixels.
		box, area := plane.Measure(truth, id)
		if at := box.Pixels(); area >= smallestInstance && len(boxes) < mostBoxes && !slices.ContainsFunc(boxes, at.Overlaps) {
			prompts, boxes = append(prompts, mask.Prompt{ID: id, Box: at}), append(boxes, at)
		}
	}
	return prompts
}
