package main

import (
	"context"
	"image"
	"math"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/matting"
	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/track"
)

// Each composite is tracked for flickerFrames, with new grain in each. The first settlingFrames are not counted.
const flickerFrames, settlingFrames = 16, 6

// reportFlicker compares mattes that are estimated alone with those of the exports, at the first height. Flicker is how
// much the alpha's error changes from frame to frame, over the outline's length. The error shows any lag.
func (b bench) reportFlicker(ctx context.Context, heights []int) error {
	cli.Printf(b.out, "\n| Drift, px | Flicker, px: alone | steadied | Error, px: alone | steadied |\n|--:|--:|--:|--:|--:|")
	for _, drift := range []float64{0, slow, brisk} {
		var sums flickerSums
		for _, c := range b.composites(heights[0], 1, drift) {
			if err := sums.track(ctx, b.engine.NewTracker(), c); err != nil {
				return err
			}
		}
		n := float64(len(b.videos) * (flickerFrames - settlingFrames))
		cli.Printf(b.out, "| %.1f | %.3f | %.3f | %.2f | %.2f |", drift,
			sums.flicker[0]/n, sums.flicker[1]/n, sums.wrong[0]/n, sums.wrong[1]/n)
	}
	return nil
}

// flickerSums has each figure for mattes alone, and then steadied.
type flickerSums struct{ flicker, wrong [2]float64 }

func (s *flickerSums) track(ctx context.Context, tracker *track.Tracker, c composite) error {
	var steadier matting.Steadier
	var before [2][]float64
	for index := range flickerFrames {
		picture, truth, err := c.frame(index)
		if err != nil {
			return err
		}
		var prompts []track.Prompt
		if index == 0 {
			prompts = append(prompts, track.Prompt{ID: object, Mask: threshold(truth.Pix, 0.5, picture.Rect.Size())})
		}
		result, err := tracker.Step(ctx, detector.Frame{Image: picture, Index: index}, prompts...)
		if err != nil {
			return err
		}
		steadied := image.NewAlpha(picture.Rect)
		if box := result.Objects[0].Box; !box.Empty() {
			steadied = steadier.Mattes(result.Labels, []matting.Outline{{ID: object, Box: box}}, picture)[0]
		}
		length := outlineLength(truth)
		for k, matte := range []*image.Alpha{result.Matte(object), morph.Extend(steadied, picture.Rect)} {
			wrong := make([]float64, len(matte.Pix))
			for i, alpha := range matte.Pix {
				if wrong[i] = float64(alpha)/math.MaxUint8 - float64(truth.Pix[i]); index >= settlingFrames {
					s.flicker[k] += math.Abs(wrong[i]-before[k][i]) / length
					s.wrong[k] += math.Abs(wrong[i]) / length
				}
			}
			before[k] = wrong
		}
	}
	return nil
}
