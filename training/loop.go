package training

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"
	"time"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/optim"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

// checkpointInterval is the most training that a kill can cost.
const checkpointInterval = time.Minute

// trainer drives a sampler through a run.
type trainer struct {
	*checkpoint
	cfg       Config
	schedule  schedule
	files     runFiles
	sampler   sampler
	optimizer *optim.Optimizer
	gradients []nn.Weights // one for each example, so that their sum has a fixed order
	savedAt   time.Time
	savedStep int // -1 until this run has a checkpoint
}

func runSchedule(ctx context.Context, cfg Config, s schedule) (Outcome, error) {
	t := &trainer{cfg: cfg, schedule: s, files: filesFor(cfg.Out), savedStep: -1}
	if err := t.run(ctx); err != nil {
		return Outcome{}, err
	}
	return t.Outcome, nil
}

func (t *trainer) run(ctx context.Context) (err error) {
	given := t.cfg
	if err := t.cfg.complete(); err != nil {
		return err
	}
	lock, err := t.files.lock()
	if err != nil {
		return err
	}
	defer lock.Release()
	resuming, err := t.files.claim(t.cfg)
	if err != nil {
		return err
	}
	if resuming {
		t.checkpoint, t.cfg, err = resumeCheckpoint(t.files.checkpoint, given)
	} else {
		t.checkpoint, err = firstCheckpoint(t.cfg)
	}
	if err != nil {
		return err
	}
	if t.sampler, err = t.schedule.open(ctx, t.cfg, t.weights, t.archive); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, t.sampler.close()) }()
	if resuming {
		err = t.resume(ctx)
	} else {
		err = t.initialise(t.sampler.networks(), t.cfg)
	}
	if err != nil {
		return err
	}
	t.optimizer = optim.New(t.cfg.trained(t.sampler.networks()), t.weights, t.state)
	if err := t.train(ctx); err != nil {
		return t.stop(err)
	}
	return t.finish()
}

