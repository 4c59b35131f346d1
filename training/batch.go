package training

import (
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

// One step's batch. Some networks have their examples only on every few steps.
const (
	maskExamples, refineExamples, costTables = 8, 4, 16
	outlineExamples, outlineEvery            = 6, 2
	metricExamples, metricEvery              = 2, 4
)

// programs are one worker's compiled graphs, each made when first needed.
type programs struct {
	logits logitPrograms
	patch  maskPatchBuffer
	cost   *tables.Learner
	refine *refiner
	metric *metricProgram
}

func (c *trackerSampler) examples(step int) []example {
	rng := rand.New(rand.NewPCG(uint64(c.cfg.Seed), batchStream+uint64(step)))
	var batch []example
	// The slowest examples go first, so that the workers finish together.
	if c.cfg.trains(costPart) && len(c.pool.tables) > 0 {
		batch = append(batch, c.costExample(rng))
	}
	// The outline networks and the metric learn what they can long before the rest, and so take turns if those are trained too.
	outlinePeriod, metricPeriod := 1, 1
	if c.cfg.trains(costPart, maskPart, refinePart) {
		outlinePeriod, metricPeriod = outlineEvery, metricEvery
	}
	if step%outlinePeriod == 0 && c.cfg.trains(outlinePart) && c.cfg.Detector == nil {
		for range outlineExamples {
			batch = append(batch, c.outlineExample(rng, step/outlinePeriod))
		}
	}
	for i := 0; i < maskExamples && c.cfg.trains(maskPart) && len(c.pool.masks) > 0; i++ {
		batch = append(batch, c.maskExample(rng))
	}
	for i := 0; i < metricExamples && c.cfg.trains(metricPart) && step%metricPeriod == 1%metricPeriod && len(c.pool.views) > 0; i++ {
		views := pick(rng, c.pool.views)
		order := rng.Perm(len(views))
		batch = append(batch, c.metricExample(views[order[0]], views[order[1]]))
	}
	for i := 0; i < refineExamples && c.cfg.trains(refinePart, costPart) && len(c.pool.refinements) > 0; i++ {
		batch = append(batch, c.refineExample(pick(rng, c.pool.refinements)))
	}
	return batch
}

func (c *trackerSampler) maskExample(rng *rand.Rand) example {
	s, seed := pick(rng, c.pool.masks), rng.Uint64()
	return example{model.Mask.Name(), func(worker int, w, grads nn.Weights) (float64, error) {
		p := &c.programs[worker]
		cues := p.patch.draw(rand.New(rand.NewPCG(seed, 0)), s)
		_, loss, err := p.logits.run(model.Mask, w, grads, cues.Inputs(), p.patch.truth.Data, p.patch.weight.Data)
		return loss, err
	}}
}

func (c *trackerSampler) solver(options physarum.MatchOptions) matching.Differentiator {
	if c.cfg.NoLPGradient {
		return tables.NoGradient{Solver: c.device.NewMatchSolver(options)}
	}
	return c.device.NewMatchSolver(options)
}

func (c *trackerSampler) metricExample(remembered, sought cellSample) example {
	return example{"metric", func(worker int, w, grads nn.Weights) (_ float64, err error) {
		p := &c.programs[worker]
		if p.metric == nil {
			if p.metric, err = newMetricProgram(w); err != nil {
				return 0, err
			}
		}
		return p.metric.run(grads, remembered, sought)
	}}
}

func (c *trackerSampler) refineExample(s *refineSample) example {
	return example{"refine", func(worker int, w, grads nn.Weights) (float64, error) {
		p := &c.programs[worker]
		if p.refine == nil {
			p.refine = newRefiner(w, c.solver(firmMatching))
		}
		return p.refine.run(grads, s)
	}}
}

func (c *trackerSampler) costExample(rng *rand.Rand) example {
	from, batch := c.pool.tables, make([]*tables.Table, costTables)
	if c.archive != nil {
		from = c.archive.tables
	}
	for i := range batch {
		batch[i] = pick(rng, from)
	}
	return example{"cost", func(worker int, w, grads nn.Weights) (float64, error) {
		p := &c.programs[worker]
		if p.cost == nil {
			p.cost = tables.NewLearner(w, c.solver(tables.Soft))
		}
		return p.cost.Run(grads, batch)
	}}
}
