package track

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"sync"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/model"
)

// Model holds trained weights.
type Model struct {
	weights  nn.Weights
	checksum string
}

// ReadModel reads a file that `train` wrote. It refuses one that is damaged or from a later release.
func ReadModel(r io.Reader) (*Model, error) {
	hash := sha256.New()
	file, err := model.Decode(io.TeeReader(r, hash))
	if err != nil {
		return nil, err
	}
	for _, network := range model.Networks() {
		if err := network.Check(file.Weights); err != nil {
			return nil, fmt.Errorf("not a model of this segmenter (%w): make one with `train`", err)
		}
	}
	return &Model{weights: file.Weights, checksum: hex.EncodeToString(hash.Sum(nil))}, nil
}

var defaultModel = sync.OnceValues(func() (*Model, error) { return ReadModel(bytes.NewReader(model.Default)) })

// DefaultModel returns the embedded model.
func DefaultModel() (*Model, error) { return defaultModel() }

// SAMOnly stands for no weights of physeg's own, which leaves only SAM's, under the Apache License. Optical flow carries the masks
// between keyframes, which come more often, and the costs are set by hand.
func SAMOnly() *Model { return &Model{checksum: "sam-only"} }

// Checksum is the SHA-256 of the model's file, in hexadecimal, or "sam-only" for SAMOnly.
func (m *Model) Checksum() string { return m.checksum }
