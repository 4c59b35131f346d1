package detector_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"log"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// bright proposes all the bright pixels of a frame, as would suit a fluorescent cell on a dark slide.
type bright struct{}

func (bright) Close() error { return nil }

func (bright) Detect(_ context.Context, frame detector.Frame, _ []detector.Template) ([]detector.Proposal, error) {
	size := frame.Image.Rect.Size()
	soft := &mask.Soft{Window: mask.Window{Step: 1, Width: size.X, Height: size.Y}}
	for y := range size.Y {
		for x := range size.X {
			soft.Prob = append(soft.Prob, float32(frame.Image.RGBAAt(x, y).G)/255)
		}
	}
	return []detector.Proposal{{Mask: soft, Score: 1}}, nil
}

// A detector of your own takes the place of the default one. The tracker still matches its proposals to the objects.
func ExampleDetector() {
	ctx := context.Background()
	engine, err := track.Open(ctx, track.Config{Detector: bright{}, NoRefine: true})
	if err != nil {
		log.Fatal(err)
	}
	cell := image.Rect(20, 30, 60, 70)
	tracker, prompts := engine.NewTracker(), []track.Prompt{{ID: 1, Box: cell}}
	for i := range 3 {
		slide := image.NewRGBA(image.Rect(0, 0, 160, 100))
		draw.Draw(slide, slide.Rect, image.Black, image.Point{}, draw.Src)
		draw.Draw(slide, cell.Add(image.Pt(5*i, 0)), image.NewUniform(color.RGBA{G: 255, A: 255}), image.Point{}, draw.Src)
		result, err := tracker.Step(ctx, detector.Frame{Image: slide, Index: i}, prompts...)
		if err != nil {
			log.Fatal(err)
		}
		if prompts = nil; i > 0 {
			fmt.Println(result.Objects[0].Box)
		}
	}
	if err := engine.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// (25,30)-(65,70)
	// (30,30)-(70,70)
}
