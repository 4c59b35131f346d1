package detr

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

// resNet is ResNet-50 without its classifier.
type resNet struct {
	Stem     layers.Tensor `weight:"conv1.weight"`
	StemNorm batchNorm     `weight:"bn1"`
	Stage1   [3]bottleneck `weight:"layer1"`
	Stage2   [4]bottleneck `weight:"layer2"`
	Stage3   [6]bottleneck `weight:"layer3"`
	Stage4   [3]bottleneck `weight:"layer4"`
}

type bottleneck struct {
	Narrow     layers.Tensor `weight:"conv1.weight"`
	NarrowNorm batchNorm     `weight:"bn1"`
	Mix        layers.Tensor `weight:"conv2.weight"`
	MixNorm    batchNorm     `weight:"bn2"`
	Widen      layers.Tensor `weight:"conv3.weight"`
	WidenNorm  batchNorm     `weight:"bn3"`
	// Only a stage's first block has these.
	Shortcut *struct {
		Weight layers.Tensor `weight:"weight"`
	} `weight:"downsample.0"`
	ShortcutNorm *batchNorm `weight:"downsample.1"`
}

type batchNorm struct {
	Weight   layers.Tensor `weight:"weight"`
	Bias     layers.Tensor `weight:"bias"`
	Mean     layers.Tensor `weight:"running_mean"`
	Variance layers.Tensor `weight:"running_var"`
}

// after is the one convolution that does the work of another followed by the norm.
func (n batchNorm) after(weight layers.Tensor) layers.Linear {
	weight.Data = slices.Clone(weight.Data)
	bias, inputs := layers.Tensor{Shape: n.Bias.Shape}, len(weight.Data)/len(n.Bias.Data)
	for o, shift := range n.Bias.Data {
		gain := n.Weight.Data[o] / float32(math.Sqrt(float64(n.Variance.Data[o])+epsilon))
		bias.Data = append(bias.Data, shift-gain*n.Mean.Data[o])
		for i := range inputs {
			weight.Data[o*inputs+i] *= gain
		}
	}
	return layers.Linear{Weight: weight, Bias: bias}
}

// Forward takes and gives an image with its channels last.
func (r *resNet) Forward(rgb onnx.Value) onnx.Value {
	var x features = floatFeatures{rgb.Transpose(0, 3, 1, 2)}
	if r.Stem.Integer {
		x = byteFeatures{rgb.Quantize(signed(pictureRange).levels())}
	}
	x = x.convolve(r.StemNorm.after(r.Stem), 2, rectified(stemRange)).pool()
	ranges := blockRanges[:]
	for stage, blocks := range [][]bottleneck{r.Stage1[:], r.Stage2[:], r.Stage3[:], r.Stage4[:]} {
		for i, b := range blocks {
			most, shortcut, stride := ranges[0], x, int64(1)
			if ranges = ranges[1:]; stage > 0 && i == 0 {
				stride = 2
			}
			if b.Shortcut != nil {
				shortcut = x.convolve(b.ShortcutNorm.after(b.Shortcut.Weight), stride, signed(most.shortcut))
			}
			x = x.convolve(b.NarrowNorm.after(b.Narrow), 1, rectified(most.narrow))
			x = x.convolve(b.MixNorm.after(b.Mix), stride, rectified(most.mix))
			x = x.convolve(b.WidenNorm.after(b.Widen), 1, signed(most.widen)).add(shortcut, rectified(most.sum))
		}
	}
	return x.channelsLast()
}

// features are the network's images, in either precision.
type features interface {
	convolve(layer layers.Linear, stride int64, to activation) features
	add(other features, to activation) features
	pool() features
	channelsLast() onnx.Value
}

// activation says whether a ReLU follows a layer, and how large its values get.
type activation struct {
	isRectified bool
	most        float32
}

func rectified(most float32) activation { return activation{true, most} }

func signed(most float32) activation { return activation{false, most} }

func (a activation) levels() onnx.Levels {
	if a.isRectified {
		return onnx.Levels{Step: a.most / math.MaxUint8}
	}
	return onnx.Levels{Step: a.most / math.MaxInt8, Zero: math.MaxInt8 + 1}
}

func (a activation) apply(x onnx.Value) features {
	if a.isRectified {
		x = x.ReLU()
	}
	return floatFeatures{x}
}

func padded(layer layers.Linear, stride int64) onnx.Conv {
	return onnx.Conv{Stride: stride, Padding: layer.Weight.Shape[3] / 2}
}

const poolSide = 3

var poolSteps = onnx.Conv{Stride: 2, Padding: 1}

type floatFeatures struct{ x onnx.Value }

func (f floatFeatures) convolve(layer layers.Linear, stride int64, to activation) features {
	return to.apply(f.x.Conv(layer.Weight.In(f.x), layer.Bias.In(f.x), padded(layer, stride)))
}

func (f floatFeatures) add(other features, to activation) features {
	return to.apply(f.x.Add(other.(floatFeatures).x))
}

func (f floatFeatures) pool() features { return floatFeatures{f.x.MaxPool(poolSide, poolSteps)} }

func (f floatFeatures) channelsLast() onnx.Value { return f.x.Transpose(0, 2, 3, 1) }

type byteFeatures struct{ x onnx.Bytes }

func (b byteFeatures) convolve(layer layers.Linear, stride int64, to activation) features {
	// AVX2 adds two products of bytes in 16 bits, which larger weights would overflow. The least scale keeps a dead channel's bias in 32.
	const most, leastScale = 64, 1e-6
	_, inputs := layer.Size()
	var scales []float32
	var rounded []int8
	for row := range slices.Chunk(layer.Weight.Data, int(inputs)) {
		scale := max(slices.Max(row)/most, -slices.Min(row)/most, leastScale)
		scales = append(scales, scale)
		for _, w := range row {
			rounded = append(rounded, int8(math.Round(float64(w/scale))))
		}
	}
	return byteFeatures{b.x.Conv(rounded, layer.Weight.Shape, scales, layer.Bias.Data, padded(layer, stride), to.levels())}
}

func (b byteFeatures) add(other features, to activation) features {
	return byteFeatures{b.x.Add(other.(byteFeatures).x, to.levels())}
}

func (b byteFeatures) pool() features { return byteFeatures{b.x.MaxPool(poolSide, poolSteps)} }

func (b byteFeatures) channelsLast() onnx.Value { return b.x.Floats() }
