package training

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync"

	"github.com/physeg/physeg/internal/engine/device"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/keyframe"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
)

const (
	// Every roundSteps steps the tracker runs on new clips until it has about roundWindows windows.
	roundSteps, roundWindows = 200, 400
	// The costs alone learn quickly from small samples, and are better served by more clips.
	costRoundWindows = 600
	// windowsPerStep scales the rounds of a very short run, which could not use a whole one.
	windowsPerStep = 2
)

// poolRounds is how many rounds the pool keeps, at about half a gigabyte each. A model owes most to its last few thousand
// steps, so a long run keeps more, or it would end on few clips.
func (cfg *Config) poolRounds() int {
	const lean, least, most, shareOfRun = 3, 6, 14, 8
	if cfg.lean() {
		return lean
	}
	return min(max(cfg.Steps/roundSteps/shareOfRun, least), most)
}

// windowSides are drawn for each clip, so that one model serves every --quality. Those of best would take too much memory.
var windowSides = []int{193, 225, 225, 257, 257, 257, 257, 289, 353}

// staleLimits are drawn likewise.
var staleLimits = []float32{
	tracker.Best.Carrier.MostStale, tracker.Balanced.Carrier.MostStale, tracker.Balanced.Carrier.MostStale, tracker.Fast.Carrier.MostStale,
}

// keyframeSettings are smaller than those of tracking, to save time. Keyframes come sooner, since a clip is short.
var keyframeSettings = []keyframe.Settings{{Side: 256, Span: 56, Every: 4}, {Side: 256, Span: 56, Every: 8}, {Side: 320, Span: 72, Every: 6}}

// The streams of random numbers that a seed gives.
const clipStream, batchStream, pictureStream = 1 << 32, 2 << 32, 3 << 32

// trackerSampler draws the examples from the tracker's own runs.
type trackerSampler struct {
	cfg      Config
	tracker  tracker.Config
	device   *device.Device
	footage  *footage
	outlines *outlinePool
	rounds   []samples
	pool     samples
	archive  *tableArchive // nil unless the costs are trained alone
	programs []programs    // one for each worker
}

func newSampler(ctx context.Context, cfg Config, _, archive nn.Weights) (sampler, error) {
	return newTrackerSampler(ctx, cfg, archive)
}

func newTrackerSampler(ctx context.Context, cfg Config, archive nn.Weights) (_ *trackerSampler, err error) {
	c := &trackerSampler{cfg: cfg, programs: make([]programs, runtime.GOMAXPROCS(0))}
	for i := range c.programs {
		c.programs[i].logits = logitPrograms{}
	}
	if !c.tracked(maskPart, refinePart, metricPart) && c.tracked(costPart) {
		if c.archive, err = openArchive(archive, archiveValues); err != nil {
			return nil, fmt.Errorf("%s: %w; start again with --force", filesFor(cfg.Out).checkpoint, err)
		}
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, os.RemoveAll(filesFor(cfg.Out).scratch))
		}
	}()
	if c.footage, err = openFootage(ctx, cfg, filesFor(cfg.Out).scratch); err != nil {
		return nil, err
	}
	if c.device, err = device.Open(cfg.Device); err != nil {
		return nil, err
	}
	encoders, err := scene.OpenEncoders(ctx, sam.Options{Device: cfg.Device, Log: cfg.Log}, true)
	if err != nil {
		return nil, errors.Join(err, c.device.Close())
	}
	c.tracker = tracker.Config{Encoders: encoders, Settings: tracker.Balanced, Detector: cfg.Detector, Assign: c.device.Assign}
	c.outlines = newOutlinePool(cfg, c.footage, encoders.Backbone)
	return c, nil
}

func (c *trackerSampler) networks() []*nn.Network {
	return model.Networks()
}

// tracked reports whether the run trains any of the named parts on the tracker's own runs.
func (c *trackerSampler) tracked(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return c.cfg.trains(name) && name != outlinePart })
}

func (c *trackerSampler) close() error {
	return errors.Join(c.tracker.Encoders.Close(), c.device.Close(), os.RemoveAll(filesFor(c.cfg.Out).scratch))
}

