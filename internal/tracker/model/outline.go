package model

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// The channels of the region network's inputs: the backbone's features, and then package outline's cues.
const (
	regionQuarter      = 24 + 17
	regionEighth       = 40 + 3
	regionSixteenth    = 2 * (80 + 112)
	regionCues         = 8
	regionThirtySecond = 192
)

// EdgeChannels are the edge network's cues: six full-size planes, folded, and the clicks.
const EdgeChannels = 6*exchange.Subpixels + 1

// edgeFeatures are the backbone's channels at stride 4.
const edgeFeatures = 24

// regionNetwork is a U-Net from stride 4 to stride 32, which takes in all the backbone's channels at each stride.
func regionNetwork() *nn.Network {
	b, none := layers{nn.NewBuilder("region")}, nn.Value{}
	quarter, eighth, sixteenth := b.Input(regionQuarter), b.Input(regionEighth), b.Input(regionSixteenth)
	cues, thirtySecond, prior := b.Input(regionCues), b.Input(regionThirtySecond), b.Input(1)

	s4 := b.Conv("in", quarter, nn.Conv{Out: 32, Kernel: 1, ReLU: true})
	s8 := b.down("down8", s4, 48, b.project("features8", eighth, 48, none))
	s8 = b.residual("mix8", s8, 48)
	s16 := b.down("down16", s8, 64, b.project("features16", sixteenth, 64, b.project("cues16", cues, 64, none)))
	s16 = b.residual("mix16b", b.residual("mix16a", s16, 64), 64)
	s32 := b.down("down32", s16, 96, b.project("features32", thirtySecond, 96, none))
	s32 = b.residual("mix32b", b.residual("mix32a", s32, 96), 96)

	x := b.UpAdd(b.project("narrow32", s32, 64, none), s16)
	x = b.residual("up16b", b.conv("up16a", x, 64), 64)
	x = b.conv("up8", b.UpAdd(b.project("narrow16", x, 48, none), s8), 48)
	x = b.conv("up4a", b.UpAdd(b.project("narrow8", x, 32, none), s4), 16)
	x = b.residual("up4b", x, 16)
	return b.Build(b.Conv("logit", x, nn.Conv{Out: 1, Kernel: 1, Plus: prior, Gain: 0.1}))
}

// edgeNetwork sees only a few pixels each way. It works at half size, on 2 × 2 blocks.
func edgeNetwork() *nn.Network {
	b := layers{nn.NewBuilder("edge")}
	cues, features, prior := b.Input(EdgeChannels), b.Input(edgeFeatures), b.Input(exchange.Subpixels)
	s2 := b.residual("mix2", b.Conv("in", cues, nn.Conv{Out: 16, Kernel: 1, ReLU: true}), 16)
	s4 := b.down("down4", s2, 32, b.project("features4", features, 32, nn.Value{}))
	x := b.conv("up2", b.UpAdd(b.conv("up4", s4, 16), s2), 16)
	return b.Build(b.Conv("logits", x, nn.Conv{Out: exchange.Subpixels, Kernel: 1, Plus: prior, Gain: silent}))
}
