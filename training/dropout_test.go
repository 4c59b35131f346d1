package training

import (
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/mask"
)

// columnCues gives every value of a window the place of its column, from 0 to 1.
func columnCues(width, height int) exchange.Pyramid {
	level := func(step, channels int) *nn.Tensor {
		t := nn.NewTensor((height-1)/step+1, (width-1)/step+1, channels)
		for i := range t.Data {
			t.Data[i] = float32(i/channels%t.W*step) / float32(width)
		}
		return t
	}
	return exchange.Pyramid{
		Half: level(1, exchange.HalfChannels), Quarter: level(2, exchange.QuarterChannels), Eighth: level(4, exchange.EighthChannels),
		Prior: level(1, 1), Sixteenth: level(8, exchange.SixteenthChannels), ThirtySecond: level(16, exchange.ThirtySecondChannels),
	}
}

func TestAPatchsLevelsLineUpInAWindowOfAnySize(t *testing.T) {
	rng, w := rand.New(rand.NewPCG(1, 1)), nn.Weights{}
	model.Mask.Init(rng, w)
	var buffer maskPatchBuffer
	for _, size := range []image.Point{{65, 65}, {81, 129}, {177, 97}} {
		cues := columnCues(size.X, size.Y)
		truth := &plane.Plane{Window: mask.Window{Step: 1, Width: size.X, Height: size.Y}, Pix: cues.Prior.Data}
		sample := newMaskSample(cues, target{truth, truth})
		for range 20 {
			patch := buffer.draw(rng, sample)
			left := buffer.truth.Data[0]
			for _, level := range []*nn.Tensor{patch.Sixteenth, patch.ThirtySecond, patch.Eighth} {
				if got := level.Data[level.C-1]; plane.Abs(got-left) > 0.03 && slices.Max(level.Data) > 0 {
					t.Fatalf("%v: a level of %d channels starts at %g, and the truth at %g", size, level.C, got, left)
				}
			}
		}
		if out := model.Mask.Run(w, 1, buffer.draw(rng, sample).Inputs()...); len(out.Data) != len(buffer.truth.Data) {
			t.Errorf("%v: %d logits for %d truths", size, len(out.Data), len(buffer.truth.Data))
		}
	}
}

func TestDroppingCuesLeavesThePictureAndWhatIsFarOff(t *testing.T) {
	cues, before := columnCues(97, 97), columnCues(97, 97)
	dropCues(rand.New(rand.NewPCG(1, 1)), cues, image.Pt(80, 80))
	near, far := (80*97+80)*cues.Half.C, (10*97+20)*cues.Half.C
	if cues.Half.Data[near+exchange.HalfExpected] != 0 || cues.Prior.Data[80*97+80] != 0 {
		t.Error("the cues are still there")
	}
	for _, i := range []int{near + exchange.HalfRed, far + exchange.HalfExpected} {
		if cues.Half.Data[i] != before.Half.Data[i] {
			t.Errorf("value %d has changed", i)
		}
	}
}
