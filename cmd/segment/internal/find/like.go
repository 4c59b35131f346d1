package find

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/lookalike"
	"github.com/physeg/physeg/mask"
)

// Example is a marked object, whose like is to be found.
type Example struct {
	Name    string
	Picture *image.RGBA
	Prompt  mask.Prompt
}

// Outliner gives the things that a prompt may mean, as track.Still.Readings does.
type Outliner func(*image.RGBA, mask.Prompt) ([]*mask.Labels, error)

const (
	// From these likenesses on, a mask is a weak finding and a sure one.
	weakLikeness, sureLikeness = 0.5, 0.6
	// onObject is the score that parts the things from the background.
	onObject = 0.45
	// mostMisses ends a look, whose spots are tried from the best down.
	mostMisses = 3
)

// like is the source for like:ID.
type like struct {
	name     string
	net      *backbone.Backbone
	model    *lookalike.Model
	outliner Outliner
}

// Like makes the source for an example.
func Like(ctx context.Context, example Example, outliner Outliner, options backbone.Options) (_ Source, err error) {
	labels := example.Prompt.Mask
	if labels == nil {
		readings, err := outliner(example.Picture, example.Prompt)
		if err != nil {
			return nil, err
		}
		labels = readings[0]
	}
	s := &like{name: example.Name, outliner: outliner}
	if s.net, err = backbone.Open(ctx, options); err != nil {
		return nil, err
	}
	if s.model, err = lookalike.Learn(s.net, example.Picture, labels, example.Prompt.ID); err != nil {
		s.Close()
		return nil, fmt.Errorf("cannot find the like of object %d: %w", example.Prompt.ID, err)
	}
	return s, nil
}

func (s *like) Close() { _ = s.net.Close() }

// Look rates the masks that are tracked, which costs little, and outlines the spots that score well beside them.
func (s *like) Look(_ context.Context, frame Frame) (findings []Finding, err error) {
	view, err := s.model.Look(frame.Image)
	if err != nil {
		return nil, err
	}
	// The scores are blurred by about a cell, so a mask takes that much more of them with it.
	const reach = 6
	left, owned := view.Scores.Clone(), []*plane.Plane{}
	left.Multiply(plane.FromBox(plane.BoxOf(frame.Image.Rect), left.Window).Threshold(0.5))
	cover := func(m *plane.Plane) { left.Multiply(m.On(left.Window).Blur(1).Ramp(-reach, 1, 0, 1)) }
	for _, o := range frame.Objects {
		m := planeOf(frame.Labels, o.ID.Label(), o.Box)
		if f := s.rate(view, m); f.Score >= weakLikeness {
			f.IsSure = false
			findings = append(findings, f)
		}
		cover(m)
		owned = append(owned, m)
	}
	for misses := 0; misses < mostMisses; {
		spot, click, ok := s.bestSpot(left)
		if !ok {
			break
		}
		if view.Likeness(spot) < weakLikeness {
			left.Multiply(spot.Complement())
			continue
		}
		f, err := s.outline(frame.Image, view, spot, click, owned)
		if err != nil {
			return nil, err
		}
		if f.Score >= weakLikeness {
			findings = append(findings, f)
			cover(plane.FromSoft(f.Mask))
			owned = append(owned, plane.FromSoft(f.Mask))
		}
		size := math.Sqrt(s.model.Area)
		cover(plane.FromBox(plane.Around(float64(click.X), float64(click.Y), size/2, size/2).Grow(left.Step), left.Window))
		if !f.IsSure {
			misses++
		}
	}
	return findings, nil
}