// resume refills the sampler's pool by tracking its rounds again, which takes a
// little time but keeps the checkpoint small.
func (t *trainer) resume(ctx context.Context) error {
	if err := t.check(t.sampler.networks()); err != nil {
		return fmt.Errorf("%s was made for other networks (%w); start again with --force", t.files.checkpoint, err)
	}
	t.savedStep, t.savedAt = t.Step, time.Now()
	t.logf("resuming at step %d of %d", t.Step, t.cfg.Steps)
	if t.Step == t.cfg.Steps {
		return nil
	}
	for i, w := range t.rounds {
		if round := t.NextRound - len(t.rounds) + i; round > t.Step/t.schedule.roundSteps-t.schedule.poolRounds(&t.cfg) {
			if err := t.collect(ctx, round, w); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trainer) train(ctx context.Context) error {
	if err := t.scoreStart(ctx); err != nil {
		return err
	}
	for {
		t.cfg.Progress(Status{Step: t.Step, Steps: t.cfg.Steps})
		if err := t.validateIfDue(ctx); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if t.Step == t.cfg.Steps {
			return nil
		}
		if t.Step/t.schedule.roundSteps == t.NextRound {
			if err := t.startRound(ctx); err != nil {
				return err
			}
		}
		if time.Since(t.savedAt) > checkpointInterval {
			if err := t.save(); err != nil {
				return err
			}
		}
		if err := t.learn(); err != nil {
			return err
		}
	}
}

func (t *trainer) startRound(ctx context.Context) error {
	w := t.state.Average.Clone()
	if err := t.collect(ctx, t.NextRound, w); err != nil {
		return err
	}
	t.NextRound++
	t.rounds = append(t.rounds, w)
	t.rounds = t.rounds[max(0, len(t.rounds)-t.schedule.poolRounds(&t.cfg)):]
	return nil
}

func (t *trainer) collect(ctx context.Context, round int, w nn.Weights) error {
	var reporting sync.Mutex
	err := t.sampler.collect(ctx, round, w, func(done, total int) {
		reporting.Lock()
		defer reporting.Unlock()
		t.cfg.Progress(Status{Step: t.Step, Steps: t.cfg.Steps, Tracked: done, Clips: total})
	})
	if err != nil {
		return err
	}
	return ctx.Err()
}

// learn makes one step. If it fails, the run's state is as it was before.
func (t *trainer) learn() error {
	examples := t.sampler.examples(t.Step)
	if len(examples) == 0 {
		return fmt.Errorf("%s gave no samples to learn from; check that its masks hold objects", t.cfg.Dataset)
	}
	for len(t.gradients) < len(examples) {
		t.gradients = append(t.gradients, nn.Weights{})
	}
	losses, errs := make([]float64, len(examples)), make([]error, len(examples))
	threads := runtime.GOMAXPROCS(0)
	parallel.OnWorkers(len(examples), threads, func(worker, i int) {
		t.gradients[i].Empty()
		losses[i], errs[i] = examples[i].run(worker, t.weights, t.gradients[i])
	})
	for i, l := range examples {
		if errs[i] != nil {
			return fmt.Errorf("step %d, %s: %w", t.Step+1, l.name, errs[i])
		}
		if math.IsNaN(losses[i]) || math.IsInf(losses[i], 0) {
			return fmt.Errorf("%w at step %d: the %s loss is %g", ErrDiverged, t.Step+1, l.name, losses[i])
		}
	}
	rate := t.cfg.Rate * optim.Rate(t.Step, t.cfg.Steps)
	if err := t.optimizer.Step(t.gradients[:len(examples)], rate, threads); err != nil {
		return fmt.Errorf("%w at step %d: %w", ErrDiverged, t.Step+1, err)
	}
	t.Step++
	for i, l := range examples {
		t.History.add(l.name, losses[i])
	}
	if t.Step%logInterval(t.cfg.Steps) == 0 || t.Step == t.cfg.Steps {
		t.History.closeRow(t.Step)
	}
	return nil
}

// save writes the checkpoint and, for whoever watches the run, the files derived from it.
func (t *trainer) save() error {
	if !t.finite() {
		return fmt.Errorf("%w by step %d: a weight is not a finite number", ErrDiverged, t.Step)
	}
	if err := t.write(t.files.checkpoint); err != nil {
		return err
	}
	if t.Step > max(t.savedStep, 0) {
		t.logf("step %d: %s", t.Step, t.History.summary())
	}
	t.savedStep, t.savedAt = t.Step, time.Now()
	return t.publish(t.files.latest, t.state.Average, t.Step)
}

func (t *trainer) publish(modelPath string, w nn.Weights, step int) error {
	if err := writeWeights(modelPath, nn.File{Weights: w, Notes: t.modelNotes(step)}); err != nil {
		return err
	}
	return t.files.writeHistory(&t.History)
}

// stop keeps what can be kept of a run that cannot go on.
func (t *trainer) stop(cause error) error {
	switch {
	case t.savedStep < 0:
		return cause
	case errors.Is(cause, ErrDiverged):
		return fmt.Errorf("%w; the model of step %d is kept as %s: continue from it with --from and a lower --rate",
			cause, t.savedStep, t.files.latest)
	}
	if err := t.save(); err != nil {
		t.logf("stopped at step %d (%v); --resume continues from step %d", t.Step, cause, t.savedStep)
		return err
	}
	t.logf("saved step %d of %d; add --resume to the same command to continue", t.Step, t.cfg.Steps)
	return cause
}

func (t *trainer) finish() error {
	if t.Step > t.savedStep {
		if err := t.save(); err != nil {
			return t.stop(err)
		}
	}
	w, step := t.state.Average, t.Step
	if t.best != nil {
		if w, step = t.best, 0; t.Outcome.Gained() {
			step = t.Outcome.Step
		}
	}
	if err := t.publish(t.files.model, w, step); err != nil {
		return err
	}
	return t.files.removeUnfinished()
}

func (t *trainer) logf(format string, args ...any) { t.cfg.Log(fmt.Sprintf(format, args...)) }
