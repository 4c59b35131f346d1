package detr

import (
	"encoding/json"
	"image"
	"image/color"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func openAsset(tb testing.TB, graph assets.Asset, threads int) *Model {
	m := must(open(tb.Context(), must(graph.Ensure(tb.Context(), nil)), Options{Threads: threads}))
	tb.Cleanup(func() { _ = m.Close() })
	return m
}

// referenceScene is that of testdata/reference.py.
func referenceScene() *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, 352, 256))
	for y := range picture.Rect.Dy() {
		for x := range picture.Rect.Dx() {
			c := color.RGBA{uint8(x / 4), uint8(60 + (x/28+y/20)%2*50), uint8(40 + y/3), 255}
			if dx, dy := x-200, y-120; dx*dx+2*dy*dy < 70*70 {
				c = color.RGBA{uint8(230 - y/8), uint8(40 + x/8), uint8(30 + (x+y)%32), 255}
			}
			picture.SetRGBA(x, y, c)
		}
	}
	return picture
}

func TestTheNetworkAgreesWithTheTransformersLibrary(t *testing.T) {
	var want struct{ Classes, Boxes []float64 }
	if err := json.Unmarshal(must(os.ReadFile("testdata/reference.json")), &want); err != nil {
		t.Fatal(err)
	}
	scene := referenceScene()
	for _, c := range []struct {
		graph     assets.Asset
		tolerance float64
	}{{floatAsset, 0.0002}, {Asset, 0.04}} {
		classes, boxes, err := openAsset(t, c.graph, 2).run(plane.NewPicture(scene), mask.Window{Step: 1, Width: 352, Height: 256})
		if err != nil {
			t.Fatal(err)
		}
		var miss float64
		for i, nothing := range want.Classes {
			miss += math.Abs(float64(classes[(i+1)*(classCount+1)-1]) - nothing)
		}
		for i, side := range want.Boxes {
			miss += math.Abs(float64(boxes[i]) - side)
		}
		if miss /= float64(len(want.Classes) + len(want.Boxes)); !(miss < c.tolerance) {
			t.Errorf("%s is off by %.5f on average", c.graph.Folder, miss)
		}
	}
}

func TestResultsDoNotDependOnTheThreads(t *testing.T) {
	one, three := must(openAsset(t, Asset, 1).Detect(referenceScene(), 200*150)), must(openAsset(t, Asset, 3).Detect(referenceScene(), 200*150))
	if len(one) == 0 || !slices.Equal(one, three) {
		t.Error("one thread and three give different detections")
	}
}

func BenchmarkDetect(b *testing.B) {
	for _, graph := range []assets.Asset{floatAsset, Asset} {
		m, scene := openAsset(b, graph, 1), referenceScene()
		b.Run(graph.Folder, func(b *testing.B) {
			for b.Loop() {
				must(m.Detect(scene, 768*576))
			}
		})
	}
}