// bestSpot gives the piece of high scores that holds the best place for an object, and that place.
func (s *like) bestSpot(scores *plane.Plane) (spot *plane.Plane, click image.Point, ok bool) {
	// A thing's spot is about a cell larger all round. Its neighbours may have covered most of that, but then the rest scores high.
	const leastShare, high = 0.17, 0.75
	least := leastShare * math.Pi / 4 * (s.model.Axes.Long + 2*scores.Step) * (s.model.Axes.Short + 2*scores.Step)
	pieces, smooth := scores.Above(onObject), scores.Blur(1)
	best := -1
	for i, piece := range pieces.Of {
		isLikely := piece >= 0 && (float64(pieces.Sizes[piece])*scores.Step*scores.Step >= least || scores.Pix[i] > high)
		if isLikely && (best < 0 || smooth.Pix[i] > smooth.Pix[best]) {
			best = i
		}
	}
	if best < 0 {
		return nil, click, false
	}
	click = image.Pt(int(scores.X+float64(best%scores.Width)*scores.Step), int(scores.Y+float64(best/scores.Width)*scores.Step))
	return pieces.Mask(int(pieces.Of[best]), scores.Window), click, true
}

// outline tries a box about a spot that may be one thing. Unless that fits, it takes the best of what a click may mean too.
// The masks that are owned are no part of it.
func (s *like) outline(picture *image.RGBA, view *lookalike.View, spot *plane.Plane, click image.Point, owned []*plane.Plane) (best Finding, err error) {
	const label, mostLonger, fitting = 1, 1.3, 0.6
	prompts := []mask.Prompt{{ID: label, Points: []mask.Point{{X: click.X, Y: click.Y}}}}
	if lookalike.AxesOf(spot).Long < mostLonger*s.model.Axes.Long+2*spot.Step {
		prompts = slices.Insert(prompts, 0, mask.Prompt{ID: label, Box: spot.Bounds(0.5).Pixels()})
	}
	for _, prompt := range prompts {
		readings, err := s.outliner(picture, prompt)
		if err != nil {
			return best, err
		}
		for _, labels := range readings {
			f := s.rate(view, s.without(owned, planeOf(labels, label, rle.Encode(labels, label).Bounds())))
			if f.Score > best.Score {
				best = f
			}
		}
		if best.IsSure && lookalike.AxesOf(plane.FromSoft(best.Mask)).Distance(s.model.Axes) < fitting {
			break
		}
	}
	return best, nil
}

// rate lowers a mask's likeness the further its shape is from the example's. That is what tells one thing from two that touch.
func (s *like) rate(view *lookalike.View, m *plane.Plane) Finding {
	const shapePrice = 0.2
	unlike := lookalike.AxesOf(m).Distance(s.model.Axes)
	score := view.Likeness(m) - float32(shapePrice*unlike*unlike)
	return Finding{Box: m.Bounds(0.5).Pixels(), Class: s.name, Score: score, IsSure: score >= sureLikeness, Mask: m.Soft()}
}

// without gives the largest piece that the others leave of a mask, which it uses up. One that the mask takes in goes with a
// margin, or its rim and legs would stay.
func (s *like) without(others []*plane.Plane, m *plane.Plane) *plane.Plane {
	const marginShare, faint = 0.15, 0.02
	for _, other := range others {
		if !plane.Extent(other.Window).Overlaps(plane.Extent(m.Window)) {
			continue
		}
		taken := other.On(m.Window)
		if 2*float64(linalg.Dot(taken.Pix, m.Pix)) > other.Area() {
			taken = taken.Blur(1 + int(marginShare*s.model.Axes.Short)).Threshold(faint)
		}
		m.Multiply(taken.Complement())
	}
	pieces := m.Above(0.5)
	if len(pieces.Sizes) == 0 {
		return m
	}
	return pieces.Mask(slices.Index(pieces.Sizes, slices.Max(pieces.Sizes)), m.Window)
}

// planeOf gives the pixels with a label, all of which lie in the box.
func planeOf(labels *mask.Labels, label uint8, box image.Rectangle) *plane.Plane {
	box = box.Inset(-2)
	return plane.FromLabels(labels, label, mask.Window{X: float64(box.Min.X), Y: float64(box.Min.Y), Step: 1, Width: box.Dx(), Height: box.Dy()})
}
