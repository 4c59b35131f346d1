package training

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/model"
)

// GatherTables trains nothing. It tracks one round of clips, which cfg.Seed chooses, with the model cfg.From, and writes their
// matching tables to cfg.Out for benchmarks/gradient.
func GatherTables(ctx context.Context, cfg Config) (err error) {
	cfg.Only, cfg.Synthetic, cfg.NoValidation = []string{costPart}, 1, true
	if err := cfg.complete(); err != nil {
		return err
	}
	w, err := readStartingWeights(cfg.From)
	if err != nil {
		return err
	}
	c, err := newTrackerSampler(ctx, cfg, nn.Weights{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.close()) }()
	rng := rand.New(rand.NewPCG(uint64(cfg.Seed), clipStream))
	found, err := c.trackClips(ctx, rng, nn.Prepared(w, model.Networks()), func(int, int) {})
	if err != nil {
		return err
	}
	return writeWeights(cfg.Out, nn.File{Weights: nn.Weights{tables.FileKey: tables.Pack(found.tables)}})
}
