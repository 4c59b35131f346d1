package sam

import (
	"cmp"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/native"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const referenceSide = 448

var referenceWindow = mask.Window{Step: 1, Width: referenceSide, Height: referenceSide}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func openAsset(tb testing.TB, graphs assets.Asset, threads int) *Model {
	m := must(open(tb.Context(), must(graphs.Ensure(tb.Context(), nil)), Options{Threads: threads}))
	tb.Cleanup(func() { _ = m.Close() })
	return m
}

// referenceScene is that of testdata/reference.py.
func referenceScene(frame int) (*plane.Picture, *plane.Plane) {
	picture, disc := image.NewRGBA(image.Rect(0, 0, referenceSide, referenceSide)), plane.New(referenceWindow)
	for i := range disc.Pix {
		x, y := i%referenceSide, i/referenceSide
		c := color.RGBA{uint8(x / 4), uint8(60 + (x/28+y/20)%2*50), uint8(40 + y/3), 255}
		if dx, dy := x-200-20*frame, y-180; dx*dx+2*dy*dy < 90*90 {
			c, disc.Pix[i] = color.RGBA{uint8(230 - y/8), uint8(40 + x/8), uint8(30 + (x+y)%32), 255}, 1
		}
		picture.SetRGBA(x, y, c)
	}
	return plane.NewPicture(picture), disc
}

// measure repeats reference.py's.
func measure(m *Model) map[string][]float32 {
	m.canvas = referenceSide
	picture, disc := referenceScene(0)
	view, out := must(m.Encode(picture, referenceWindow)), map[string][]float32{}
	for stride, tokens := range map[int][]float32{4: view.stride4.Data, 8: view.stride8.Data} {
		byRow, channels := make([]float32, len(tokens)), 8*stride
		for token, index := range view.order(stride) {
			copy(byRow[index*channels:], tokens[token*channels:][:channels])
		}
		out[fmt.Sprint("stride", stride)] = byRow
	}
	earlier := plane.New(view.patches())
	for i := range earlier.Pix {
		earlier.Pix[i] = 8*disc.Row(i / earlier.Width * patch)[i%earlier.Width*patch] - 4
	}
	click := mask.Point{X: 210, Y: 170}
	for name, answer := range map[string]Answer{
		"click": must(view.Outline(mask.Prompt{Points: []mask.Point{click}}, nil)),
		"box":   must(view.Outline(mask.Prompt{Box: image.Rect(110, 116, 290, 244), Points: []mask.Point{{X: 30, Y: 400, Background: true}}}, nil)),
		"amend": must(view.Outline(mask.Prompt{Points: []mask.Point{click, {X: 130, Y: 180, Background: true}}}, earlier)),
	} {
		if name != "click" {
			answer.Readings = []Reading{answer.Single}
		}
		for _, r := range answer.Readings {
			out[name+" masks"], out[name+" ious"] = append(out[name+" masks"], r.Logits.Pix...), append(out[name+" ious"], r.IoU)
		}
		out[name+" presence"] = []float32{answer.Presence}
	}

	bestOf := func(a Answer) Reading {
		return slices.MaxFunc(a.Readings, func(a, b Reading) int { return cmp.Compare(a.IoU, b.IoU) })
	}
	clicked := bestOf(must(view.Outline(mask.Prompt{Points: []mask.Point{click}}, nil)))
	memory := must(view.Remember(clicked.Logits.On(referenceWindow).Threshold(0), clicked.Pointer))
	bank := Bank{Prompts: []Memory{memory}}
	out["memory 0"], out["pointer 0"] = memory.Tokens, memory.Pointer
	for frame := 1; frame < 3; frame++ {
		picture, _ = referenceScene(frame)
		view = must(m.Encode(picture, referenceWindow))
		answer := must(must(view.Recall(bank)).Decode())
		best := bestOf(answer)
		memory = must(view.Remember(best.Logits.On(referenceWindow).Sigmoid(), best.Pointer))
		bank.Recent, bank.Pointers = slices.Insert(bank.Recent, 0, memory), slices.Insert(bank.Pointers, 0, best.Pointer)
		for name, values := range map[string][]float32{
			"memory": memory.Tokens, "pointer": best.Pointer, "mask": best.Logits.Pix, "presence": {answer.Presence},
		} {
			out[fmt.Sprint(name, " ", frame)] = values
		}
	}
	return out
}

func TestEachPartAgreesWithTheTransformersLibrary(t *testing.T) {
	var reference map[string][]float64
	if err := json.Unmarshal(must(os.ReadFile("testdata/reference.json")), &reference); err != nil {
		t.Fatal(err)
	}
	// The library stores its memories in bfloat16, which leaves them three digits.
	for _, c := range []struct {
		graphs    assets.Asset
		engine    string
		tolerance float64
	}{{floatAsset, native.Runtime, 0.004}, {floatAsset, "", 0.005}, {Asset, native.Runtime, 0.25}, {Asset, "", 0.1}} {
		t.Setenv(native.EnvEngine, c.engine)
		if own := must(native.Serves("")); !own && c.engine == "" {
			continue
		}
		got := measure(openAsset(t, c.graphs, 2))
		if len(got) != len(reference) {
			t.Fatalf("measured %d things, and the reference has %d", len(got), len(reference))
		}
		for name, want := range reference {
			var miss, size float64
			for i, w := range want {
				miss, size = math.Hypot(miss, float64(got[name][i*7919%len(got[name])])-w), math.Hypot(size, w)
			}
			if !(miss <= c.tolerance*size) {
				t.Errorf("%s in %q, %s: off by %.4f of its size", c.graphs.Folder, c.engine, name, miss/size)
			}
		}
	}
}

func TestResultsDoNotDependOnTheThreads(t *testing.T) {
	picture, disc := referenceScene(0)
	var results [][]float32
	for _, threads := range []int{1, 3} {
		view := must(openAsset(t, Asset, threads).Encode(picture, Window(picture.Box(), disc.Bounds(0.5).Scale(2), 320, 1)))
		answer := must(must(view.Recall(Bank{Prompts: []Memory{must(view.Remember(disc, make([]float32, width)))}})).Decode())
		results = append(results, answer.Readings[0].Logits.Pix)
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("one thread and three give different logits")
	}
}

func BenchmarkLook(b *testing.B) {
	m := openAsset(b, Asset, 1)
	picture, disc := referenceScene(0)
	for _, side := range []int{192, 256, 384} {
		w := mask.Window{Step: 1, Width: side, Height: side}
		view := must(m.Encode(picture, w))
		memory := must(view.Remember(disc, make([]float32, width)))
		bank := Bank{Prompts: []Memory{memory}, Recent: []Memory{memory}}
		for _, part := range []struct {
			name string
			run  func()
		}{
			{"encode", func() { must(m.Encode(picture, w)) }},
			{"attend", func() { must(view.attend(bank)) }},
			{"decode", func() { must(view.decode(query{features: view.stride16})) }},
			{"remember", func() { must(view.Remember(disc, memory.Pointer)) }},
		} {
			b.Run(fmt.Sprint(side, "/", part.name), func(b *testing.B) {
				for b.Loop() {
					part.run()
				}
			})
		}
	}
}
