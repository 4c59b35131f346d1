package backbone

import (
	"errors"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/testutil/testenv"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, threads int) *Backbone {
	t.Helper()
	b, err := Open(t.Context(), Options{Threads: threads})
	must(t, err)
	t.Cleanup(func() { must(t, b.Close()) })
	return b
}

func noise(width, height int) []float32 {
	random := rand.New(rand.NewPCG(uint64(width), uint64(height)))
	rgb := make([]float32, width*height*colours)
	for i := range rgb {
		rgb[i] = 2*random.Float32() - 1
	}
	return rgb
}

// shrink averages the pixels of area down to a square network input.
func shrink(frame image.Image, area image.Rectangle, side int) []float32 {
	rgb, count := make([]float32, side*side*colours), make([]float32, side*side)
	for y := range area.Dy() {
		for x := range area.Dx() {
			cell := y*side/area.Dy()*side + x*side/area.Dx()
			r, g, b, _ := frame.At(area.Min.X+x, area.Min.Y+y).RGBA()
			for c, v := range []uint32{r, g, b} {
				rgb[cell*colours+c] += (float32(v>>8) - 127) / 128
			}
			count[cell]++
		}
	}
	for i := range rgb {
		rgb[i] /= count[i/colours]
	}
	return rgb
}

// openClassifier returns the rest of the ImageNet network, from the last
// feature map to the probabilities of the classes.
func openClassifier(t *testing.T) *ort.Session {
	original := assets.Asset{Title: "the checkpoint", Folder: "efficientnet-lite0-checkpoint", Source: Asset.Source, Copy: []string{checkpointFile}}
	dir, err := original.Ensure(t.Context(), nil)
	must(t, err)
	weights, err := readCheckpoint(filepath.Join(dir, filepath.Base(checkpointFile)))
	must(t, err)

	n := network{weights: weights}
	x := n.transpose(n.Input("features", onnx.Float32, 1, onnx.Dynamic, onnx.Dynamic, int64(Channels[4])), 0, 3, 1, 2)
	x = n.relu6(n.conv(n.block(x, 15), "_conv_head", "_bn1", 1))
	x = n.Node("Flatten", []string{n.Node("GlobalAveragePool", []string{x})})
	matrix, bias := weights["_fc.weight"], weights["_fc.bias"]
	x = n.Node("Gemm", []string{x, n.Floats(matrix.data, matrix.shape...), n.Floats(bias.data, bias.shape...)}, onnx.Int("transB", 1))
	n.Output("classes", n.Node("Softmax", []string{x}), onnx.Float32)

	path := filepath.Join(t.TempDir(), "classifier.onnx")
	must(t, os.WriteFile(path, n.Marshal(), 0o600))
	session, err := ort.Open(t.Context(), path, ort.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, session.Close()) })
	return session
}

func swan(t *testing.T, side int) []float32 {
	file, err := os.Open(testenv.Shared(t, "data", "davis2016", "JPEGImages", "480p", "blackswan", "00000.jpg"))
	must(t, err)
	frame, err := jpeg.Decode(file)
	must(t, errors.Join(err, file.Close()))
	return shrink(frame, image.Rect(150, 0, 630, 480), side)
}

func TestFeaturesRecogniseABlackSwan(t *testing.T) {
	const side, cells, blackSwan = 225, 8, 100
	var features Features
	must(t, open(t, 1).Run(swan(t, side), side, side, &features))
	outputs, err := openClassifier(t).Run(channelsLast(features[4], cells, cells, Channels[4]))
	must(t, err)
	classes := outputs[0].Data
	best := slices.Index(classes, slices.Max(classes))
	t.Logf("class %d with probability %.3f", best, classes[best])
	if best != blackSwan || math.Abs(float64(classes[best])-0.5) > 0.15 {
		t.Errorf("want class %d with probability about 0.5", blackSwan)
	}
}

// Moving the image by the coarsest stride moves every map by whole cells, which
// holds only if the axes and strides are as documented.
func TestFeaturesFollowTheImage(t *testing.T) {
	const width, height, shift = 1057, 33, 32
	b := open(t, 1)
	rgb := noise(width, height)
	moved := append(slices.Clone(rgb[shift*colours:]), rgb[:shift*colours]...)
	var before, after Features
	must(t, b.Run(rgb, width, height, &before))
	must(t, b.Run(moved, width, height, &after))
	for i, stride := range Strides {
		w, h, channels := (width-1)/stride+1, (height-1)/stride+1, Channels[i]
		if len(before[i]) != w*h*channels {
			t.Fatalf("map %d has %d values, want %dx%dx%d", i, len(before[i]), w, h, channels)
		}
		cell := (h-1)*w + w/2 // out of sight of the left and right edges
		for c := range channels {
			want, got := before[i][(cell+shift/stride)*channels+c], after[i][cell*channels+c]
			if want == 0 || math.Abs(float64(got-want)) > 1e-3 {
				t.Fatalf("map %d, channel %d: %v became %v", i, c, want, got)
			}
		}
	}
}

func TestFeaturesIgnoreThreadsAndOtherRuns(t *testing.T) { eachEngine(t, testThreadsAndOtherRuns) }

func testThreadsAndOtherRuns(t *testing.T) {
	sizes := []image.Point{{97, 65}, {33, 161}, {129, 129}, {1, 1}}
	want := make([]Features, len(sizes))
	alone := open(t, 0)
	for i, size := range sizes {
		must(t, alone.Run(noise(size.X, size.Y), size.X, size.Y, &want[i]))
	}
	for _, threads := range []int{1, 2, 5} {
		b := open(t, threads)
		var group sync.WaitGroup
		for first := range sizes {
			group.Go(func() {
				var got Features
				for step := range sizes {
					i := (first + step) % len(sizes)
					err := b.Run(noise(sizes[i].X, sizes[i].Y), sizes[i].X, sizes[i].Y, &got)
					if err != nil || !slices.EqualFunc(got[:], want[i][:], slices.Equal) {
						t.Errorf("%d threads, size %v: features differ (error: %v)", threads, sizes[i], err)
					}
				}
			})
		}
		group.Wait()
	}
}

func TestRunReusesMemory(t *testing.T) {
	b := open(t, 1)
	var features Features
	must(t, b.Run(noise(65, 65), 65, 65, &features))
	first := &features[0][0]
	must(t, b.Run(noise(33, 65), 33, 65, &features))
	if &features[0][0] != first {
		t.Error("a smaller image got new memory")
	}
}

func TestRunRejectsMisuse(t *testing.T) { eachEngine(t, testMisuse) }

func testMisuse(t *testing.T) {
	b := open(t, 1)
	for _, bad := range []struct{ values, width, height int }{
		{64 * 33 * 3, 64, 33}, {33 * 33, 33, 33}, {0, 0, 0}, {31 * 31 * 3, -31, -31},
	} {
		if b.Run(make([]float32, bad.values), bad.width, bad.height, new(Features)) == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
	must(t, b.Close())
	if b.Run(noise(33, 33), 33, 33, new(Features)) == nil {
		t.Error("a closed backbone ran")
	}
}
