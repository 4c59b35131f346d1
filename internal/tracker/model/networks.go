// Package model describes the trained networks, once for both training and inference, and carries their default weights.
package model

import (
	"strings"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

var (
	// Mask turns an object's cues into a half-size mask. It is the learned part of the default detector.
	Mask = pyramidNetwork("mask", exchange.HalfChannels, 2)
	// Region turns a box or clicks into a mask at quarter size, and Edge brings that to full size.
	Region, Edge = regionNetwork(), edgeNetwork()
	// LegacyOutline does their work in models of formats 1 and 2, and in those trained on from them.
	LegacyOutline = pyramidNetwork("outline", exchange.OutlineChannels, 1)
	// Cost corrects the hand-set cost of each pairing. OutsideCost does the same for the proposals of other detectors, which
	// have other statistics.
	Cost        = costNetwork("cost", exchange.CostChannels)
	OutsideCost = costNetwork("outside-cost", exchange.CostChannels)
	// DistractorCost does the same for the rows of distractors.
	DistractorCost = costNetwork("distractor-cost", exchange.DistractorChannels)
	// Metric changes raw descriptors before the memory compares them. Tracking does not run it, but takes MetricOf.
	Metric = metricNetwork()
	// Refine turns a matched proposal into a full-size mask.
	Refine = refineNetwork(exchange.HalfChannels)
)

// tracking lists the networks that every model holds.
func tracking() []*nn.Network {
	return []*nn.Network{Mask, Cost, OutsideCost, Refine, Metric, DistractorCost}
}

// Networks lists all that a new model holds.
func Networks() []*nn.Network { return append(tracking(), Region, Edge) }

// LegacyNetworks lists all that a model holds if it HasLegacyOutline.
func LegacyNetworks() []*nn.Network { return append(tracking(), LegacyOutline) }

// HasLegacyOutline reports whether the weights hold LegacyOutline in place of Region and Edge.
func HasLegacyOutline(w nn.Weights) bool { return w[LegacyOutline.Params()[0].Name] != nil }

// NetworksOf lists the networks that the weights must hold.
func NetworksOf(w nn.Weights) []*nn.Network {
	if HasLegacyOutline(w) {
		return LegacyNetworks()
	}
	return Networks()
}

// silent starts a last layer near zero, so that an untrained network passes on its hand-set input.
const silent = 1e-3

// pyramidNetwork is a U-Net. Depth is the number of residual layers at each of the two strides that hold whole parts of objects.
func pyramidNetwork(name string, halfChannels, depth int) *nn.Network {
	b := nn.NewBuilder(name)
	half, quarter, eighth := b.Input(halfChannels), b.Input(exchange.QuarterChannels), b.Input(exchange.EighthChannels)
	prior := b.Input(1)
	conv := func(name string, x nn.Value, out int) nn.Value {
		return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, ReLU: true})
	}
	down := func(name string, x nn.Value, out int) nn.Value {
		return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, Stride: 2, ReLU: true})
	}
	join := func(name string, x, cues nn.Value, out int) nn.Value {
		side := b.Conv(name+"-cues", cues, nn.Conv{Out: out, Kernel: 1, Gain: 0.3})
		return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, Stride: 2, ReLU: true, Plus: side})
	}
	residual := func(name string, x nn.Value, out int) nn.Value {
		return b.Conv(name, x, nn.Conv{Out: out, Kernel: 3, ReLU: true, Plus: x, Gain: 0.5})
	}
	deep := func(name string, x nn.Value, out int) nn.Value {
		for i := range depth {
			x = residual(name+strings.Repeat("+", i), x, out)
		}
		return x
	}
	s2 := conv("in", half, 16)
	s4 := residual("mix4", join("down4", s2, quarter, 32), 32)
	s8 := deep("mix8", join("down8", s4, eighth, 48), 48)
	s16 := deep("mix16", down("down16", s8, 64), 64)
	s32 := residual("mix32", down("down32", s16, 64), 64)
	x := conv("up16", b.UpAdd(s32, s16), 48)
	x = conv("up8", b.UpAdd(x, s8), 32)
	x = conv("up4", b.UpAdd(x, s4), 16)
	x = conv("up2", b.UpAdd(x, s2), 16)
	return b.Build(b.Conv("logit", x, nn.Conv{Out: 1, Kernel: 1, Plus: prior, Gain: silent}))
}

// metricNetwork is linear and held near zero: a deeper or a freer one learned the few training videos, and did worse on others.
func metricNetwork() *nn.Network {
	b := nn.NewBuilder("metric")
	b.Restrain()
	raw := b.Input(appearance.RawChannels)
	return b.Build(b.Conv("mix", raw, nn.Conv{Out: appearance.RawChannels, Kernel: 1, Plus: raw, Gain: silent}))
}

// MetricOf gives the metric network in the form that is folded into an object's basis.
func MetricOf(w nn.Weights) appearance.Metric {
	params := Metric.Params()
	return appearance.Metric{Mix: w[params[0].Name], Shift: w[params[1].Name]}
}

func costNetwork(name string, channels int) *nn.Network {
	b := nn.NewBuilder(name)
	features, handSet := b.Input(channels), b.Input(1)
	x := b.Conv("hidden1", features, nn.Conv{Out: 32, Kernel: 1, ReLU: true})
	x = b.Conv("hidden2", x, nn.Conv{Out: 32, Kernel: 1, ReLU: true})
	return b.Build(b.Conv("cost", x, nn.Conv{Out: 1, Kernel: 1, Plus: handSet, Gain: silent}))
}

// refineNetwork works at half size on 2 × 2 blocks, which gives full-size masks for a quarter of the work.
func refineNetwork(halfChannels int) *nn.Network {
	b := nn.NewBuilder("refine")
	matched, detail, half := b.Input(exchange.Subpixels), b.Input(exchange.DetailChannels), b.Input(halfChannels)
	x := b.Conv("matched", matched, nn.Conv{Out: 16, Kernel: 1, Gain: 0.15})
	x = b.Conv("cues", half, nn.Conv{Out: 16, Kernel: 1, Plus: x, Gain: 0.5})
	x = b.Conv("detail", detail, nn.Conv{Out: 16, Kernel: 1, Plus: x, ReLU: true})
	s2 := b.Conv("mix2", x, nn.Conv{Out: 16, Kernel: 3, Plus: x, ReLU: true, Gain: 0.5})
	x = b.Conv("down4", s2, nn.Conv{Out: 32, Kernel: 3, Stride: 2, ReLU: true})
	x = b.Conv("up4", x, nn.Conv{Out: 16, Kernel: 3, ReLU: true})
	x = b.Conv("up2", b.UpAdd(x, s2), nn.Conv{Out: 16, Kernel: 3, ReLU: true})
	return b.Build(b.Conv("logits", x, nn.Conv{Out: exchange.Subpixels, Kernel: 1, Plus: matched, Gain: silent}))
}
