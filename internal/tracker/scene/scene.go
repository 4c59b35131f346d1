// Package scene holds what all objects share about one frame: its pixels, its rough motion and the encoders' views of it.
package scene

import (
	"math"
	"sync"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/mask"
)

const (
	// motionSamples is about a fifth of 480p each way: enough to place windows, which then measure their own flow.
	motionSamples = 171 * 96
	// overviewSide is the size, as the side of a square, at which the backbone sees the whole frame.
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

	camera   func() flow.Affine
	encoders Encoders
	// whole is SAM's last view of the whole frame, which all lost objects share.
	whole struct {
		sync.Mutex
		*sam.View
	}
}

// New makes the scene that follows before, which may be nil. Before forgets its own predecessor, so that no chain grows.
func New(frame *plane.Picture, before *Scene, encoders Encoders) *Scene {
	s := &Scene{Picture: frame, Before: before, encoders: encoders}
	if before != nil {
		before.Before, before.whole.View = nil, nil
	}
	s.Overview = sync.OnceValues(func() (*appearance.Features, error) { return s.Features(s.Window(s.Box(), overviewSide)) })
	s.Motion = sync.OnceValue(s.motion)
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

// Encode runs SAM's image encoder on a window that sam.Window made.
func (s *Scene) Encode(w mask.Window) (view *sam.View, err error) {
	if frame := s.Box(); frame.Intersect(plane.Extent(w).Grow(w.Step)) != frame {
		return s.encoders.SAM.Encode(s.Picture, w)
	}
	s.whole.Lock()
	defer s.whole.Unlock()
	if s.whole.View == nil || s.whole.Window != w {
		s.whole.View, err = s.encoders.SAM.Encode(s.Picture, w)
	}
	return s.whole.View, err
}

// Carry moves a mask of the frame before along the flow.
func (s *Scene) Carry(m *plane.Plane) *plane.Plane {
	const side, room, faint = 257, 0.3, 0.3
	box := m.Bounds(0.5).Union(s.Motion().Warp(m).Bounds(faint))
	w := s.Window(box.Grow(room*box.Size()), side)
	half := plane.Coarser(w, 2)
	return s.Flow(plane.Luma(s.Crop(half), half), plane.Luma(s.Before.Crop(half), half)).On(w).Warp(m)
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
	if err := s.encoders.Backbone.Run(rgb.Data, w.Width, w.Height, &levels); err != nil {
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