// trackers is how many clips are tracked at once. Fine-tuning must fit its memory on any number of cores.
func (c *trackerSampler) trackers() int {
	const lean = 2
	if c.cfg.lean() {
		return min(len(c.programs), lean)
	}
	return len(c.programs)
}

// newLoop makes a tracker that runs on one thread, since clips run side by side.
func (c *trackerSampler) newLoop(w nn.Weights) tracker.Loop {
	loop := tracker.Loop{Config: c.tracker}
	loop.Networks = exchange.Networks{Weights: w, Threads: 1}
	return loop
}

func (c *trackerSampler) collect(ctx context.Context, round int, w nn.Weights, progress func(done, total int)) error {
	if !c.tracked(NetworkNames()...) {
		return nil
	}
	rng := rand.New(rand.NewPCG(uint64(c.cfg.Seed), clipStream+uint64(round)))
	w = nn.Prepared(w, model.Networks())
	var fresh samples
	// A short run draws about one clip, which may show too little.
	const mostDraws = 10
	for draws := 0; draws == 0 || draws < mostDraws && c.lacks(fresh); draws++ {
		more, err := c.trackClips(ctx, rng, w, progress)
		if err != nil {
			return err
		}
		fresh.add(more)
	}
	c.rounds = append(slices.Delete(c.rounds, 0, max(len(c.rounds)+1-c.cfg.poolRounds(), 0)), fresh)
	c.pool = samples{}
	for _, kept := range c.rounds {
		c.pool.add(kept)
	}
	if c.archive != nil {
		return c.archive.add(round, fresh.tables)
	}
	return nil
}

// lacks reports whether a network that the run trains would get no example.
func (c *trackerSampler) lacks(s samples) bool {
	return c.tracked(costPart) && len(s.tables) == 0 || c.tracked(refinePart) && len(s.refinements) == 0 ||
		c.cfg.Detector == nil && (c.tracked(maskPart) && len(s.masks) == 0 || c.tracked(metricPart) && len(s.views) == 0)
}

// trackClips runs the tracker on about a round's worth of new clips.
func (c *trackerSampler) trackClips(ctx context.Context, rng *rand.Rand, w nn.Weights, progress func(done, total int)) (samples, error) {
	windows := func(c clip) int { return (c.length - 1 - c.leaps) * len(c.targets) }
	var clips []clip
	perRound := roundWindows
	if c.archive != nil {
		perRound = costRoundWindows
	}
	for wanted := min(perRound, windowsPerStep*c.cfg.Steps); wanted > 0; {
		next, err := c.footage.drawClip(rng)
		if err != nil {
			return samples{}, err
		}
		clips, wanted = append(clips, next), wanted-windows(next)
	}
	// The longest go first, so that the workers finish together.
	slices.SortStableFunc(clips, func(a, b clip) int { return windows(b) - windows(a) })
	rollouts := make([]rollout, len(clips))
	for i := range rollouts {
		rollouts[i].loop, rollouts[i].rng = c.newLoop(w), rand.New(rand.NewPCG(rng.Uint64(), 0))
		rollouts[i].trains = c.tracked
		if clips[i].trust != nil {
			continue // real footage is tracked as segment would
		}
		settings := &rollouts[i].loop.Settings.Carrier
		settings.Side, settings.MostStale = pick(rng, windowSides), pick(rng, staleLimits)
		// The largest windows would take too much of the pool.
		settings.SparseSide = max(settings.Side, tracker.Balanced.Carrier.Side)
		rollouts[i].loop.Settings.Keyframes = pick(rng, keyframeSettings)
	}

	var mu sync.Mutex
	done := 0
	err := parallel.Try(len(clips), c.trackers(), func(i int) error {
		err := rollouts[i].run(ctx, clips[i])
		rollouts[i].loop = tracker.Loop{}
		mu.Lock()
		defer mu.Unlock()
		done++
		progress(done, len(clips))
		return err
	})
	var fresh samples
	for i := range rollouts {
		fresh.add(rollouts[i].samples)
	}
	return fresh, err
}
