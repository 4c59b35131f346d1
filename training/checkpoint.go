package training

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/optim"
	"github.com/physeg/physeg/internal/tracker/model"
)

// checkpointNote holds a checkpoint's record; its number is the format's version.
const checkpointNote = "checkpoint-1"

// checkpoint is everything that the rest of a run depends on. It is stored as a
// model file whose weights are named "group:parameter".
type checkpoint struct {
	record
	weights nn.Weights
	state   optim.State
	rounds  []nn.Weights // what the pool's rounds were tracked with, the oldest first
	best    nn.Weights   // those that the Outcome speaks for, or nil
	archive nn.Weights   // the sampler's own
}

// record is the part of a checkpoint that is not weights.
type record struct {
	// Settings are those that shape the model, under their flags' names.
	Settings  map[string]string
	Step      int
	NextRound int
	Updates   map[string]int
	History   history
	Outcome   Outcome
}

// optionalSettings are left out where they have their default, as they are in checkpoints from before they existed.
var optionalSettings = []string{"only", "weights", "no-lp-gradient", "synthetic"}

// settings describes a run without naming any path, since models are passed around.
func settings(cfg Config) (map[string]string, error) {
	var names []string
	for _, path := range cfg.datasets() {
		dataset, err := filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		names = append(names, filepath.Base(dataset))
	}
	s := map[string]string{
		"dataset":  strings.ToValidUTF8(strings.Join(names, " "), "?"),
		"split":    strings.ToValidUTF8(filepath.Base(cmp.Or(cfg.Split, "train")), "?"),
		"steps":    strconv.Itoa(cfg.Steps),
		"seed":     strconv.Itoa(cfg.Seed),
		"rate":     fmt.Sprint(cfg.Rate),
		"detector": "default",
	}
	if cfg.Detector != nil {
		s["detector"] = "external"
	}
	if len(names) > 1 {
		s["weights"] = fmt.Sprint(cfg.Weights)
	}
	if cfg.From == "" && cfg.Synthetic != 1 || cfg.From != "" && cfg.Synthetic != DefaultFineTuneSynthetic {
		s["synthetic"] = fmt.Sprint(cfg.Synthetic)
	}
	if cfg.NoLPGradient {
		s["no-lp-gradient"] = "true"
	}
	if len(cfg.Only) > 0 {
		s["only"] = strings.Join(cfg.Only, ",")
	}
	return s, nil
}

func (c *checkpoint) modelNotes(step int) map[string]string {
	notes := maps.Clone(c.Settings)
	notes["steps"] = strconv.Itoa(step)
	return notes
}

// firstCheckpoint starts a run. Until initialise, its weights are just those of cfg.From.
func firstCheckpoint(cfg Config) (*checkpoint, error) {
	c := &checkpoint{weights: nn.Weights{}, archive: nn.Weights{}}
	var err error
	if c.Settings, err = settings(cfg); err != nil || cfg.From == "" {
		return c, err
	}
	if c.weights, err = readStartingWeights(cfg.From); err != nil {
		return nil, err
	}
	sum := sha256.New()
	if err := nn.Encode(sum, nn.File{Weights: c.weights}); err != nil {
		return nil, err
	}
	c.Settings["from"] = fmt.Sprintf("%.6x", sum.Sum(nil))
	return c, nil
}

func readStartingWeights(path string) (nn.Weights, error) {
	if path == DefaultModel {
		f, err := model.Decode(bytes.NewReader(model.Default))
		if err != nil {
			return nil, fmt.Errorf("the default model: %w", err)
		}
		return f.Weights, nil
	}
	f, err := readWeights(path)
	if err != nil {
		return nil, fmt.Errorf("%w; --from takes a model that train wrote, or %q", err, DefaultModel)
	}
	if _, ok := f.Notes[checkpointNote]; ok {
		return nil, fmt.Errorf("%s is a checkpoint, not a model; continue it with --resume, or start from the %s file beside it", path, latestSuffix)
	}
	return f.Weights, nil
}

