package backbone

import (
	"fmt"
	"slices"

	"github.com/physeg/physeg/internal/engine/onnx"
)

const (
	inputName = "rgb"
	colours   = 3
)

var outputNames = [5]string{"block2", "block4", "block7", "block10", "block14"}

// The network is a stem and inverted-residual blocks, counted from 0.
var (
	outputBlocks  = [5]int{2, 4, 7, 10, 14}
	halvingBlocks = []int{1, 3, 5, 11}
	// plainBlocks change the number of channels, so they have no residual.
	plainBlocks = []int{0, 1, 3, 5, 8, 11, 15}
)

func blockStride(index int) int {
	if slices.Contains(halvingBlocks, index) {
		return 2
	}
	return 1
}

// featureModel returns the ONNX model from the image to the feature maps.
func featureModel(weights checkpoint) []byte {
	n := network{weights: weights}
	x := n.stem()
	next := 0
	for i, last := range outputBlocks {
		for ; next <= last; next++ {
			x = n.block(x, next)
		}
		n.Output(outputNames[i], n.transpose(x, 0, 2, 3, 1), onnx.Float32, 1, onnx.Dynamic, onnx.Dynamic, int64(Channels[i]))
	}
	return n.Marshal()
}

// network adds layers to a graph. Each method takes and returns a value's name.
type network struct {
	onnx.Graph
	weights checkpoint
}

func (n *network) stem() string {
	rgb := n.Input(inputName, onnx.Float32, 1, onnx.Dynamic, onnx.Dynamic, colours)
	return n.relu6(n.conv(n.transpose(rgb, 0, 3, 1, 2), "_conv_stem", "_bn0", 2))
}

func (n *network) block(input string, index int) string {
	prefix := fmt.Sprintf("_blocks.%d.", index)
	x := input
	if index > 0 {
		x = n.relu6(n.conv(x, prefix+"_expand_conv", prefix+"_bn0", 1))
	}
	x = n.relu6(n.conv(x, prefix+"_depthwise_conv", prefix+"_bn1", int64(blockStride(index))))
	x = n.conv(x, prefix+"_project_conv", prefix+"_bn2", 1)
	if slices.Contains(plainBlocks, index) {
		return x
	}
	return n.Node("Add", []string{x, input})
}

// conv pads both sides alike, which keeps each cell centred on its pixel.
func (n *network) conv(x, conv, norm string, stride int64) string {
	kernel, bias := n.weights.fold(conv, norm)
	outputs, inputs, side := kernel.shape[0], kernel.shape[1], kernel.shape[2]
	groups := int64(1)
	if inputs == 1 {
		groups = outputs
	}
	pad := side / 2
	return n.Node("Conv", []string{x, n.Floats(kernel.data, kernel.shape...), n.Floats(bias, outputs)},
		onnx.Ints("kernel_shape", side, side), onnx.Ints("strides", stride, stride),
		onnx.Ints("pads", pad, pad, pad, pad), onnx.Int("group", groups))
}

func (n *network) relu6(x string) string {
	return n.Node("Clip", []string{x, n.Floats([]float32{0}), n.Floats([]float32{6})})
}

func (n *network) transpose(x string, order ...int64) string {
	return n.Node("Transpose", []string{x}, onnx.Ints("perm", order...))
}
