// Package training trains the segmenter's networks from videos and stills, end
// to end through the matching LP.
package training

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/nn"
)

// The values that a zero in Config stands for.
const (
	DefaultSteps         = 6000
	DefaultRate          = 8e-3
	DefaultValidateEvery = 2000

	// These stand in with Config.From. The rate is gentler, so that the starting model is not forgotten.
	DefaultFineTuneSteps     = 600
	DefaultFineTuneRate      = 2e-3
	DefaultFineTuneSynthetic = 0.25
)

// fineTuneValidations is how often fine-tuning is validated by default, beside its start.
const fineTuneValidations = 3

// DefaultModel, as Config.From, stands for the model that is built into physeg.
const DefaultModel = "default"

// Config describes a training run. Only Dataset and Out are required.
type Config struct {
	Dataset string // a finished run of segment, a DAVIS or YouTube-VOS folder, a folder of stills, or a COCO JSON file
	// MoreDatasets are trained on as well. Weights gives how often each is drawn from, starting with Dataset; empty is
	// equal.
	MoreDatasets []string
	Weights      []float64
	Split        string // the videos to train on; empty for the dataset's training split
	ValSplit     string // the videos to validate on; empty for its validation split, if it has one

	// Out is the model file to write. The checkpoint, the loss log and its plot
	// are written beside it, under its name with an extra suffix.
	Out    string
	Resume bool // continue from Out's checkpoint, if there is one
	Force  bool // replace Out and the files beside it

	Steps int     // the number of updates
	Seed  int     // fixes every random choice
	Rate  float64 // the peak learning rate
	From  string  // a model file to fine-tune, or DefaultModel; empty to start from random weights
	// Only names the networks to train, out of NetworkNames. The others stay as From gave them. Empty trains all,
	// or with From, those that fine-tuning can check.
	Only []string
	// Synthetic is the share of the clips from videos that are composed, with objects pasted in. Without From, zero means all.
	Synthetic float64
	// NoLPGradient stops the gradient at γ-AuxPD, to measure what it adds.
	NoLPGradient bool

	// ValidateEvery is the number of steps between validations, of which there is also one at the end. With From, footage is
	// set aside where a dataset has no validation split, and the model that scores best is written, be it the starting one.
	ValidateEvery int
	// NoValidation trains on all the footage, and writes the last model whatever it is worth.
	NoValidation bool

	Device   string            // "", "cpu" or "cuda"
	Detector detector.Detector // nil: the default detector. The caller closes it.

	Log      func(string)  // optional; receives one-line notes
	Progress func(Status)  // optional; never called from two goroutines at once
	Report   func(Outcome) // optional; called once the model is written
}

// Status tells how far a run is.
type Status struct {
	Step, Steps int // updates made, those before a resume included, and to make in all
	// Between steps, the tracker is now and then run on Clips new clips, of which
	// Tracked are done. At other times Clips is zero.
	Tracked, Clips int
}

// ErrDiverged is returned when a loss or a gradient is NaN or infinite.
var ErrDiverged = errors.New("training diverged")

// Run trains a model and writes it to cfg.Out. When ctx is cancelled it saves a
// checkpoint and returns the context's error. On one machine, the model depends
// only on the dataset and the settings, however often the run was resumed.
func Run(ctx context.Context, cfg Config) error {
	outcome, err := runSchedule(ctx, cfg, schedule{roundSteps: roundSteps, poolRounds: (*Config).poolRounds, open: newSampler})
	if err == nil && cfg.Report != nil {
		cfg.Report(outcome)
	}
	return err
}

// sampler supplies what is learned; the loop decides when.
type sampler interface {
	networks() []*nn.Network
	// collect runs the tracker with w on a round's clips and adds the samples to a
	// pool of the last few rounds. It is deterministic in the seed, round and w.
	collect(ctx context.Context, round int, w nn.Weights, progress func(done, total int)) error
	// examples returns a step's batch. It is deterministic in the seed, step and pool.
	examples(step int) []example
	// heldOut describes what validate scores on, and is empty if there is nothing. That returns J&F as a fraction.
	heldOut() string
	validate(ctx context.Context, w nn.Weights) (jf float64, err error)
	close() error
}

// example is one sample's work. run gives its gradient to grads.Add. Examples run
// at the same time, but never two with one worker, which is below GOMAXPROCS.
type example struct {
	name string // groups losses in the log
	run  func(worker int, w, grads nn.Weights) (loss float64, err error)
}

// schedule is a kind of sampler and its rhythm.
type schedule struct {
	roundSteps int               // steps between one collect and the next
	poolRounds func(*Config) int // rounds that the sampler's pool holds
	// open is given the live weights, which are filled in before the first example, and an archive, whose content is saved
	// with each checkpoint.
	open func(ctx context.Context, cfg Config, w, archive nn.Weights) (sampler, error)
}

func (cfg *Config) datasets() []string { return append([]string{cfg.Dataset}, cfg.MoreDatasets...) }

// guarded reports whether the run must not end worse than it began.
func (cfg *Config) guarded() bool { return cfg.From != "" && !cfg.NoValidation }

// lean reports whether the run is fine-tuning on real clips, which are alike enough to need little memory.
func (cfg *Config) lean() bool { return cfg.From != "" && cfg.Synthetic < 1 }

func (cfg *Config) checkWeights() error {
	n := len(cfg.datasets())
	if len(cfg.Weights) == 0 {
		cfg.Weights = slices.Repeat([]float64{1}, n)
	}
	bad := func(w float64) bool { return !(w > 0) || math.IsInf(w, 0) }
	if len(cfg.Weights) != n || slices.ContainsFunc(cfg.Weights, bad) {
		return fmt.Errorf("the weights are %v; give one positive number for each dataset", cfg.Weights)
	}
	return nil
}

// complete checks the settings and fills in the defaults.
func (cfg *Config) complete() error {
	switch {
	case cfg.Dataset == "" || cfg.Out == "":
		return errors.New("training needs a dataset and a model file to write")
	case cfg.Steps < 0 || cfg.ValidateEvery < 0:
		return errors.New("a number of steps cannot be negative")
	case !(cfg.Rate >= 0) || math.IsInf(cfg.Rate, 0):
		return fmt.Errorf("the learning rate must be a positive number, not %g", cfg.Rate)
	case !(cfg.Synthetic >= 0 && cfg.Synthetic <= 1):
		return fmt.Errorf("the share of synthetic clips must be from 0 to 1, not %g", cfg.Synthetic)
	}
	if err := errors.Join(cfg.checkOnly(), cfg.checkWeights()); err != nil {
		return err
	}
	if cfg.From != "" {
		cfg.Steps, cfg.Rate = cmp.Or(cfg.Steps, DefaultFineTuneSteps), cmp.Or(cfg.Rate, DefaultFineTuneRate)
		cfg.Synthetic = cmp.Or(cfg.Synthetic, DefaultFineTuneSynthetic)
		cfg.ValidateEvery = cmp.Or(cfg.ValidateEvery, min((cfg.Steps-1)/fineTuneValidations+1, DefaultValidateEvery))
	}
	cfg.Steps, cfg.Rate, cfg.Synthetic = cmp.Or(cfg.Steps, DefaultSteps), cmp.Or(cfg.Rate, DefaultRate), cmp.Or(cfg.Synthetic, 1)
	cfg.ValidateEvery = cmp.Or(cfg.ValidateEvery, DefaultValidateEvery)
	if cfg.Log == nil {
		cfg.Log = func(string) {}
	}
	if cfg.Progress == nil {
		cfg.Progress = func(Status) {}
	}
	return nil
}
