package sam

import "github.com/physeg/physeg/internal/engine/onnx"

// imageEncoder is Hiera tiny with its feature pyramid.
type imageEncoder struct {
	Patches        convolution    `weight:"vision_encoder.backbone.patch_embed.projection"`
	Position       tensor         `weight:"vision_encoder.backbone.pos_embed"`
	TilePosition   tensor         `weight:"vision_encoder.backbone.pos_embed_window"`
	Blocks         [12]hieraBlock `weight:"vision_encoder.backbone.blocks,integer"`
	Neck           [4]linear      `weight:"vision_encoder.neck.convs"`
	DecoderStride4 linear         `weight:"mask_decoder.conv_s0"`
	DecoderStride8 linear         `weight:"mask_decoder.conv_s1"`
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

// forward gives the features at strides 4, 8 and 16.
func (e *imageEncoder) forward(in []onnx.Value) []onnx.Value {
	rgb, down, across, order := in[0], in[1], in[2], in[3]
	x := e.Patches.forward(standardised(rgb), onnx.Conv{Stride: 4, Padding: 3})

	const knots, tileTokens = positionKnots * positionKnots, 64
	position := e.Position.arranged(knots, patchWidth, func(knot, c int64) int64 { return c*knots + knot })
	rows := down.MatMul(position.in(x, positionKnots, positionKnots*patchWidth)).Reshape(onnx.Rest, positionKnots, patchWidth)
	x = x.Add(across.MatMul(rows)).Reshape(onnx.Rest, patchWidth).Rows(order)
	inTile := e.TilePosition.arranged(tileTokens, patchWidth, func(token, c int64) int64 {
		column, row := zOrder(int(token))
		return c*tileTokens + int64(8*row+column)
	})
	x = x.Reshape(onnx.Rest, tileTokens, patchWidth).Add(inTile.in(x)).ShapedAs(x)

	var levels [len(hieraStages)]onnx.Value
	blocks := e.Blocks[:]
	for stage, reaches := range hieraStages {
		for _, reach := range reaches {
			x, blocks = blocks[0].forward(x, reach), blocks[1:]
		}
		levels[stage] = x.Reshape(1, onnx.Rest, patchWidth<<stage)
	}
	coarsest := e.Neck[0].forward(levels[3]).Reshape(onnx.Rest, 1, width)
	return []onnx.Value{
		e.Neck[3].then(e.DecoderStride4).forward(levels[0]),
		e.Neck[2].then(e.DecoderStride8).forward(levels[1]),
		e.Neck[1].forward(levels[2]).Reshape(onnx.Rest, 4, width).Add(coarsest).Reshape(1, onnx.Rest, width),
	}
}

// standardised takes (x − 127) / 128 to ImageNet's mean and deviation.
func standardised(rgb onnx.Value) onnx.Value {
	mean, deviation := [3]float32{0.485, 0.456, 0.406}, [3]float32{0.229, 0.224, 0.225}
	var gain, offset [3]float32
	for c := range mean {
		gain[c], offset[c] = 128.0/255/deviation[c], (127.0/255-mean[c])/deviation[c]
	}
	return rgb.Mul(rgb.Constant(gain[:], 3)).Add(rgb.Constant(offset[:], 3))
}

type hieraBlock struct {
	Norm1 layerNorm `weight:"layer_norm1"`
	// Widen is nil unless the block halves the grid.
	Widen *linear   `weight:"proj"`
	QKV   linear    `weight:"attn.qkv"`
	Out   linear    `weight:"attn.proj"`
	Norm2 layerNorm `weight:"layer_norm2"`
	MLP   mlp       `weight:"mlp"`
}

// forward takes and gives groups × tokens × channels.
func (b hieraBlock) forward(x onnx.Value, reach int64) onnx.Value {
	channels, _ := b.Out.size()
	pool := func(v onnx.Value) onnx.Value { return v.Reshape(onnx.Keep, onnx.Rest, 4, channels).Max(2) }
	normed := b.Norm1.forward(x, imageEpsilon)
	qkv := b.QKV.forward(normed)
	if reach == everywhere {
		qkv = qkv.Reshape(1, onnx.Rest, 3*channels)
	} else if reach != withinGroup {
		qkv = qkv.Reshape(onnx.Rest, reach, 3*channels)
	}
	queries, keys, values := qkv.Slice(2, 0, channels), qkv.Slice(2, channels, 2*channels), qkv.Slice(2, 2*channels, 3*channels)
	if b.Widen != nil {
		x, queries = pool(b.Widen.forward(normed)), pool(queries)
	}
	x = x.Add(b.Out.forward(queries.Attend(keys, values, channels/patchWidth)).ShapedAs(x))
	return x.Add(b.MLP.forward(b.Norm2.forward(x, imageEpsilon), onnx.Value.GELU))
}
