// Package detr runs DETR with ResNet-50 (Carion et al., 2020) on a whole frame, in ONNX Runtime. The graph is built here from the
// published weights.
package detr

import (
	"context"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// stride is the side of the cell that a token stands for.
const stride = 32

// classCount is one more than COCO's highest id. The network has one further class, for no object.
const classCount = 91

// Options are the settings of a Model. The zero value is ready to use.
type Options struct {
	Device string // "", "cpu" or "cuda"
	// Threads share the work of one run. The results do not depend on it.
	Threads int
	Log     func(string) // told about a first-run download
}

// Model is the loaded network. It may run on many goroutines at once.
type Model struct{ session *ort.Session }

// Open loads the network, after fetching what is missing.
func Open(ctx context.Context, options Options) (*Model, error) {
	graph := Asset
	if options.Device == "cuda" {
		graph = floatAsset
	}
	dir, err := graph.Ensure(ctx, options.Log)
	if err != nil {
		return nil, err
	}
	return open(ctx, dir, options)
}

func open(ctx context.Context, dir string, options Options) (*Model, error) {
	session, err := ort.Open(ctx, filepath.Join(dir, graphFile), ort.Options{
		Device: options.Device, Threads: options.Threads, Log: options.Log, Inputs: inputNames, Outputs: outputNames,
	})
	if err != nil {
		return nil, err
	}
	return &Model{session}, nil
}

// Close frees the network.
func (m *Model) Close() error { return m.session.Close() }

// Detection is the answer to one of the network's hundred queries.
type Detection struct {
	Box image.Rectangle
	// Class is the likeliest one's COCO id, and Score its probability.
	Class int
	Score float32
}

// Detect scales the frame to about that many pixels. Most of the detections have scores near 0.
func (m *Model) Detect(frame *image.RGBA, pixels int) ([]Detection, error) {
	size := frame.Rect.Size()
	step := math.Sqrt(float64(size.X*size.Y) / float64(pixels))
	side := func(length int) int { return max(stride, int(math.Round(float64(length)/step))) }
	w := mask.Window{X: (step - 1) / 2, Y: (step - 1) / 2, Step: step, Width: side(size.X), Height: side(size.Y)}
	classes, boxes, err := m.run(plane.NewPicture(frame), w)
	if err != nil {
		return nil, err
	}
	across, down := step*float64(w.Width), step*float64(w.Height)
	var detections []Detection
	for i, scores := range slices.Collect(slices.Chunk(classes, classCount+1)) {
		b, best := boxes[4*i:], slices.Max(scores[:classCount])
		edges := func(centre, length float32, side float64) (int, int) {
			return int(math.Round(float64(centre-length/2) * side)), int(math.Round(float64(centre+length/2) * side))
		}
		left, right := edges(b[0], b[2], across)
		top, bottom := edges(b[1], b[3], down)
		if box := image.Rect(left, top, right, bottom).Intersect(image.Rectangle{Max: size}); !box.Empty() {
			detections = append(detections, Detection{Box: box, Class: slices.Index(scores, best), Score: best})
		}
	}
	return detections, nil
}

func (m *Model) run(picture *plane.Picture, w mask.Window) (classes, boxes []float32, err error) {
	columns, rows := (w.Width+stride-1)/stride, (w.Height+stride-1)/stride
	out, err := m.session.Run(
		ort.Tensor{Shape: []int64{1, int64(w.Height), int64(w.Width), 3}, Data: picture.Crop(w).Data},
		ort.Tensor{Shape: []int64{1, int64(rows * columns), width}, Data: positionCode(columns, rows)})
	if err != nil {
		return nil, nil, fmt.Errorf("DETR: %w", err)
	}
	return out[0].Data, out[1].Data, nil
}

// positionCode has sines and cosines by turns for each cell, of its row and then of its column.
func positionCode(columns, rows int) []float32 {
	const longestWave = 10000
	along := func(cells int) (codes [][]float32) {
		for cell := range cells {
			var code []float32
			for i := 0; i < width/2; i += 2 {
				sin, cos := math.Sincos(2 * math.Pi * float64(cell+1) / float64(cells) / math.Pow(longestWave, float64(i)/(width/2)))
				code = append(code, float32(sin), float32(cos))
			}
			codes = append(codes, code)
		}
		return codes
	}
	code, across := make([]float32, 0, columns*rows*width), along(columns)
	for _, y := range along(rows) {
		for _, x := range across {
			code = append(append(code, y...), x...)
		}
	}
	return code
}
