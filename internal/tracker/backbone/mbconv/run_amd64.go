package mbconv

// #cgo CFLAGS: -O2
// #include "kernels.h"
import "C"

import (
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/simd"
)

const (
	group   = C.GROUP
	panel   = C.PANEL
	levels  = C.LEVELS
	ceiling = C.CEILING
	patch   = C.PATCH

	// projectionValues is how much of a filtered map one task projects: little
	// enough to stay in the second-level cache while every panel passes over it.
	projectionValues = 48 << 10
)

// New returns a Runner that shares each call among the given number of
// threads, which does not change its results. The processor must have AVX2.
func New(blocks []Block, threads int) Runner {
	packed := make([]packedBlock, len(blocks))
	for i, b := range blocks {
		packed[i] = pack(b, i == 0)
	}
	var passes parallel.Pool[pass]
	return func(rgb []float32, width, height int, maps [][]float32) {
		p := passes.Get()
		defer passes.Put(p)
		p.rows = parallel.Resize(p.rows, max(threads, 1))
		p.readImage(rgb, width, height)
		for i := range packed {
			p.expand(&packed[i])
			p.project(&packed[i], maps)
		}
	}
}

// pass is the state of one image on its way through the blocks.
type pass struct {
	width, height int
	input         []int16     // the next block's input
	scales        []float32   // of input's pixels
	filtered      []int16     // the current block's depthwise output
	rows          [][]float32 // each thread's scratch space
}

func (p *pass) readImage(rgb []float32, width, height int) {
	p.width, p.height = shrink(width, 2), shrink(height, 2)
	p.resizeInput(patch)
	p.share(p.height, p.width*patch, func(y int, patches []float32) {
		C.mbconv_patches(floats(rgb), C.int(width), C.int(height), C.int(y), floats(patches))
		p.quantise(patches, y*p.width, p.width, patch)
	})
}

// expand turns input into filtered, one panel of channels a task.
func (p *pass) expand(b *packedBlock) {
	shape := C.mbconv_shape{
		width: C.int(p.width), height: C.int(p.height), groups: C.int(b.expand.inputs / group),
		side: C.int(b.side), stride: C.int(b.stride), avx512: C.bool(simd.AVX512),
	}
	ringSize := b.side * (p.width + b.side - 1) * panel
	p.width, p.height = shrink(p.width, b.stride), shrink(p.height, b.stride)
	pixels := p.width * p.height
	p.filtered = parallel.Resize(p.filtered, pixels*b.expand.outputs)
	p.share(b.expand.outputs/panel, ringSize, func(task int, ring []float32) {
		channel := task * panel
		C.mbconv_expand(shape, shorts(p.input), floats(p.scales),
			shorts(b.expand.weights[channel*b.expand.inputs:]), floats(b.expand.affine[2*channel:]),
			floats(b.taps[channel*(b.side*b.side+1):]), floats(ring), shorts(p.filtered[channel*pixels:]))
	})
}

// project turns filtered into the block's map and the next block's input, one
// run of pixels a task.
func (p *pass) project(b *packedBlock, maps [][]float32) {
	pixels, channels := p.width*p.height, b.project.outputs
	run := projectionValues / b.project.inputs / group * group
	var residual C.int
	if b.residual {
		residual = 1
	}
	p.resizeInput(channels)
	p.share((pixels+run-1)/run, run*channels, func(task int, out []float32) {
		first := task * run
		count := min(run, pixels-first)
		if b.output != Internal {
			out = maps[b.output][first*channels : (first+count)*channels]
		}
		in, plane, groups := shorts(p.filtered[first*group:]), C.ptrdiff_t(pixels*group), C.int(b.project.inputs/group)
		weights, affine := shorts(b.project.weights), floats(b.project.affine)
		if simd.AVX512 {
			C.mbconv_project_avx512(in, plane, groups, C.int(count), weights, affine, C.int(channels), residual, floats(out))
		} else {
			C.mbconv_project(in, plane, groups, C.int(count), weights, affine, C.int(channels), residual, floats(out))
		}
		p.quantise(out, first, count, channels)
	})
}

func (p *pass) resizeInput(channels int) {
	p.input = parallel.Resize(p.input, p.width*p.height*channels)
	p.scales = parallel.Resize(p.scales, p.width*p.height)
}

// quantise stores values as count pixels of input, from first on.
func (p *pass) quantise(values []float32, first, count, channels int) {
	C.mbconv_quantise(floats(values), C.int(count), C.int(channels/group),
		shorts(p.input[first*group:]), C.ptrdiff_t(p.width*p.height*group), floats(p.scales[first:]))
}

// share runs the tasks on all threads, the caller's included.
func (p *pass) share(tasks, scratchSize int, do func(task int, scratch []float32)) {
	for thread := range min(len(p.rows), tasks) {
		p.rows[thread] = parallel.Resize(p.rows[thread], scratchSize)
	}
	parallel.OnWorkers(tasks, len(p.rows), func(thread, task int) { do(task, p.rows[thread]) })
}

func shrink(side, stride int) int { return (side-1)/stride + 1 }

func floats(s []float32) *C.float { return (*C.float)(&s[0]) }

func shorts(s []int16) *C.int16_t { return (*C.int16_t)(&s[0]) }
