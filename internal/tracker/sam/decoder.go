package sam

import (
	"math"

	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

// promptEncoder turns points into tokens, and a mask into features.
type promptEncoder struct {
	Fourier  layers.Tensor `weight:"shared_embedding.positional_embedding"`
	Kinds    layers.Tensor `weight:"point_embed.weight"`
	NoPoint  layers.Tensor `weight:"not_a_point_embed.weight"`
	NoMask   layers.Tensor `weight:"no_mask_embed.weight"`
	Down1    downscale     `weight:"mask_embed.conv1"`
	Norm1    layers.Norm   `weight:"mask_embed.layer_norm1"`
	Down2    downscale     `weight:"mask_embed.conv2"`
	Norm2    layers.Norm   `weight:"mask_embed.layer_norm2"`
	MaskCode layers.Linear `weight:"mask_embed.conv3"`
}

// position codes places, which count cells of the canvas.
func (p *promptEncoder) position(places, canvas onnx.Value) onnx.Value {
	angles := places.Plus(0.5).Div(canvas).Times(2).Plus(-1).MatMul(p.Fourier.In(places)).Times(2 * math.Pi)
	return angles.Sin().Concat(1, angles.Cos())
}

func (p *promptEncoder) points(places, kinds, canvas onnx.Value) onnx.Value {
	placed := kinds.Constant([]float32{offObject: 1, onObject: 1, topLeft: 1, bottomRight: 1, noPoint: 0}, noPoint+1, 1).Rows(kinds)
	return p.position(places, canvas).Mul(placed).Add(p.Kinds.In(kinds).Concat(0, p.NoPoint.In(kinds)).Rows(kinds))
}

// mask ignores the logits unless given is 1.
func (p *promptEncoder) mask(logits, given onnx.Value) onnx.Value {
	x := p.Norm1.Forward(p.Down1.Forward(logits), imageEpsilon).GELU()
	x = p.MaskCode.Forward(p.Norm2.Forward(p.Down2.Forward(x), imageEpsilon).GELU())
	return x.Mul(given).Add(p.NoMask.In(x).Mul(given.Times(-1).Plus(1)))
}

// maskDecoder answers a prompt with maskCount masks.
type maskDecoder struct {
	Prompts       promptEncoder  `weight:"prompt_encoder"`
	NoMemory      layers.Tensor  `weight:"no_memory_embedding"`
	PresenceToken layers.Tensor  `weight:"mask_decoder.obj_score_token.weight"`
	IoUToken      layers.Tensor  `weight:"mask_decoder.iou_token.weight"`
	MaskTokens    layers.Tensor  `weight:"mask_decoder.mask_tokens.weight"`
	Layers        [2]twoWayLayer `weight:"mask_decoder.transformer.layers,integer"`
	LastLook      attention      `weight:"mask_decoder.transformer.final_attn_token_to_image,integer"`
	LastNorm      layers.Norm    `weight:"mask_decoder.transformer.layer_norm_final_attn"`
	Up8           upscale        `weight:"mask_decoder.upscale_conv1,integer"`
	UpNorm        layers.Norm    `weight:"mask_decoder.upscale_layer_norm"`
	Up4           upscale        `weight:"mask_decoder.upscale_conv2"`
	Kernels       [maskCount]mlp `weight:"mask_decoder.output_hypernetworks_mlps"`
	IoU           mlp            `weight:"mask_decoder.iou_prediction_head"`
	Presence      mlp            `weight:"mask_decoder.pred_obj_score_head"`
	Pointer       mlp            `weight:"object_pointer_proj"`
}

const maskCount = 4

// Forward gives the masks' logits, their predicted IoUs, the logit that the object is present, and the masks' pointers.
func (d *maskDecoder) Forward(in []onnx.Value) []onnx.Value {
	stride4, stride8, x, places, canvas := in[0], in[1], in[2], in[3], in[4]
	points, kinds, mask, hasMask, noMemory := in[5], in[6], in[7], in[8], in[9]
	x = x.Add(d.NoMemory.In(x).Mul(noMemory)).Add(d.Prompts.mask(mask, hasMask))
	position := d.Prompts.position(places, canvas)
	start := d.PresenceToken.In(x).Concat(0, d.IoUToken.In(x), d.MaskTokens.In(x), d.Prompts.points(points, kinds, canvas))
	start = start.Reshape(1, onnx.Rest, width)

	t := start
	for i, l := range d.Layers {
		if i == 0 {
			t = l.Self.Forward(t, t, t)
		} else {
			t = t.Add(l.Self.Forward(t.Add(start), t.Add(start), t))
		}
		t = l.Norm1.Forward(t, tokenEpsilon)
		placed := x.Add(position)
		t = l.Norm2.Forward(t.Add(l.ToImage.Forward(t.Add(start), placed, x)), tokenEpsilon)
		t = l.Norm3.Forward(t.Add(l.MLP.Forward(t, onnx.Value.ReLU)), tokenEpsilon)
		x = l.Norm4.Forward(x.Add(l.ToTokens.Forward(placed, t.Add(start), t)), tokenEpsilon)
	}
	t = d.LastNorm.Forward(t.Add(d.LastLook.Forward(t.Add(start), x.Add(position), x)), tokenEpsilon)

	x = d.UpNorm.Forward(d.Up8.Forward(x).Add(stride8), imageEpsilon).GELU()
	x = d.Up4.Forward(x).Add(stride4).GELU()
	head := func(m mlp, first, n int64) onnx.Value { return m.Forward(t.Slice(1, first, first+n), onnx.Value.ReLU) }
	const presenceToken, iouToken, firstMaskToken = 0, 1, 2
	var kernels []onnx.Value
	for i, m := range d.Kernels {
		kernels = append(kernels, head(m, firstMaskToken+int64(i), 1))
	}
	return []onnx.Value{
		kernels[0].Concat(1, kernels[1:]...).MatMul(x.Transpose(0, 2, 1)),
		head(d.IoU, iouToken, 1).Sigmoid(), head(d.Presence, presenceToken, 1), head(d.Pointer, firstMaskToken, maskCount),
	}
}

type twoWayLayer struct {
	Self     attention   `weight:"self_attn"`
	Norm1    layers.Norm `weight:"layer_norm1"`
	ToImage  attention   `weight:"cross_attn_token_to_image"`
	Norm2    layers.Norm `weight:"layer_norm2"`
	MLP      mlp         `weight:"mlp"`
	Norm3    layers.Norm `weight:"layer_norm3"`
	ToTokens attention   `weight:"cross_attn_image_to_token"`
	Norm4    layers.Norm `weight:"layer_norm4"`
}
