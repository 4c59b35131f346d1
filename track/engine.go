// Package track follows objects through a video. Open an Engine once, make a Tracker for each video, and give it the frames in
// order, with prompts on those where objects are marked. It reads and writes no video or mask files.
package track

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/engine/device"
	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

// The limits on objects, and on a frame's sides and area.
const (
	MaxObjects = mask.MaxID
	MaxSide    = limits.MaxSide
	MaxPixels  = limits.MaxPixels
)

// Config says how to track. The zero value is the default.
type Config struct {
	// Model is nil for the embedded one.
	Model   *Model
	Quality Quality
	// Matcher gives proposals to objects. With matching.None, each takes its cheapest, whatever the others take.
	Matcher matching.Matcher
	// Detector is nil for the default one. The caller closes it.
	Detector detector.Detector
	// Device is "cpu", the default, or "cuda".
	Device string
	// HandSetCosts and NoRefine turn off the cost network and the refinement network, to measure what they add.
	HandSetCosts, NoRefine bool
	// MasksOnly saves each step a copy of the picture around the objects. Result.Matte then only smooths a mask's edge.
	MasksOnly bool
	// Log, if not nil, is given one-line notes, such as that of the first run's download.
	Log func(string)
}

// Engine holds the networks. Any number of trackers may use it at once.
type Engine struct {
	config tracker.Config
	device *device.Device
	// checksum, the model's, and settings name all that decides the masks, so that a snapshot is never resumed under others.
	checksum, settings string
	masksOnly          bool
}

// Open loads the networks. On a machine's first run it fetches ONNX Runtime, SAM and the backbone, unless they were installed.
func Open(ctx context.Context, c Config) (_ *Engine, err error) {
	if !c.Quality.valid() {
		return nil, fmt.Errorf("track: unknown quality %d", c.Quality)
	}
	if c.Model == nil {
		if c.Model, err = DefaultModel(); err != nil {
			return nil, err
		}
	}
	solver, err := device.Open(c.Device)
	if err != nil {
		return nil, err
	}
	threads := runtime.GOMAXPROCS(0)
	networks := exchange.Networks{Threads: threads}
	if c.Model.weights != nil {
		networks.Weights = nn.Prepared(c.Model.weights, model.Networks())
	}
	encoders, err := scene.OpenEncoders(ctx, sam.Options{Device: c.Device, Threads: threads, Log: c.Log}, networks.Weights != nil)
	if err != nil {
		return nil, errors.Join(err, solver.Close())
	}
	return &Engine{
		config: tracker.Config{
			Encoders: encoders, Networks: networks,
			Settings: qualities[c.Quality].settings, Detector: c.Detector, Matcher: c.Matcher, Assign: solver.Assign,
			HandSetCosts: c.HandSetCosts, NoRefine: c.NoRefine,
		},
		device:    solver,
		checksum:  c.Model.Checksum(),
		settings:  fmt.Sprint(c.Quality, c.Matcher, c.Detector != nil, c.HandSetCosts, c.NoRefine),
		masksOnly: c.MasksOnly,
	}, nil
}

// DefaultDetector returns the detector that the engine uses when Config.Detector is nil, for another one to wrap.
// A wrapper that passes on its templates and proposals unchanged gives the same masks.
func (e *Engine) DefaultDetector() detector.Detector { return detector.Default() }

// Close frees the networks. Its trackers must not be stepped afterwards.
func (e *Engine) Close() error { return errors.Join(e.config.Encoders.Close(), e.device.Close()) }
