// Package sam runs SAM 2.1 tiny (Ravi et al., 2024) on a window of a frame. Its ONNX graphs are built here from the published
// weights, and run by package native or by ONNX Runtime.
package sam

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/physeg/physeg/internal/engine/native"
	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

const encoderPart, attentionPart, decoderPart, memoryPart = 0, 1, 2, 3

// parts names each graph's file and values, in the order in which its forward takes and gives them.
var parts = [...]struct {
	file            string
	inputs, outputs []string
}{
	encoderPart: {"image-encoder.onnx", []string{"rgb", "down", "across", "order"}, []string{"stride4", "stride8", "stride16"}},
	attentionPart: {
		"memory-attention.onnx",
		[]string{"stride16", "places", "canvas", "memory", "memory_places", "slots", "pointers", "ages"}, []string{"conditioned"},
	},
	decoderPart: {
		"mask-decoder.onnx",
		[]string{"stride4", "stride8", "stride16", "places", "canvas", "points", "kinds", "mask", "has_mask", "no_memory"},
		[]string{"masks", "ious", "presence", "pointers"},
	},
	memoryPart: {"memory-encoder.onnx", []string{"stride16", "probability"}, []string{"memory"}},
}

// Options are the settings of a Model. The zero value is ready to use.
type Options struct {
	Device string // "", "cpu" or "cuda"
	// Threads share the work of one run. The results do not depend on it.
	Threads int
	Log     func(string) // told about a first-run download
}

// Model is the loaded network. It may run on many goroutines at once.
type Model struct {
	sessions [len(parts)]session
	canvas   int
}

type session interface {
	Run(inputs ...ort.Tensor) ([]ort.Tensor, error)
	Close() error
}

// trainedSide is the side of the pictures that SAM learned on.
const trainedSide = 1024

// Open loads the network, after fetching what is missing.
func Open(ctx context.Context, options Options) (*Model, error) {
	graphs := Asset
	if options.Device == "cuda" {
		graphs = floatAsset
	}
	dir, err := graphs.Ensure(ctx, options.Log)
	if err != nil {
		return nil, err
	}
	return open(ctx, dir, options)
}

func open(ctx context.Context, dir string, options Options) (*Model, error) {
	m := &Model{canvas: trainedSide}
	ownKernels, err := native.Serves(options.Device)
	if err == nil && !ownKernels {
		_, err = ort.Load(ctx, options.Log)
	}
	if err != nil {
		return nil, err
	}
	err = parallel.Try(len(parts), options.Threads, func(i int) (err error) {
		settings := ort.Options{Device: options.Device, Threads: options.Threads, Inputs: parts[i].inputs, Outputs: parts[i].outputs}
		if i == encoderPart {
			settings.Log = options.Log // one note of a missing GPU is enough
		}
		var s session
		if path := filepath.Join(dir, parts[i].file); ownKernels {
			s, err = native.Open(path, settings)
		} else {
			s, err = ort.Open(ctx, path, settings)
		}
		if err == nil {
			m.sessions[i] = s
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// Close frees the network. Runs in progress finish, and later ones fail.
func (m *Model) Close() (err error) {
	for _, session := range m.sessions {
		if session != nil {
			err = errors.Join(err, session.Close())
		}
	}
	return err
}

func (m *Model) run(part int, inputs ...ort.Tensor) ([]ort.Tensor, error) {
	outputs, err := m.sessions[part].Run(inputs...)
	if err != nil {
		return nil, fmt.Errorf("SAM's %s: %w", parts[part].file, err)
	}
	return outputs, nil
}
