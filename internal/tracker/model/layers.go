package model

import "github.com/physeg/physeg/internal/numeric/nn"

// layers adds the kinds of layer that the U-Nets are made of.
type layers struct{ *nn.Builder }

func (b layers) conv(name string, x nn.Value, out int) nn.Value {
	return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, ReLU: true})
}

func (b layers) project(name string, x nn.Value, out int, plus nn.Value) nn.Value {
	return b.Conv(name, x, nn.Conv{Out: out, Kernel: 1, Plus: plus, Gain: 0.4})
}

func (b layers) down(name string, x nn.Value, out int, side nn.Value) nn.Value {
	return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, Stride: 2, ReLU: true, Plus: side, Gain: 0.8})
}

func (b layers) residual(name string, x nn.Value, out int) nn.Value {
	return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, ReLU: true, Plus: x, Gain: 0.4})
}

// residuals is two residual layers.
func (b layers) residuals(name string, x nn.Value, out int) nn.Value {
	return b.residual(name+"+", b.residual(name, x, out), out)
}

// join halves x and takes in the cues of that size.
func (b layers) join(name string, x, cues nn.Value, out int) nn.Value {
	return b.down(name, x, out, b.project(name+"-cues", cues, out, nn.Value{}))
}
