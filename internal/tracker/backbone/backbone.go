// Package backbone computes image features with EfficientNet-Lite0,
// pretrained on ImageNet.
package backbone

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/internal/engine/native"
)

// Channels and Strides describe the five feature maps.
var (
	Channels = [5]int{24, 40, 80, 112, 192}
	Strides  = [5]int{4, 8, 16, 16, 32}
)

// Features holds the maps, each channels last. An image side of n pixels gives
// (n-1)/stride + 1 cells, and cell i sits exactly on pixel i*stride.
type Features [5][]float32

// Options are the settings of a Backbone. The zero value is ready to use.
type Options struct {
	Device string // "", "cpu" or "cuda"
	// Threads share the work of one Run; 0 or 1 is the calling thread alone.
	// The features do not depend on it.
	Threads int
	Log     func(string) // told about a first-run download
}

// Backbone is the loaded network. It may run on many goroutines at once.
type Backbone struct{ engine engine }

// Open loads the network, after fetching what is missing.
func Open(ctx context.Context, options Options) (*Backbone, error) {
	ownKernels, err := native.Serves(options.Device)
	if err != nil {
		return nil, err
	}
	dir, err := Asset.Ensure(ctx, options.Log)
	if err != nil {
		return nil, err
	}
	var b Backbone
	if path := filepath.Join(dir, modelFile); ownKernels {
		b.engine, err = openKernels(path, options.Threads)
	} else {
		b.engine, err = openRuntime(ctx, path, options)
	}
	if err != nil {
		return nil, err
	}
	return &b, nil
}

// Close frees the network. Runs in progress finish, and later ones fail.
func (b *Backbone) Close() error { return b.engine.Close() }

// Run computes the features of an image whose sides are 32k + 1. rgb is
// channels last and holds (x - 127) / 128. Run reuses out's memory if it can.
func (b *Backbone) Run(rgb []float32, width, height int, out *Features) error {
	coarsest := Strides[len(Strides)-1]
	if width%coarsest != 1 || height%coarsest != 1 {
		return fmt.Errorf("backbone: the sides of a %dx%d image are not %dk + 1", width, height, coarsest)
	}
	if len(rgb) != width*height*colours {
		return fmt.Errorf("backbone: %d values are not a %dx%d RGB image", len(rgb), width, height)
	}
	for i, stride := range Strides {
		size := cells(width, stride) * cells(height, stride) * Channels[i]
		out[i] = slices.Grow(out[i][:0], size)[:size]
	}
	if err := b.engine.run(rgb, width, height, out); err != nil {
		return fmt.Errorf("backbone: %w", err)
	}
	return nil
}

func cells(pixels, stride int) int { return (pixels-1)/stride + 1 }
