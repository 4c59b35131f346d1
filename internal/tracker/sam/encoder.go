package sam

import (
	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

// imageEncoder is Hiera tiny with its feature pyramid.
type imageEncoder struct {
	Patches        convolution      `weight:"vision_encoder.backbone.patch_embed.projection"`
	Position       layers.Tensor    `weight:"vision_encoder.backbone.pos_embed"`
	TilePosition   layers.Tensor    `weight:"vision_encoder.backbone.pos_embed_window"`
	Blocks         [12]hieraBlock   `weight:"vision_encoder.backbone.blocks,integer"`
	Neck           [4]layers.Linear `weight:"vision_encoder.neck.convs,integer"`
	DecoderStride4 layers.Linear    `weight:"mask_decoder.conv_s0"`
	DecoderStride8 layers.Linear    `weight:"mask_decoder.conv_s1"`
}

// What a block's tokens attend to, unless that is a number of them in a row, which make a tile.
const withinGroup, everywhere = 0, -1

// hieraStages lists each stage's blocks by what their tokens attend to. A stage's first block halves the grid.
var hieraStages = [4][]int64{
	{64},
	{64, 16},
	{16, withinGroup, everywhere, withinGroup, everywhere, withinGroup, everywhere},
	{withinGroup, withinGroup},
}

// patchWidth is the number of channels in the first stage, and of each attention head. The position code has positionKnots
// each way.
const patchWidth, positionKnots = 96, 7

// Forward gives the features at strides 4, 8 and 16.
func (e *imageEncoder) Forward(in []onnx.Value) []onnx.Value {
	rgb, down, across, order := in[0], in[1], in[2], in[3]
	x := e.Patches.Forward(layers.Standardised(rgb), onnx.Conv{Stride: 4, Padding: 3})

	const knots, tileTokens = positionKnots * positionKnots, 64
	position := e.Position.Arranged(knots, patchWidth, func(knot, c int64) int64 { return c*knots + knot })
	rows := down.MatMul(position.In(x, positionKnots, positionKnots*patchWidth)).Reshape(onnx.Rest, positionKnots, patchWidth)
	x = x.Add(across.MatMul(rows)).Reshape(onnx.Rest, patchWidth).Rows(order)
	inTile := e.TilePosition.Arranged(tileTokens, patchWidth, func(token, c int64) int64 {
		column, row := zOrder(int(token))
		return c*tileTokens + int64(8*row+column)
	})
	x = x.Reshape(onnx.Rest, tileTokens, patchWidth).Add(inTile.In(x)).ShapedAs(x)

	var levels [len(hieraStages)]onnx.Value
	blocks := e.Blocks[:]
	for stage, reaches := range hieraStages {
		for _, reach := range reaches {
			x, blocks = blocks[0].Forward(x, reach), blocks[1:]
		}
		levels[stage] = x.Reshape(1, onnx.Rest, patchWidth<<stage)
	}
	coarsest := e.Neck[0].Forward(levels[3]).Reshape(onnx.Rest, 1, width)
	return []onnx.Value{
		chain(e.Neck[3], e.DecoderStride4).Forward(levels[0]),
		chain(e.Neck[2], e.DecoderStride8).Forward(levels[1]),
		e.Neck[1].Forward(levels[2]).Reshape(onnx.Rest, 4, width).Add(coarsest).Reshape(1, onnx.Rest, width),
	}
}

type hieraBlock struct {
	Norm1 layers.Norm `weight:"layer_norm1"`
	// Widen is nil unless the block halves the grid.
	Widen *layers.Linear `weight:"proj"`
	QKV   layers.Linear  `weight:"attn.qkv"`
	Out   layers.Linear  `weight:"attn.proj"`
	Norm2 layers.Norm    `weight:"layer_norm2"`
	MLP   mlp            `weight:"mlp"`
}

// Forward takes and gives groups × tokens × channels.
func (b hieraBlock) Forward(x onnx.Value, reach int64) onnx.Value {
	channels, _ := b.Out.Size()
	pool := func(v onnx.Value) onnx.Value { return v.Reshape(onnx.Keep, onnx.Rest, 4, channels).Max(2) }
	normed := b.Norm1.Forward(x, imageEpsilon)
	qkv := b.QKV.Forward(normed)
	if reach == everywhere {
		qkv = qkv.Reshape(1, onnx.Rest, 3*channels)
	} else if reach != withinGroup {
		qkv = qkv.Reshape(onnx.Rest, reach, 3*channels)
	}
	queries, keys, values := qkv.Slice(2, 0, channels), qkv.Slice(2, channels, 2*channels), qkv.Slice(2, 2*channels, 3*channels)
	if b.Widen != nil {
		x, queries = pool(b.Widen.Forward(normed)), pool(queries)
	}
	x = x.Add(b.Out.Forward(queries.Attend(keys, values, channels/patchWidth)).ShapedAs(x))
	return x.Add(b.MLP.Forward(b.Norm2.Forward(x, imageEpsilon), onnx.Value.GELU))
}
