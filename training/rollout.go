package training

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/carrier"
	"github.com/physeg/physeg/mask"
)

// samples are what some clips gave to learn from.
type samples struct {
	masks       []*maskSample
	tables      []*tables.Table
	refinements []*refineSample
	// views holds two or more of each of some objects.
	views [][]cellSample
}

func (s *samples) add(more samples) {
	s.masks = append(s.masks, more.masks...)
	s.tables, s.refinements = append(s.tables, more.tables...), append(s.refinements, more.refinements...)
	s.views = append(s.views, more.views...)
}

// clip is a short run of frames with the truth of its targets.
type clip struct {
	// The leaps frames after the first are too far apart to track, and the objects skip to their truth there.
	length, leaps int
	targets       []uint8
	// filmed lists the targets that are the footage's own, and were not pasted in.
	filmed []uint8
	frame  func(i int) (detector.Frame, *mask.Labels, error)
	// trust has an entry for each frame of a real clip, and is nil for a synthetic one.
	trust []runs.Trust
}

func (c clip) trustOf(frame int) runs.Trust {
	if c.trust == nil {
		return runs.Annotated
	}
	return c.trust[frame]
}

// repeats makes the windows of a short clip count for more than those of a long one, which are much alike.
func (c clip) repeats() int {
	const ofOneFrame = 8
	return max(int(math.Round(ofOneFrame/math.Sqrt(float64(c.length)))), 1)
}

// rollout tracks one clip with the weights so far, so that the networks learn on the mistakes that they really make.
type rollout struct {
	loop tracker.Loop
	rng  *rand.Rand
	// trains tells which parts of the model need samples.
	trains func(parts ...string) bool
	samples
	// repeats is how often each mask sample is entered.
	repeats int
	filmed  []uint8
	// drifting adds up, by id, the frames in a row on which the tracker has had the wrong thing or missed the right one.
	drifting [256]int
}

const (
	// An object is astray while its IoU is under driftIoU. After driftFrames it is put right, since nothing in the cues
	// could bring it back, and such frames would teach only doubt. One that is only lost may yet be found, and gets lostFrames.
	driftIoU, driftFrames, lostFrames = 0.2, 4, 12
	// promptableArea is the least that an object must show, in pixels, to be prompted.
	promptableArea = 100
	// refinePatches are taken from each window of a filmed object. Others give one, as do all that only carry the loss on to the costs.
	refinePatches = 4
)

func (r *rollout) run(ctx context.Context, c clip) error {
	defer r.loop.Settle()
	r.repeats, r.filmed = c.repeats(), c.filmed
	var views viewSet
	for i := range c.length {
		frame, truth, err := c.frame(i)
		if err != nil {
			return err
		}
		if i > 0 && i <= c.leaps {
			if err := r.leap(frame, truth, c.targets); err != nil {
				return err
			}
			continue
		}
		step, err := r.loop.Step(ctx, frame, nil)
		if err != nil {
			return err
		}
		areas := countPixels(truth, step.Labels)
		r.record(step, truth, areas.truth[:], weightOf(c.trustOf(i)))
		if lead := c.targets[0]; (i == 0 || i == c.length/2 || i == c.length-1) && areas.shows(lead) && r.wants(metricPart) {
			if err := views.add(r.rng, r.loop.Scene, truth, lead); err != nil {
				return err
			}
		}
		if err := r.supervise(step, truth, c.targets, areas, i == 0); err != nil {
			return err
		}
		r.mislay()
	}
	if len(views.samples) > 1 {
		r.views = append(r.views, views.samples)
	}
	return nil
}

// wants reports whether to keep samples for a part that learns only with the default detector.
func (r *rollout) wants(part string) bool { return r.loop.Detector == nil && r.trains(part) }

func (r *rollout) leap(frame detector.Frame, truth *mask.Labels, targets []uint8) error {
	r.loop.Skip(frame)
	areas := countPixels(truth, truth)
	for _, id := range targets {
		if areas.shows(id) {
			if err := r.reinitialise(id, truth); err != nil {
				return err
			}
		}
	}
	return nil
}

