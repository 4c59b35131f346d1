package nn

import (
	"cmp"
	"slices"
)

// Builder collects the layers of a network.
type Builder struct {
	net Network
}

// Value is the output of a layer. The zero Value stands for none.
type Value struct {
	index, channels int
}

// Conv describes a convolution with a bias and zero padding.
type Conv struct {
	Out    int     // output channels; multiples of 16 are fastest
	Kernel int     // 1 or 3
	Stride int     // 1 (also for 0) or 2, which maps sides 2n-1 and 2n to n
	ReLU   bool    // clamp the result at zero
	Plus   Value   // optional; added before the ReLU
	Gain   float64 // scales the initial weights; 0 means 1
}

// NewBuilder starts a network whose parameters are named "name/...".
func NewBuilder(name string) *Builder {
	return &Builder{net: Network{name: name}}
}

// Restrain marks the network as a small correction, which training should move slowly and pull hard towards zero.
func (b *Builder) Restrain() { b.net.restrained = true }

func (b *Builder) add(l Layer, reads ...Value) Value {
	l.index = len(b.net.layers)
	for _, v := range reads {
		require(v.channels > 0, "%s reads an unset value", l.name)
		l.reads = append(l.reads, v.index)
	}
	b.net.layers = append(b.net.layers, l)
	return Value{index: l.index, channels: l.channels}
}

// Input declares the network's next input.
func (b *Builder) Input(channels int) Value {
	b.net.inputs++
	return b.add(Layer{kind: inputLayer, channels: channels})
}

// Conv convolves x.
func (b *Builder) Conv(name string, x Value, c Conv) Value {
	name = b.net.name + "/" + name
	l := Layer{
		kind: convLayer, name: name, weightName: name + ".w", biasName: name + ".b", transformedName: name + ".points",
		in: x.channels, channels: c.Out, kernel: c.Kernel, stride: cmp.Or(c.Stride, 1), relu: c.ReLU, gain: cmp.Or(c.Gain, 1),
	}
	require(c.Out > 0 && (l.kernel == 1 || l.kernel == 3) && (l.stride == 1 || l.stride == 2), "%s: unsupported %+v", name, c)
	require(!slices.ContainsFunc(b.net.layers, func(l Layer) bool { return l.name == name }), "%s is declared twice", name)
	if c.Plus == (Value{}) {
		return b.add(l, x)
	}
	require(c.Plus.channels == c.Out, "%s adds %d channels to %d", name, c.Plus.channels, c.Out)
	return b.add(l, x, c.Plus)
}

// Add sums two values of one shape.
func (b *Builder) Add(x, y Value) Value {
	return b.join(addLayer, "add", x, y)
}

// UpAdd enlarges coarse bilinearly, cell i landing on cell 2i, and adds fine.
// It undoes the change of size that a stride of 2 makes.
func (b *Builder) UpAdd(coarse, fine Value) Value {
	return b.join(upAddLayer, "upAdd", coarse, fine)
}

func (b *Builder) join(kind layerKind, name string, x, y Value) Value {
	require(x.channels == y.channels, "%s: %s of %d and %d channels", b.net.name, name, x.channels, y.channels)
	return b.add(Layer{kind: kind, name: b.net.name + "/" + name, in: x.channels, channels: x.channels}, x, y)
}

// Build returns the network that computes output, to which every layer must contribute.
func (b *Builder) Build(output Value) *Network {
	n := b.net
	last := len(n.layers) - 1
	require(output.index == last && n.layers[last].kind != inputLayer, "%s: the output must be the last layer", n.name)
	lastReader := make([]int, len(n.layers))
	for i, l := range n.layers {
		for _, source := range l.reads {
			lastReader[source] = i
		}
	}
	n.slots = make([]int, len(n.layers))
	var busyUntil []int
	for i, l := range n.layers[:last] {
		if l.kind == inputLayer {
			continue
		}
		require(lastReader[i] > 0, "nothing reads %s", l.name)
		slot := slices.IndexFunc(busyUntil, func(until int) bool { return until < i })
		if slot < 0 {
			slot, busyUntil = len(busyUntil), append(busyUntil, 0)
		}
		n.slots[i], busyUntil[slot] = slot, lastReader[i]
	}
	return &n
}
