//go:build cgo

package mbconv

import "math"

// negligible weights become zero, since denormal floats are slow on some processors.
const negligible = 1e-20

// pointwise is a 1x1 convolution in the layout of kernels.h.
type pointwise struct {
	inputs, outputs int
	weights         []int16
	affine          []float32
}

// packedBlock is a Block in the layout of kernels.h.
type packedBlock struct {
	expand, project      pointwise
	taps                 []float32
	side, stride, output int
	residual             bool
}

func pack(b Block, first bool) packedBlock {
	if first {
		b.Expand = overPatches(b.Expand)
	}
	area := len(b.Filter.Kernel) / len(b.Filter.Bias)
	return packedBlock{
		expand:  packPointwise(b.Expand, 1),
		project: packPointwise(b.Project, float64(ceiling)/levels),
		taps:    packTaps(b.Filter, area),
		side:    int(math.Sqrt(float64(area))), stride: b.Stride, output: b.Output, residual: b.Residual,
	}
}

// overPatches turns the 3x3 stem into a 1x1 convolution over its patches.
func overPatches(stem Conv) Conv {
	const colours, area = 3, 9
	kernel := make([]float32, len(stem.Bias)*patch)
	for i, w := range stem.Kernel {
		output, colour, position := i/(colours*area), i/area%colours, i%area
		kernel[output*patch+position*colours+colour] = w
	}
	return Conv{kernel, stem.Bias}
}

// packPointwise quantises a convolution whose input counts in steps of unit.
func packPointwise(c Conv, unit float64) pointwise {
	p := pointwise{inputs: len(c.Kernel) / len(c.Bias), outputs: len(c.Bias)}
	panels := (p.outputs + panel - 1) / panel
	p.weights = make([]int16, panels*panel*p.inputs)
	p.affine = make([]float32, panels*panel*2)
	for output, bias := range c.Bias {
		row := c.Kernel[output*p.inputs:][:p.inputs]
		start, lane := output/panel*panel, output%panel
		p.affine[2*start+panel+lane] = bias
		step := weightStep(row)
		if step < negligible {
			continue
		}
		p.affine[2*start+lane] = float32(step * unit)
		weights, gain := p.weights[start*p.inputs+2*lane:], 1/step
		for i, w := range row {
			weights[i/2*2*panel+i%2] = int16(math.RoundToEven(float64(w) * gain))
		}
	}
	return p
}

// weightStep returns the finest step at which each weight fits 16 bits and
// their sum over any input fits 32.
func weightStep(row []float32) float64 {
	var largest, total float64
	for _, w := range row {
		size := math.Abs(float64(w))
		total += size
		if size > largest {
			largest = size
		}
	}
	room := math.MaxInt32/levels - len(row) // rounding adds less than 1 to each
	return max(largest/math.MaxInt16, total/float64(room))
}

func packTaps(filter Conv, area int) []float32 {
	taps := make([]float32, len(filter.Bias)*(area+1))
	for channel, bias := range filter.Bias {
		lane := taps[channel/panel*panel*(area+1)+channel%panel:]
		for i, w := range filter.Kernel[channel*area:][:area] {
			if math.Abs(float64(w)) >= negligible {
				lane[i*panel] = w * levels / ceiling
			}
		}
		lane[area*panel] = bias * levels / ceiling
	}
	return taps
}
