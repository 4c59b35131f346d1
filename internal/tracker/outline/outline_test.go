package outline

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/testutil/testenv"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type disc struct{ x, y, radius float64 }

// testFrame holds discs on mottled ground, and outlines them with the built-in model.
type testFrame struct {
	*testing.T
	scene    *scene.Scene
	encoders scene.Encoders
	networks exchange.Networks
	grid     mask.Window
}

func newTestFrame(t *testing.T, width, height int, discs ...disc) testFrame {
	t.Helper()
	file, err := model.Decode(bytes.NewReader(model.Default))
	check(t, err)
	features, err := scene.OpenEncoders(t.Context(), sam.Options{Threads: 2}, true)
	check(t, err)
	t.Cleanup(func() { check(t, features.Close()) })
	f := testFrame{T: t, encoders: features, networks: exchange.Networks{Weights: file.Weights, Threads: 1}}
	f.grid = mask.Window{Step: 1, Width: width, Height: height}
	picture, rng := image.NewRGBA(image.Rect(0, 0, width, height)), rand.New(rand.NewPCG(1, 1))
	for i, on := range f.cover(discs...).Pix {
		c := color.RGBA{R: uint8(60 + rng.IntN(30)), G: uint8(100 + rng.IntN(30)), B: 70, A: 255}
		if on > 0 {
			c = color.RGBA{R: 230, G: 90, B: 30, A: 255}
		}
		picture.SetRGBA(i%width, i/width, c)
	}
	f.scene = scene.New(plane.NewPicture(picture), nil, features)
	return f
}

func (f testFrame) cover(discs ...disc) *plane.Plane {
	return plane.FromFunc(f.grid, func(x, y float64) float32 {
		for _, d := range discs {
			if math.Hypot(x-d.x, y-d.y) <= d.radius {
				return 1
			}
		}
		return 0
	})
}

func (f testFrame) outline(prompt mask.Prompt, guess *plane.Plane) *plane.Plane {
	f.Helper()
	soft, err := Mask(f.scene, f.networks, prompt, guess)
	check(f.T, err)
	pixels := plane.New(f.grid)
	soft.Scan(f.grid, func(y, x0 int, values []float32) { copy(pixels.Row(y)[x0:], values) })
	return pixels.Threshold(0.5)
}

func (f testFrame) expect(name string, got, want *plane.Plane, leastIoU float32) {
	f.Helper()
	wrong := difference(got, want).Map(plane.Abs).Sum()
	if iou := (got.Sum() + want.Sum() - wrong) / (got.Sum() + want.Sum() + wrong); iou < leastIoU {
		f.Errorf("%s: the IoU is %.2f, with %g pixels for %g", name, iou, got.Sum(), want.Sum())
	}
}

func clicks(points ...mask.Point) mask.Prompt { return mask.Prompt{Points: points} }

func TestASpeckIsFoundFromABoxOrAClick(t *testing.T) {
	ball := disc{700, 300, 4.6}
	f := newTestFrame(t, 1280, 720, ball)
	f.expect("box", f.outline(mask.Prompt{Box: image.Rect(696, 296, 705, 305)}, nil), f.cover(ball), 0.75)
	f.expect("click", f.outline(clicks(mask.Point{X: 700, Y: 300}), nil), f.cover(ball), 0.75)
}

func TestAClickOnAFlatShapeLeavesOutThePlainGround(t *testing.T) {
	f := newTestFrame(t, 160, 120)
	for _, square := range []image.Rectangle{image.Rect(20, 50, 50, 80), image.Rect(90, 10, 102, 22), image.Rect(40, 20, 130, 100)} {
		picture := image.NewRGBA(image.Rect(0, 0, 160, 120))
		draw.Draw(picture, picture.Rect, image.NewUniform(color.RGBA{R: 32, G: 64, B: 160, A: 255}), image.Point{}, draw.Src)
		draw.Draw(picture, square, image.NewUniform(color.RGBA{R: 255, A: 255}), image.Point{}, draw.Src)
		f.scene = scene.New(plane.NewPicture(picture), nil, f.encoders)
		middle := square.Min.Add(square.Max).Div(2)
		f.expect(square.String(), f.outline(clicks(mask.Point{X: middle.X, Y: middle.Y}), nil), plane.FromBox(plane.BoxOf(square), f.grid), 0.85)
	}
}

