package training

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"

	"github.com/physeg/physeg/internal/clips"
)

// footage is the datasets of a run.
type footage struct {
	datasets []clips.Dataset
	weights  []float64
	source   *clips.Source
	trust    trusts
	heldOut  heldOut
	// synthetic is the share of the clips from videos that are composed. Unaltered says that the others must be as they are filmed.
	synthetic float64
	unaltered bool
}

// openFootage unpacks the runs among the datasets into a scratch folder.
func openFootage(ctx context.Context, cfg Config, scratch string) (_ *footage, err error) {
	f := &footage{weights: cfg.Weights, trust: trusts{}, synthetic: cfg.Synthetic, unaltered: cfg.Detector != nil}
	materials := make([]material, len(cfg.Weights))
	for i, path := range cfg.datasets() {
		m := &materials[i]
		if *m, err = openMaterial(ctx, cfg, path, filepath.Join(scratch, strconv.Itoa(i)), f.trust); err != nil {
			return nil, err
		}
		if m.train.Stills != nil && f.unaltered {
			return nil, fmt.Errorf("%s holds stills, and training for another detector needs videos; leave it out", path)
		}
		if cfg.guarded() && isEmpty(m.val) {
			m.setAside(f.trust)
		}
		set := m.train.Stills
		d := clips.Dataset{
			Videos: f.trust.unbroken(m.train.Videos), Weight: cfg.Weights[i],
			Stills: repeatStills(set, func(i int) int { return weightOf(f.trust.of(set.Path(i))) }),
		}
		if isEmpty(d) {
			return nil, fmt.Errorf("%s has too few frames that are not in doubt; correct some of those, or leave it out", path)
		}
		f.datasets = append(f.datasets, d)
	}
	if f.heldOut, err = newHeldOut(cfg, materials, f.trust); err != nil {
		return nil, err
	}
	if cfg.guarded() && len(f.heldOut.trials) == 0 {
		return nil, errors.New("there is too little footage to hold some out and check the model on it; give more, or --val-every 0")
	}
	f.source, err = clips.Mix(f.datasets)
	return f, err
}

// drawClip draws a clip for the tracker to run on.
func (f *footage) drawClip(rng *rand.Rand) (clip, error) {
	if f.unaltered || f.synthetic < 1 && !chance(rng, f.synthetic) {
		if videos := f.datasets[weighted(rng, f.weights)].Videos; videos != nil {
			return f.realClip(rng, videos)
		}
	}
	return compositeClip(rng, f.source)
}

func compositeClip(rng *rand.Rand, source *clips.Source) (clip, error) {
	// Random clips seldom run on until two look-alikes have parted again, so some are crowds, and some scripted crossings,
	// thinned to save time.
	const crowdChance, crossingChance, spliceChance, stutterChance = 0.16, 0.025, 0.24, 0.08
	plan, gap := source.Clip, 1
	if kind := rng.Float64(); kind < crowdChance {
		plan = source.Crowd
	} else if kind < crowdChance+crossingChance {
		plan, gap = source.Crossing, 2
	}
	c, err := plan(rng.Uint64())
	if err != nil {
		return clip{}, err
	}
	drawn := unedited(c, gap)
	if drawn.length-drawn.leaps >= shortestSpliced && chance(rng, spliceChance) {
		other, err := plan(rng.Uint64())
		if err != nil {
			return clip{}, err
		}
		return spliced(rng, c, other, gap)
	}
	if chance(rng, stutterChance) {
		return stuttered(rng, drawn), nil
	}
	return drawn, nil
}
