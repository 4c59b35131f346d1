package training

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
)

// toyTuning starts from a model whose bias is far below its target, and rises all through the run.
func toyTuning(t *testing.T) (cfg Config, start nn.Weights) {
	base := toyConfig(t)
	base.Steps, base.Rate = 1, 0.001
	cfg = toyConfig(t)
	cfg.From, cfg.Steps, cfg.Rate, cfg.ValidateEvery = base.Out, 20, 0.02, 5
	return cfg, decodeModel(t, trainToy(t, base)).Weights
}

func tuneToy(t *testing.T, cfg Config, c toySampler) (Outcome, nn.File) {
	t.Helper()
	outcome, err := runSchedule(t.Context(), cfg, c.schedule())
	if err != nil {
		t.Fatal(err)
	}
	return outcome, decodeModel(t, fileBytes(t, cfg.Out))
}

func falling(bias float64) float64 { return 0.9 - bias }

// peaked is best at the second validation.
func peaked(bias float64) float64 { return 0.9 - math.Abs(bias-0.15) }

func TestAModelThatGotWorseIsNotHandedBack(t *testing.T) {
	cfg, start := toyTuning(t)
	outcome, got := tuneToy(t, cfg, toySampler{score: falling})
	if outcome.Gained() || outcome.Step != 5 || !maps.EqualFunc(got.Weights, start, slices.Equal) || got.Notes["steps"] != "0" {
		t.Errorf("got %+v and the notes %v, or other weights than the start's", outcome, got.Notes)
	}
	if row := strings.Split(string(fileBytes(t, filesFor(cfg.Out).log)), "\n")[1]; !strings.HasPrefix(row, "0,,,0.8") {
		t.Errorf("the log starts with %q, not the starting score", row)
	}
}

func TestTheBestModelIsKeptThroughResumes(t *testing.T) {
	cfg, _ := toyTuning(t)
	c := toySampler{score: peaked}
	want, model := tuneToy(t, cfg, c)
	if !want.Gained() || want.Step != 10 || peaked(float64(model.Weights["often/only.b"][0])) != want.Trained {
		t.Fatalf("got %+v, and the bias %g", want, model.Weights["often/only.b"][0])
	}
	whole := fileBytes(t, cfg.Out)
	cfg.Out, cfg.Resume = toyConfig(t).Out, true
	for _, step := range []int{2, 12} {
		interruptAt(t, cfg, c, step)
		// Neither may undo the check.
		cfg.NoValidation, cfg.Steps = true, 0
	}
	if got, _ := tuneToy(t, cfg, c); got != want || !bytes.Equal(fileBytes(t, cfg.Out), whole) {
		t.Errorf("got %+v, want %+v and the same model", got, want)
	}
}

func interruptAt(t *testing.T, cfg Config, c toySampler, step int) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c.event = func(kind string, number int) {
		if kind == "step" && number == step {
			cancel()
		}
	}
	if _, err := runSchedule(ctx, cfg, c.schedule()); !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupt at step %d gave %v", step, err)
	}
}

func TestScoresOnOtherFootageAreNotCompared(t *testing.T) {
	cfg, start := toyTuning(t)
	cfg.Resume = true
	interruptAt(t, cfg, toySampler{}, 12)
	outcome, got := tuneToy(t, cfg, toySampler{score: falling, held: "others"})
	if outcome.Gained() || outcome.HeldOut != "others" || !maps.EqualFunc(got.Weights, start, slices.Equal) {
		t.Errorf("got %+v, or other weights than the start's", outcome)
	}
}

func TestAGainTooSmallToPrintIsNone(t *testing.T) {
	cfg, start := toyTuning(t)
	outcome, got := tuneToy(t, cfg, toySampler{score: func(bias float64) float64 { return 0.9 + bias/1000 }})
	if outcome.Trained <= outcome.Start || outcome.Gained() || !maps.EqualFunc(got.Weights, start, slices.Equal) {
		t.Errorf("got %+v, or other weights than the start's", outcome)
	}
}
