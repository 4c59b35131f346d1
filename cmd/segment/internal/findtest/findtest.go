// Package findtest has an engine for tests of finding, in which every object is a square on a known course.
package findtest

import (
	"context"
	"encoding/json"
	"errors"
	"image"
	"io"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// Walker is in view from its first frame to its last, and moves right by Speed pixels a frame.
type Walker struct {
	First, Last int
	Start       image.Rectangle
	Speed       int
	// Hidden says on which of those frames it is not. Score is the detector's, and 0 stands for 1.
	Hidden func(frame int) bool
	Score  float32
}

// On gives an empty box where the walker is not in view.
func (w Walker) On(frame int) image.Rectangle {
	if frame < w.First || frame > w.Last || w.Hidden != nil && w.Hidden(frame) {
		return image.Rectangle{}
	}
	return w.Start.Add(image.Pt(w.Speed*(frame-w.First), 0))
}

// World is a tracking.Engine whose detector sees its walkers as people, and whose trackers slip only at a cut.
type World struct {
	Walkers []Walker
	// Cut, unless it is 0, is the first frame of a second shot. There a tracker takes the next walker for each of its own.
	Cut int
	// OnStep, if it is set, is called with each frame that a tracker takes.
	OnStep func(frame int)
	// Work counts each object that is sought on a frame, and Looks the detector's.
	Work, Looks atomic.Int32
}

// Every is the number of frames between looks.
const Every = 4

// Fingerprint never changes.
func (*World) Fingerprint() string { return "quality=fast" }

// Close does nothing.
func (*World) Close() error { return nil }

// Classes has one that nothing belongs to.
func (*World) Classes() []string { return []string{"person", "traffic light"} }

// NewFinder ignores the examples.
func (w *World) NewFinder(_ context.Context, classes []string, _ []find.Example) (*find.Finder, error) {
	finder := &find.Finder{Every: Every, Outline: w.Outline}
	if slices.Contains(classes, "person") {
		finder.Sources = []find.Source{source{w}}
	}
	return finder, nil
}

type source struct{ *World }

func (source) Close() {}

func (s source) Look(_ context.Context, frame find.Frame) (findings []find.Finding, _ error) {
	s.Looks.Add(1)
	for _, w := range s.Walkers {
		if box := w.On(frame.Index).Intersect(frame.Image.Rect); !box.Empty() {
			findings = append(findings, find.Finding{Box: box, Class: "person", Score: max(w.Score, 0.5), IsSure: w.Score == 0})
		}
	}
	return findings, nil
}

// Outline fills a box.
func (*World) Outline(picture *image.RGBA, p mask.Prompt) (*mask.Labels, error) {
	labels := mask.NewLabels(picture.Rect.Dx(), picture.Rect.Dy())
	fill(labels, p.Box, p.ID)
	return labels, nil
}

func fill(labels *mask.Labels, box image.Rectangle, label uint8) {
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			labels.Pix[y*labels.Width+x] = label
		}
	}
}

type tracker struct {
	// Follows holds each label's walker.
	Follows map[uint8]int
	world   *World
	frame   int
}

// NewTracker follows the walker that a prompt overlaps.
func (w *World) NewTracker() tracking.Tracker { return &tracker{Follows: map[uint8]int{}, world: w} }

// Restore reads what a tracker saved.
func (w *World) Restore(r io.Reader) (tracking.Tracker, error) {
	t := w.NewTracker()
	return t, json.NewDecoder(r).Decode(t)
}

func (t *tracker) Save(w io.Writer) error { return json.NewEncoder(w).Encode(t) }

func (t *tracker) Forget(label uint8) { delete(t.Follows, label) }

func (t *tracker) Step(_ context.Context, frame detector.Frame, prompts []mask.Prompt) (*tracking.Result, error) {
	isCut := max(t.frame, frame.Index) == t.world.Cut && min(t.frame, frame.Index) == t.world.Cut-1
	if t.frame = frame.Index; t.world.OnStep != nil {
		t.world.OnStep(frame.Index)
	}
	t.world.Work.Add(int32(len(t.Follows)))
	if isCut {
		for label, walker := range t.Follows {
			t.Follows[label] = (walker + 1) % len(t.world.Walkers)
		}
	}
	result, err := t.Amend(mask.NewLabels(frame.Image.Rect.Dx(), frame.Image.Rect.Dy()), prompts)
	if err == nil {
		result.Cut = isCut
	}
	return result, err
}

func (t *tracker) Amend(labels *mask.Labels, prompts []mask.Prompt) (*tracking.Result, error) {
	for _, p := range prompts {
		if p.Mask != nil {
			p.Box = rle.Encode(p.Mask, p.ID).Bounds()
		}
		if t.Follows[p.ID] = slices.IndexFunc(t.world.Walkers, func(w Walker) bool { return w.On(t.frame).Overlaps(p.Box) }); t.Follows[p.ID] < 0 {
			return nil, errors.New("nobody is there")
		}
	}
	clear(labels.Pix)
	for _, label := range slices.Sorted(maps.Keys(t.Follows)) {
		fill(labels, t.world.Walkers[t.Follows[label]].On(t.frame).Intersect(image.Rect(0, 0, labels.Width, labels.Height)), label)
	}
	result := &tracking.Result{Labels: labels}
	for _, label := range labels.IDs() {
		result.Objects = append(result.Objects, export.Object{ID: prompt.ID(label), Score: 1, Confidence: 1, Box: rle.Encode(labels, label).Bounds()})
	}
	return result, nil
}

// Unsupported completes the engines and trackers of tests that find nothing.
type Unsupported struct{}

// Classes has none.
func (Unsupported) Classes() []string { return nil }

// NewFinder fails.
func (Unsupported) NewFinder(context.Context, []string, []find.Example) (*find.Finder, error) {
	return nil, errors.ErrUnsupported
}

// Amend fails.
func (Unsupported) Amend(*mask.Labels, []mask.Prompt) (*tracking.Result, error) {
	return nil, errors.ErrUnsupported
}

// Forget does nothing.
func (Unsupported) Forget(uint8) {}