// initialise gives random weights to the networks that the starting model lacks.
func (c *checkpoint) initialise(networks []*nn.Network, cfg Config) error {
	start := maps.Clone(c.weights)
	clear(c.weights)
	var fresh []string
	for i, net := range networks {
		params := net.Params()
		if !slices.ContainsFunc(params, func(p nn.Param) bool { return start[p.Name] != nil }) {
			net.Init(rand.New(rand.NewPCG(uint64(cfg.Seed), uint64(i))), c.weights)
			fresh = append(fresh, net.Name())
			continue
		}
		if err := net.Check(start); err != nil {
			return fmt.Errorf("%s was made for other networks (%w); train without --from", cfg.From, err)
		}
		for _, p := range params {
			c.weights[p.Name] = start[p.Name]
		}
	}
	if cfg.From != "" && len(fresh) == len(networks) {
		return fmt.Errorf("%s holds none of this version's networks; train without --from", cfg.From)
	}
	if cfg.From != "" && len(fresh) > 0 {
		cfg.Log(fmt.Sprintf("%s lacks these networks, which start from random weights: %s", cfg.From, strings.Join(fresh, ", ")))
	}
	c.state = optim.NewState(c.weights)
	c.Updates = c.state.Updates
	return nil
}

// groups names each set of weights in the checkpoint.
func (c *checkpoint) groups() map[string]nn.Weights {
	groups := map[string]nn.Weights{
		"weights": c.weights, "average": c.state.Average, "momentum": c.state.Momentum, "variance": c.state.Variance,
	}
	if c.best != nil {
		groups["best"] = c.best
	}
	for i, w := range c.rounds {
		groups[roundGroup(i)] = w
	}
	return groups
}

// archiveGroup is stored as the groups are, but holds no weights.
const archiveGroup = "archive"

func roundGroup(i int) string { return "round" + strconv.Itoa(i) }

func (c *checkpoint) check(networks []*nn.Network) error {
	for _, w := range c.groups() {
		for _, net := range networks {
			if err := net.Check(w); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *checkpoint) finite() bool {
	for _, w := range c.groups() {
		for _, values := range w {
			if !nn.Finite(values) {
				return false
			}
		}
	}
	return true
}

func (c *checkpoint) write(path string) error {
	text, err := json.Marshal(c.record)
	if err != nil {
		return err
	}
	f := nn.File{Weights: nn.Weights{}, Notes: map[string]string{checkpointNote: string(text)}}
	groups := c.groups()
	groups[archiveGroup] = c.archive
	for group, w := range groups {
		for name, values := range w {
			f.Weights[group+":"+name] = values
		}
	}
	return writeWeights(path, f)
}

func readCheckpoint(path string) (*checkpoint, error) {
	f, err := readWeights(path)
	if err != nil {
		return nil, err
	}
	c := &checkpoint{}
	if json.Unmarshal([]byte(f.Notes[checkpointNote]), &c.record) != nil || c.Updates == nil {
		return nil, errors.New(path + ": not a checkpoint of this version of physeg")
	}
	groups := map[string]nn.Weights{archiveGroup: {}}
	for key, values := range f.Weights {
		group, name, _ := strings.Cut(key, ":")
		if groups[group] == nil {
			groups[group] = nn.Weights{}
		}
		groups[group][name] = values
	}
	c.weights, c.best, c.archive = groups["weights"], groups["best"], groups[archiveGroup]
	c.state = optim.State{Average: groups["average"], Momentum: groups["momentum"], Variance: groups["variance"], Updates: c.Updates}
	for i := 0; groups[roundGroup(i)] != nil; i++ {
		c.rounds = append(c.rounds, groups[roundGroup(i)])
	}
	return c, nil
}

// resumeCheckpoint reads a checkpoint, completes cfg from it, and makes sure that this describes the same run.
func resumeCheckpoint(path string, cfg Config) (*checkpoint, Config, error) {
	c, err := readCheckpoint(path)
	if err != nil {
		return nil, cfg, fmt.Errorf("%w; to start again, use --force in place of --resume", err)
	}
	// The default may have been another when the run began. A damaged number is refused below.
	steps, _ := strconv.Atoi(c.Settings["steps"])
	cfg.Steps = cmp.Or(cfg.Steps, steps)
	if c.Settings["from"] != "" && cfg.From == "" {
		return nil, cfg, fmt.Errorf("%s is of a run with --from; resume with the first command's settings, or choose another --out", path)
	}
	// A run that began with footage held out goes on so.
	cfg.NoValidation = cfg.NoValidation && c.best == nil
	if err := cfg.complete(); err != nil {
		return nil, cfg, err
	}
	asked, err := settings(cfg)
	if err != nil {
		return nil, cfg, err
	}
	for _, key := range append(slices.Sorted(maps.Keys(asked)), optionalSettings...) {
		if was, now := c.Settings[key], asked[key]; was != now {
			return nil, cfg, fmt.Errorf("%s is of a run with %s %q, not %q; resume with the first command's settings, or choose another --out",
				path, key, was, now)
		}
	}
	return c, cfg, nil
}
