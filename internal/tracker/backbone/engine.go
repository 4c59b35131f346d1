package backbone

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync/atomic"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/tracker/backbone/mbconv"
)

// engine runs the ONNX model, into features that have their sizes already.
type engine interface {
	run(rgb []float32, width, height int, out *Features) error
	Close() error
}

type runtimeEngine struct{ *ort.Session }

func openRuntime(ctx context.Context, path string, options Options) (engine, error) {
	session, err := ort.Open(ctx, path, ort.Options{
		Device: options.Device, Threads: options.Threads, Log: options.Log,
		Inputs: []string{inputName}, Outputs: outputNames[:],
	})
	return runtimeEngine{session}, err
}

func (e runtimeEngine) run(rgb []float32, width, height int, out *Features) error {
	var outputs [len(out)]ort.Tensor
	for i, stride := range Strides {
		outputs[i] = channelsLast(out[i], cells(width, stride), cells(height, stride), Channels[i])
	}
	return e.RunInto([]ort.Tensor{channelsLast(rgb, width, height, colours)}, outputs[:])
}

func channelsLast(data []float32, width, height, channels int) ort.Tensor {
	return ort.Tensor{Shape: []int64{1, int64(height), int64(width), int64(channels)}, Data: data}
}

type kernelEngine struct{ runner atomic.Pointer[mbconv.Runner] }

func openKernels(path string, threads int) (engine, error) {
	model, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	blocks, ok := readBlocks(model)
	if !ok {
		return nil, fmt.Errorf("%s is damaged; run `segment doctor`", path)
	}
	var e kernelEngine
	e.runner.Store(new(mbconv.New(blocks, threads)))
	return &e, nil
}

// readBlocks takes the weights back out of featureModel's result.
func readBlocks(file []byte) (blocks []mbconv.Block, ok bool) {
	const convsInBlock = 3
	model, err := onnx.Read(file)
	var convs []mbconv.Conv
	for _, n := range model.Nodes {
		if n.Operator == "Conv" {
			convs = append(convs, mbconv.Conv{Kernel: model.Constants[n.Inputs[1]].Floats(), Bias: model.Constants[n.Inputs[2]].Floats()})
		}
	}
	if err != nil || len(convs) != convsInBlock*(slices.Max(outputBlocks[:])+1) {
		return nil, false
	}
	for c := range slices.Chunk(convs, convsInBlock) {
		index := len(blocks)
		// The blocks that lead up to a map have its shape, so they work in its memory.
		output, _ := slices.BinarySearch(outputBlocks[:], index)
		if index == 0 {
			output = mbconv.Internal
		}
		blocks = append(blocks, mbconv.Block{
			Expand: c[0], Filter: c[1], Project: c[2],
			Stride: blockStride(index), Residual: !slices.Contains(plainBlocks, index), Output: output,
		})
	}
	return blocks, true
}

func (e *kernelEngine) run(rgb []float32, width, height int, out *Features) error {
	runner := e.runner.Load()
	if runner == nil {
		return errors.New("the network is closed")
	}
	(*runner)(rgb, width, height, out[:])
	return nil
}

func (e *kernelEngine) Close() error {
	e.runner.Store(nil)
	return nil
}