// supervise prompts the targets that are new, and puts right those that have been astray for long.
func (r *rollout) supervise(step *tracker.Step, truth *mask.Labels, targets []uint8, areas *pixelCounts, first bool) error {
	var prompts []mask.Prompt
	for _, id := range targets {
		switch {
		case areas.shared[id] > driftIoU*(areas.truth[id]+areas.tracked[id]-areas.shared[id]):
			r.drifting[id] = 0
		case areas.tracked[id] >= promptableArea:
			r.drifting[id] += lostFrames / driftFrames
		case areas.shows(id):
			r.drifting[id]++
		}
		// A scripted clip may start with a target hidden.
		if r.loop.Find(id) == nil && (areas.shows(id) || first && areas.truth[id] > 0) {
			prompts, r.drifting[id] = append(prompts, mask.Prompt{ID: id, Mask: truth}), 0
		} else if o := r.loop.Find(id); o != nil && r.drifting[id] >= lostFrames {
			if !areas.shows(id) {
				r.drifting[id] = 0
				o.Cut()
			} else if err := r.reinitialise(id, truth); err != nil {
				return err
			}
		}
	}
	return r.loop.Prompt(step.Labels, prompts)
}

func (r *rollout) reinitialise(id uint8, truth *mask.Labels) error {
	r.drifting[id] = 0
	o := r.loop.Find(id)
	if o == nil {
		return nil
	}
	return r.loop.Place(o, truth)
}

// pixelCounts holds each id's pixels in the truth, in the tracker's labels and in both.
type pixelCounts struct{ truth, tracked, shared [256]float64 }

func (c *pixelCounts) shows(id uint8) bool { return c.truth[id] >= promptableArea }

func countPixels(truth, tracked *mask.Labels) *pixelCounts {
	c := new(pixelCounts)
	for i, id := range truth.Pix {
		if other := tracked.Pix[i]; id|other != 0 {
			c.truth[id]++
			c.tracked[other]++
			if id == other {
				c.shared[id]++
			}
		}
	}
	return c
}

// repeatsOf says how often to enter an object's window.
func (r *rollout) repeatsOf(id uint8) int {
	const filmedRepeats = 2
	if slices.Contains(r.filmed, id) {
		// Only these show where a real object ends.
		return filmedRepeats * r.repeats
	}
	return r.repeats
}

// record enters each of a frame's samples weight times.
func (r *rollout) record(step *tracker.Step, truth *mask.Labels, areas []float64, weight int) {
	if len(step.Searches) == 0 {
		return
	}
	full, scorers := make([]target, len(step.Searches)), make([]scorer, len(step.Searches))
	for i, s := range step.Searches {
		if s.View == nil {
			scorers[i] = newScorer(plane.FromLabels(truth, s.ID, r.lostWindow(truth, s.ID)), areas[s.ID], r.loop.Scene.Box())
			continue
		}
		cues := s.View.Cues
		wanted, inside := plane.FromLabels(truth, s.ID, cues.Window), r.loop.Scene.Inside(cues.Window)
		plain := wanted.Halve()
		half := halfSizeEmphasis.apply(plain, inside.Halve())
		full[i] = fullSizeEmphasis.apply(wanted, inside)
		scorers[i] = newScorer(half.truth, areas[s.ID]+half.truth.Area()-plain.Area(), r.loop.Scene.Box())
		if r.wants(maskPart) {
			r.masks = append(r.masks, slices.Repeat([]*maskSample{newMaskSample(cues.Pyramid, half)}, weight*r.repeatsOf(s.ID))...)
		}
	}
	table := sampleTable(step, scorers)
	if len(step.Candidates) > 0 {
		r.tables = append(r.tables, slices.Repeat([]*tables.Table{table}, weight)...)
	}
	for i, s := range step.Searches {
		patches := 1
		if r.trains(refinePart) && slices.Contains(r.filmed, s.ID) {
			patches = refinePatches
		}
		for ; patches > 0 && s.View != nil; patches-- {
			if sample := sampleRefinement(r.rng, step, table, i, full[i], scorers[i].truth); sample != nil {
				r.refinements = append(r.refinements, slices.Repeat([]*refineSample{sample}, weight)...)
			}
		}
	}
}

// lostWindow is a grid to score on where the carrier has laid none.
func (r *rollout) lostWindow(truth *mask.Labels, id uint8) mask.Window {
	return plane.Coarser(carrier.WindowOn(r.loop.Scene, truth, id, r.loop.Settings.Carrier.Side), 2)
}
