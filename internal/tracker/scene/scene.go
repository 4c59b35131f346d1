// Package scene holds what all objects share about one frame: its pixels, its rough motion and the backbone's view of it.
package scene

import (
	"math"
	"sync"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/mask"
)

const (
	// motionSamples is about a fifth of 480p each way: enough to place windows, which then measure their own flow.
	motionSamples = 171 * 96
	// overviewSide is the size, as the side of a square, at which the whole frame is searched for a lost object.
	overviewSide = 449
)

// Scene is one frame. Its methods are safe for concurrent use.
type Scene struct {
	*plane.Picture
	// Before is the previous frame, or nil on the first.
	Before *Scene
	// Overview is the backbone's view of the whole frame, computed when first asked for.
	Overview func() (*appearance.Features, error)
	// Motion is the rough flow back to Before, computed when first asked for.
	Motion func() flow.Field
	// Continuity, on Motion's grid, is 1 where that explains the picture and 0 where something new shows.
	Continuity func() *plane.Plane

	camera   func() flow.Affine
	backbone *backbone.Backbone
}

// New makes the scene that follows before, which may be nil. Before forgets its own predecessor, so that no chain grows.
func New(frame *plane.Picture, before *Scene, b *backbone.Backbone) *Scene {
	s := &Scene{Picture: frame, Before: before, backbone: b}
	if before != nil {
		before.Before = nil
	}
	s.Overview = sync.OnceValues(func() (*appearance.Features, error) { return s.Features(s.Window(s.Box(), overviewSide)) })
	s.Motion, s.Continuity = sync.OnceValue(s.motion), sync.OnceValue(s.continuity)
	s.camera = sync.OnceValue(func() flow.Affine { return s.Motion().Fit(plane.FromBox(s.Box(), s.Motion().U.Window)) })
	return s
}

// CameraShift is how far the background has moved at a point since the last frame. It is fitted to the whole frame, since
// whatever passes a small object can fill its window.
func (s *Scene) CameraShift(x, y float64) (dx, dy float64) {
	w := s.Motion().U.Window
	nearest := func(at, origin float64, n int) int { return int(min(max((at-origin)/w.Step, 0), float64(n))) }
	u, v := s.camera().At(nearest(x, w.X, w.Width), nearest(y, w.Y, w.Height))
	return -float64(u), -float64(v)
}

func (s *Scene) motion() flow.Field {
	box := s.Box()
	step := box.Size() / math.Sqrt(motionSamples)
	side := func(length float64) int { return max(int(math.Ceil(length/step)), flow.MinSide) }
	w := mask.Window{X: box.X0 + step/2, Y: box.Y0 + step/2, Step: step, Width: side(box.Width()), Height: side(box.Height())}
	return flow.Estimate(plane.Luma(s.Crop(w), w), plane.Luma(s.Before.Crop(w), w), nil)
}

func (s *Scene) continuity() *plane.Plane {
	// Colours count as the same up to a distance of same, and as different from different on.
	const same, different = 0.15, 0.3
	field := s.Motion()
	w := field.U.Window
	now, before, gaps := s.Crop(w), s.Before.Crop(w), plane.New(w)
	for c := range now.C {
		for i, predicted := range field.Warp(exchange.Channel(before, c, w)).Pix {
			gap := now.Data[i*now.C+c] - predicted
			gaps.Pix[i] += gap * gap
		}
	}
	return gaps.Map(func(squared float32) float32 {
		return plane.Clamp((different-float32(math.Sqrt(float64(squared))))/(different-same), 0, 1)
	})
}

// Features runs the backbone on a window that Window made.
func (s *Scene) Features(w mask.Window) (*appearance.Features, error) {
	return s.features(w, s.Crop(w))
}

// MirroredFeatures is Features on the window's mirror image.
func (s *Scene) MirroredFeatures(w mask.Window) (*appearance.Features, error) {
	return s.features(w, appearance.Mirror(s.Crop(w)))
}

func (s *Scene) features(w mask.Window, rgb *nn.Tensor) (*appearance.Features, error) {
	var levels backbone.Features
	if err := s.backbone.Run(rgb.Data, w.Width, w.Height, &levels); err != nil {
		return nil, err
	}
	f := &appearance.Features{Window: w, RGB: rgb}
	for i, data := range levels {
		stride := backbone.Strides[i]
		f.Levels[i] = &nn.Tensor{H: (w.Height-1)/stride + 1, W: (w.Width-1)/stride + 1, C: backbone.Channels[i], Data: data}
	}
	return f, nil
}

// Flow measures the motion between crops of this frame and the one before, starting from the rough motion.
func (s *Scene) Flow(now, before *plane.Plane) flow.Field {
	rough := s.Motion()
	return flow.Estimate(now, before, &rough)
}