func TestABoxOnAPartGivesThatPart(t *testing.T) {
	whole, box := disc{160, 120, 80}, image.Rect(85, 38, 236, 100)
	f := newTestFrame(t, 320, 240, whole)
	got, inBox := f.outline(mask.Prompt{Box: box}, nil), plane.FromBox(plane.BoxOf(box), f.grid)
	want := f.cover(whole)
	want.Multiply(inBox)
	f.expect("part", got, want, 0.9)
	if got.Multiply(inBox.Complement()); got.Sum() > 0 {
		t.Errorf("%g pixels lie beyond the box", got.Sum())
	}
}

func TestAClickChangesNothingAwayFromIt(t *testing.T) {
	left, right := disc{80, 120, 50}, disc{230, 120, 40}
	f := newTestFrame(t, 320, 240, left, right)
	// The mask of the left disc is not what the network would draw, and must stay so.
	kept := disc{90, 110, 45}
	leftHalf := plane.FromBox(plane.Box{X1: 160, Y1: 240}, f.grid)

	added := f.outline(clicks(mask.Point{X: 230, Y: 120}), f.cover(kept))
	f.expect("added", added, f.cover(kept, right), 0.9)
	added.Multiply(leftHalf)
	f.expect("beside the added", added, f.cover(kept), 1)

	removed := f.outline(clicks(mask.Point{X: 230, Y: 120, Background: true}), f.cover(kept, right))
	f.expect("removed", removed, f.cover(kept), 0.9)
	removed.Multiply(leftHalf)
	f.expect("beside the removed", removed, f.cover(kept), 1)
}

func TestEveryClickIsObeyed(t *testing.T) {
	f := newTestFrame(t, 320, 240, disc{160, 120, 60})
	for _, prompt := range []mask.Prompt{
		clicks(mask.Point{X: 170, Y: 130, Background: true}, mask.Point{X: 140, Y: 110}, mask.Point{X: 0, Y: 239}),
		{Box: image.Rect(100, 60, 221, 181), Points: []mask.Point{{X: 319, Y: 0}, {X: 160, Y: 120, Background: true}}},
	} {
		if wrong := unmet(prompt.Points, f.outline(prompt, nil)); len(wrong) > 0 {
			t.Errorf("the mask contradicts %v", wrong)
		}
	}
}

func TestFramesOfAFewPixels(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {2, 300}, {300, 3}} {
		f := newTestFrame(t, size.X, size.Y)
		if got := f.outline(clicks(mask.Point{}, mask.Point{X: size.X - 1, Y: size.Y - 1}), nil); got.Pix[0] == 0 {
			t.Errorf("%v: the clicked pixel is not in the mask", size)
		}
		f.outline(mask.Prompt{Box: image.Rect(0, 0, 1, 1), Points: []mask.Point{{X: size.X - 1, Background: true}}}, nil)
	}
}

func TestAClickOnASmallDogLeavesOutTheWomanBehindIt(t *testing.T) {
	folder := testenv.Shared(t, "data", "davis2017")
	picture, err := video.ReadImage(folder + "/JPEGImages/480p/dogs-jump/00000.jpg")
	check(t, err)
	truth, err := mask.ReadLabels(folder + "/Annotations/480p/dogs-jump/00000.png")
	check(t, err)
	f := newTestFrame(t, truth.Width, truth.Height)
	f.scene = scene.New(plane.NewPicture(picture), nil, f.encoders)
	for _, click := range []mask.Point{{X: 208, Y: 160}, {X: 212, Y: 145}, {X: 206, Y: 170}} {
		f.expect(fmt.Sprint(click), f.outline(clicks(click), nil), plane.FromLabels(truth, 1, f.grid), 0.7)
	}
}
