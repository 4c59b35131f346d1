package sam

import "github.com/physeg/physeg/internal/engine/onnx"

// memoryEncoder fuses a frame's features with an object's mask. Its convolutions need the tokens row by row.
type memoryEncoder struct {
	Down [4]struct {
		Conv convolution `weight:"conv"`
		Norm layerNorm   `weight:"layer_norm"`
	} `weight:"memory_encoder.mask_downsampler.layers"`
	MaskCode linear        `weight:"memory_encoder.mask_downsampler.final_conv"`
	Features linear        `weight:"memory_encoder.feature_projection"`
	Fuser    [2]fuserBlock `weight:"memory_encoder.memory_fuser.layers"`
	Out      linear        `weight:"memory_encoder.projection"`
}

func (m *memoryEncoder) forward(in []onnx.Value) []onnx.Value {
	features, probability := in[0], in[1]
	const gain, offset = 20, -10
	x := probability.Times(gain).Plus(offset)
	for _, l := range m.Down {
		x = l.Norm.forward(l.Conv.forward(x, onnx.Conv{Stride: 2, Padding: 1}), imageEpsilon).GELU()
	}
	x = m.MaskCode.forward(x).Add(m.Features.forward(features))
	for _, b := range m.Fuser {
		y := b.Norm.forward(b.Depthwise.forward(x, onnx.Conv{Stride: 1, Padding: 3, Groups: width}), imageEpsilon)
		x = x.Add(b.Narrow.forward(b.Widen.forward(y).GELU()).Mul(b.Scale.in(x)))
	}
	return []onnx.Value{m.Out.forward(x)}
}

type fuserBlock struct {
	Depthwise convolution `weight:"depthwise_conv"`
	Norm      layerNorm   `weight:"layer_norm"`
	Widen     linear      `weight:"pointwise_conv1,integer"`
	Narrow    linear      `weight:"pointwise_conv2,integer"`
	Scale     tensor      `weight:"scale"`
}
