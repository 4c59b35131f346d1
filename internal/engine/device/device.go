// Package device gives the --device flag its meaning for the matching LP.
package device

import (
	"fmt"

	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/cuda"
)

// A Device is the CPU or a GPU. It is safe for concurrent use.
type Device struct {
	gpu *cuda.Device // nil for the CPU
}

// Open opens "cpu", which is also the meaning of "", or "cuda".
func Open(name string) (*Device, error) {
	switch name {
	case "", "cpu":
		return &Device{}, nil
	case "cuda":
		gpu, err := cuda.Open()
		if err != nil {
			return nil, fmt.Errorf("%w; or use --device cpu", err)
		}
		return &Device{gpu}, nil
	}
	return nil, fmt.Errorf("unknown device %q: choose cpu or cuda", name)
}

// Assign is matching.Assign. Only the Physarum matcher has a GPU form.
func (d *Device) Assign(m matching.Matcher, c matching.Costs) ([]int, error) {
	if d.gpu == nil || m != matching.Physarum {
		return matching.Assign(m, c)
	}
	return matching.AssignWith(d.gpu.NewMatchSolver(matching.SolverOptions()), c)
}

// NewMatchSolver returns a solver on the device, for one goroutine at a time. Its
// results are valid until its next call.
func (d *Device) NewMatchSolver(opts physarum.MatchOptions) matching.Differentiator {
	if d.gpu == nil {
		return physarum.NewMatchSolver(opts)
	}
	return d.gpu.NewMatchSolver(opts)
}

// Close releases the GPU, if any.
func (d *Device) Close() error {
	if d.gpu == nil {
		return nil
	}
	return d.gpu.Close()
}
