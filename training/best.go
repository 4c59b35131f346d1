package training

import (
	"context"
	"fmt"
)

// leastGain is the smallest that shows in the printed scores.
const leastGain = 0.001

// Outcome tells how a fine-tuned model did on footage that it did not learn from.
type Outcome struct {
	// HeldOut describes that footage. It is empty if the run was not fine-tuning, or was not validated.
	HeldOut string
	// Start is the J&F of the starting model there, and Trained the best of those in training, as fractions.
	Start, Trained float64
	// Step is the one at which Trained was scored.
	Step int
}

// Gained reports whether the model that was written is the trained one. Otherwise it has the starting weights.
func (o Outcome) Gained() bool { return o.Trained >= o.Start+leastGain }

// scoreStart scores the model to beat, unless that has been done on the same footage.
func (t *trainer) scoreStart(ctx context.Context) error {
	heldOut := t.sampler.heldOut()
	if !t.cfg.guarded() || heldOut == t.Outcome.HeldOut {
		return nil
	}
	start := t.weights
	if t.Step > 0 {
		from, err := firstCheckpoint(t.cfg)
		if err != nil {
			return err
		}
		if err := from.initialise(t.sampler.networks(), t.cfg); err != nil {
			return err
		}
		start = from.weights
	}
	t.logf("held out from training: %s", heldOut)
	jf, err := t.sampler.validate(ctx, start)
	if err != nil {
		return fmt.Errorf("validation: %w", err)
	}
	t.Outcome, t.best = Outcome{HeldOut: heldOut, Start: jf}, start.Clone()
	t.History.restartScores(jf)
	t.logf("the starting model: validation J&F %.1f", 100*jf)
	return nil
}

func (t *trainer) validateIfDue(ctx context.Context) error {
	due := t.Step > 0 && (t.Step%t.cfg.ValidateEvery == 0 || t.Step == t.cfg.Steps)
	if t.cfg.NoValidation || !due || t.History.validated(t.Step) {
		return nil
	}
	if err := t.save(); err != nil {
		return err
	}
	if t.sampler.heldOut() == "" {
		t.cfg.NoValidation = true
		t.logf("the dataset has no validation split, so this run is not validated")
		return nil
	}
	jf, err := t.sampler.validate(ctx, t.state.Average)
	if err != nil {
		return fmt.Errorf("validation: %w", err)
	}
	t.History.setScore(t.Step, jf)
	t.logf("step %d: validation J&F %.1f", t.Step, 100*jf)
	if o := &t.Outcome; t.best != nil && (jf > o.Trained || o.Step == 0) {
		if o.Trained, o.Step = jf, t.Step; o.Gained() {
			t.best = t.state.Average.Clone()
		}
	}
	return nil
}
