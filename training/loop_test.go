package training

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"image/png"
	"maps"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
)

func toyConfig(t *testing.T) Config {
	return Config{Dataset: "some/where/toys", Out: filepath.Join(t.TempDir(), "toy.model"), Steps: 22, Seed: 3, Rate: 0.6}
}

func fileBytes(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// trainToy runs to the end and returns the model file.
func trainToy(t *testing.T, cfg Config) []byte {
	t.Helper()
	if _, err := runSchedule(t.Context(), cfg, toySampler{}.schedule()); err != nil {
		t.Fatal(err)
	}
	return fileBytes(t, cfg.Out)
}

// interruptToy cancels a run when it reaches a piece of work.
func interruptToy(t *testing.T, cfg Config, kind string, number int) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := toySampler{event: func(k string, n int) {
		if k == kind && n == number {
			cancel()
		}
	}}
	if _, err := runSchedule(ctx, cfg, c.schedule()); !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupt at %s %d gave %v", kind, number, err)
	}
}

func wantRefusal(t *testing.T, cfg Config, c toySampler, want string) {
	t.Helper()
	if _, err := runSchedule(t.Context(), cfg, c.schedule()); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func decodeModel(t *testing.T, data []byte) nn.File {
	t.Helper()
	f, err := nn.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestLoopLearnsAndLeavesItsFiles(t *testing.T) {
	cfg := toyConfig(t)
	cfg.ValidateEvery = 15
	notes := decodeModel(t, trainToy(t, cfg)).Notes
	if notes["dataset"] != "toys" || notes["steps"] != "22" || notes["seed"] != "3" {
		t.Errorf("notes %v", notes)
	}
	files := filesFor(cfg.Out)
	if left, _ := filepath.Glob(filepath.Join(filepath.Dir(cfg.Out), "*")); !slices.Equal(left, []string{files.model, files.log, files.plot}) {
		t.Errorf("the run left %v", left)
	}
	if _, err := png.Decode(bytes.NewReader(fileBytes(t, files.plot))); err != nil {
		t.Error(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(fileBytes(t, files.log))).ReadAll()
	if err != nil || len(rows) != 23 || !slices.Equal(rows[0], []string{"step", "often", "seldom", "val_JF"}) {
		t.Fatalf("log %v, %v", rows, err)
	}
	first, _ := strconv.ParseFloat(rows[1][1], 64)
	if last, err := strconv.ParseFloat(rows[22][1], 64); err != nil || last > 0.75*first {
		t.Errorf("the loss went from %g to %g", first, last)
	}
	for step, row := range rows[1:] {
		if validated := step+1 == 15 || step+1 == 22; (row[3] != "") != validated {
			t.Errorf("row %v", row)
		}
	}
}

func TestModelDependsOnTheSeedButNotTheWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := trainToy(t, toyConfig(t))
	runtime.GOMAXPROCS(5)
	if !bytes.Equal(trainToy(t, toyConfig(t)), alone) {
		t.Error("five workers made another model than one did")
	}
	cfg := toyConfig(t)
	cfg.Seed++
	if maps.EqualFunc(decodeModel(t, trainToy(t, cfg)).Weights, decodeModel(t, alone).Weights, slices.Equal) {
		t.Error("another seed made the same weights")
	}
}

func TestResumeEndsAsAnUnbrokenRunDoes(t *testing.T) {
	whole := toyConfig(t)
	whole.ValidateEvery = 12
	want := trainToy(t, whole)
	cfg := toyConfig(t)
	cfg.ValidateEvery, cfg.Resume = whole.ValidateEvery, true
	for _, stop := range []struct {
		kind   string
		number int
	}{{"step", 2}, {"collect", 1}, {"step", 9}, {"validate", 0}, {"collect", 1}, {"step", 16}, {"step", 21}} {
		interruptToy(t, cfg, stop.kind, stop.number)
		decodeModel(t, fileBytes(t, filesFor(cfg.Out).latest))
	}
	if !bytes.Equal(trainToy(t, cfg), want) {
		t.Error("the resumed model differs")
	}
	if !bytes.Equal(fileBytes(t, filesFor(cfg.Out).log), fileBytes(t, filesFor(whole.Out).log)) {
		t.Error("the resumed log differs")
	}
}

func TestResumeAfterAKill(t *testing.T) {
	// A kill leaves the files as they are between two checkpoints.
	cfg, killed := toyConfig(t), toyConfig(t)
	cfg.ValidateEvery, killed.Resume = 13, true
	c := toySampler{event: func(kind string, step int) {
		if kind == "step" && step == 18 {
			if err := os.CopyFS(filepath.Dir(killed.Out), os.DirFS(filepath.Dir(cfg.Out))); err != nil {
				t.Error(err)
			}
		}
	}}
	if _, err := runSchedule(t.Context(), cfg, c.schedule()); err != nil {
		t.Fatal(err)
	}
	var log []string
	killed.Log = func(line string) { log = append(log, line) }
	if !bytes.Equal(trainToy(t, killed), fileBytes(t, cfg.Out)) || log[0] != "resuming at step 13 of 22" {
		t.Errorf("the resumed model differs, or was not resumed: %q", log)
	}
}

func TestDivergenceKeepsTheLastGoodCheckpoint(t *testing.T) {
	for name, spoil := range map[string]func(*float64, nn.Weights){
		"loss": func(loss *float64, _ nn.Weights) { *loss = math.NaN() },
		"gradient": func(_ *float64, grads nn.Weights) {
			grads["often/only.b"] = slices.Repeat([]float32{float32(math.Inf(1))}, toyWidth)
		},
	} {
		cfg := toyConfig(t)
		cfg.ValidateEvery = 6
		c := toySampler{spoil: func(step int, loss *float64, grads nn.Weights) {
			if step == 8 {
				spoil(loss, grads)
			}
		}}
		_, err := runSchedule(t.Context(), cfg, c.schedule())
		if !errors.Is(err, ErrDiverged) || !strings.Contains(err.Error(), "step 9") {
			t.Errorf("%s: got %v", name, err)
		}
		if kept, err := readCheckpoint(filesFor(cfg.Out).checkpoint); err != nil || kept.Step != 6 {
			t.Errorf("%s: the checkpoint of step 6 is gone (%v)", name, err)
		}
		if _, err := os.Stat(cfg.Out); err == nil {
			t.Errorf("%s: a model was written", name)
		}
	}
}

func TestNothingIsReplacedWithoutForce(t *testing.T) {
	cfg := toyConfig(t)
	interruptToy(t, cfg, "step", 3)
	path := filesFor(cfg.Out).checkpoint
	before := fileBytes(t, path)
	wantRefusal(t, cfg, toySampler{}, "--resume")
	cfg.Resume = true
	other := cfg
	other.Seed = 9
	wantRefusal(t, other, toySampler{}, `seed "3", not "9"`)
	wantRefusal(t, cfg, toySampler{nets: []*nn.Network{toyNetwork("often", 3)}}, "other networks")
	if !bytes.Equal(fileBytes(t, path), before) {
		t.Error("a refused run changed the checkpoint")
	}
	if err := os.WriteFile(path, before[:len(before)/2], 0o600); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, cfg, toySampler{}, "damaged")
	cfg.Resume, cfg.Force = false, true
	trainToy(t, cfg)
	cfg.Resume, cfg.Force = true, false
	wantRefusal(t, cfg, toySampler{}, cfg.Out+" exists")
}

func TestFineTuning(t *testing.T) {
	base := toyConfig(t)
	start := decodeModel(t, trainToy(t, base)).Weights
	cfg := toyConfig(t)
	cfg.From, cfg.Steps, cfg.Rate, cfg.NoValidation = base.Out, 2, 0, true // too few steps for "seldom" to have an example
	tuned := decodeModel(t, trainToy(t, cfg))
	if !slices.Equal(tuned.Weights["seldom/only.w"], start["seldom/only.w"]) {
		t.Error("a network with no example changed")
	}
	if moved := math.Abs(float64(tuned.Weights["often/only.b"][0] - start["often/only.b"][0])); moved == 0 || moved > 0.01 {
		t.Errorf("a bias moved by %g", moved)
	}
	if tuned.Notes["rate"] != fmt.Sprint(DefaultFineTuneRate) || tuned.Notes["from"] == "" {
		t.Errorf("notes %v", tuned.Notes)
	}
	cfg.Force = true
	wantRefusal(t, cfg, toySampler{nets: []*nn.Network{toyNetwork("often", 3)}}, "other networks")
	wantRefusal(t, cfg, toySampler{nets: []*nn.Network{toyNetwork("unknown", 3)}}, "none of")
	base.Force = true
	interruptToy(t, base, "step", 1)
	cfg.From = filesFor(base.Out).checkpoint
	wantRefusal(t, cfg, toySampler{}, "is a checkpoint")
}
