package sam

import (
	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

// memoryEncoder fuses a frame's features with an object's mask. Its convolutions need the tokens row by row.
type memoryEncoder struct {
	Down [4]struct {
		Conv convolution `weight:"conv"`
		Norm layers.Norm `weight:"layer_norm"`
	} `weight:"memory_encoder.mask_downsampler.layers"`
	MaskCode layers.Linear `weight:"memory_encoder.mask_downsampler.final_conv,integer"`
	Features layers.Linear `weight:"memory_encoder.feature_projection,integer"`
	Fuser    [2]fuserBlock `weight:"memory_encoder.memory_fuser.layers"`
	Out      layers.Linear `weight:"memory_encoder.projection"`
}

func (m *memoryEncoder) Forward(in []onnx.Value) []onnx.Value {
	features, probability := in[0], in[1]
	const gain, offset = 20, -10
	x := probability.Times(gain).Plus(offset)
	for _, l := range m.Down {
		x = l.Norm.Forward(l.Conv.Forward(x, onnx.Conv{Stride: 2, Padding: 1}), imageEpsilon).GELU()
	}
	x = m.MaskCode.Forward(x).Add(m.Features.Forward(features))
	for _, b := range m.Fuser {
		y := b.Norm.Forward(b.Depthwise.Forward(x, onnx.Conv{Stride: 1, Padding: 3, Groups: width}), imageEpsilon)
		x = x.Add(b.Narrow.Forward(b.Widen.Forward(y).GELU()).Mul(b.Scale.In(x)))
	}
	return []onnx.Value{m.Out.Forward(x)}
}

type fuserBlock struct {
	Depthwise convolution   `weight:"depthwise_conv"`
	Norm      layers.Norm   `weight:"layer_norm"`
	Widen     layers.Linear `weight:"pointwise_conv1,integer"`
	Narrow    layers.Linear `weight:"pointwise_conv2,integer"`
	Scale     layers.Tensor `weight:"scale"`
}
