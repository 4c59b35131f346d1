// Package mbconv runs a stack of inverted-residual blocks on x86-64 with AVX2 or
// AVX-512, faster than a general runtime can, for two reasons.
//
// A block's expansion is filtered while it is still in the first-level cache,
// a few rows and channels at a time, instead of passing through memory.
//
// The 1x1 convolutions multiply 16-bit integers, of which a vector holds twice
// as many as floats. Each pixel and each output channel has its own scale, so
// nothing is calibrated, and no sum can overflow.
package mbconv

// Conv is a convolution with its batch normalisation folded in.
type Conv struct {
	Kernel []float32 // [output][input][y][x]
	Bias   []float32
}

// Block is a 1x1 expansion and a depthwise filter, each followed by ReLU6, and
// a 1x1 projection. The first block expands with a 3x3 convolution of stride 2
// over RGB instead. Expansions have a multiple of 16 channels, projections a
// multiple of 8, and filters a side of 3 or 5.
type Block struct {
	Expand, Filter, Project Conv
	Stride                  int // of the filter: 1 or 2
	// Residual adds the projection to the map that the block before wrote.
	Residual bool
	// Output is the index of the map that the block writes, or Internal.
	Output int
}

// Internal is the Output of a block whose result only the next block needs.
const Internal = -1

// Runner computes the maps of an RGB image with odd sides. All are channels
// last, and the maps must have their sizes already. It may be called from many
// goroutines at once.
type Runner func(rgb []float32, width, height int, maps [][]float32)
