// Package model describes the trained networks, once for both training and inference, and carries their default weights.
package model

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

var (
	// Mask turns an object's cues into a half-size mask. It is the carrier's proposal.
	Mask = maskNetwork()
	// Region turns a box or clicks into a mask at quarter size, and Edge brings that to full size.
	Region, Edge = regionNetwork(), edgeNetwork()
	// Cost corrects the hand-set cost of each pairing.
	Cost = costNetwork()
	// Metric changes raw descriptors before the memory compares them. Tracking does not run it, but takes MetricOf.
	Metric = metricNetwork()
	// Refine turns a matched proposal into a full-size mask.
	Refine = refineNetwork(exchange.HalfChannels)
)

// Networks lists all that a model holds.
func Networks() []*nn.Network { return []*nn.Network{Mask, Cost, Refine, Metric, Region, Edge} }

// silent starts a last layer near zero, so that an untrained network passes on its hand-set input.
const silent = 1e-3

// maskNetwork is a U-Net from stride 2 to stride 32, which takes in cues or the backbone's features at each stride.
func maskNetwork() *nn.Network {
	b := layers{nn.NewBuilder("mask")}
	half, quarter, eighth := b.Input(exchange.HalfChannels), b.Input(exchange.QuarterChannels), b.Input(exchange.EighthChannels)
	prior, sixteenth, thirtySecond := b.Input(1), b.Input(exchange.SixteenthChannels), b.Input(exchange.ThirtySecondChannels)

	s2 := b.conv("in", half, 16)
	s4 := b.residual("mix4", b.join("down4", s2, quarter, 32), 32)
	s8 := b.residuals("mix8", b.join("down8", s4, eighth, 48), 48)
	s16 := b.residuals("mix16", b.join("down16", s8, sixteenth, 64), 64)
	s32 := b.residuals("mix32", b.join("down32", s16, thirtySecond, 64), 64)

	x := b.residual("up16+", b.conv("up16", b.UpAdd(s32, s16), 48), 48)
	x = b.residual("up8+", b.conv("up8", b.UpAdd(x, s8), 32), 32)
	x = b.conv("up4", b.UpAdd(x, s4), 16)
	x = b.conv("up2", b.UpAdd(x, s2), 16)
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

// costNetwork is held near zero. A free one learned to trust the carrier, which knows the training videos by heart, and that a
// lost object soon returns; on long videos it was on the wrong thing eight times as often.
func costNetwork() *nn.Network {
	b := nn.NewBuilder("price")
	b.Restrain()
	features, handSet := b.Input(exchange.CostChannels), b.Input(1)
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
