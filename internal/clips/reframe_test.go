package clips

import (
	"image"
	"math"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
)

func TestAReframedClipMagnifiesAndMirrorsItsLabels(t *testing.T) {
	const zoom, frame = 2, 3
	s := boxSource(t, image.Pt(160, 90), image.Pt(300, 200))
	for seed := range uint64(6) {
		c := must(plan(newRandom(seed, 0), s, s.pick(newRandom(seed, 1)), 8, 0, seed%2 == 0))(t)
		_, wide := frameOf(t, c, frame)
		box, _ := plane.Measure(wide, 1)
		x, y := box.Centre()
		_, near := frameOf(t, c.reframed(vec{x, y}, zoom, true), frame)
		var labelled, agreed float64
		for i, id := range near.Pix {
			u := int(math.Round(x + (float64(c.Width-1-i%c.Width)-x)/zoom))
			v := int(math.Round(y + (float64(i/c.Width)-y)/zoom))
			if was := wide.Pix[v*c.Width+u]; id|was != 0 {
				if labelled++; id == was {
					agreed++
				}
			}
		}
		if !(agreed > 0.8*labelled) {
			t.Errorf("seed %d: %g of %g labelled pixels are where the lens should put them", seed, agreed, labelled)
		}
		if _, again := frameOf(t, c, frame); string(again.Pix) != string(wide.Pix) {
			t.Errorf("seed %d: the clip itself has changed", seed)
		}
	}
}

func TestAFlashBrightensItsOwnFramesAlone(t *testing.T) {
	c := must(boxSource(t, image.Pt(160, 90)).Clip(0))(t)
	c.effects = cleanEffects(c.Length)
	lit := *c
	lit.effects.flash = flash{first: 2, end: 3, strength: 0.5}
	brightness := func(c *Clip, frame int) (sum int) {
		picture, _ := frameOf(t, c, frame)
		for _, v := range picture.Pix {
			sum += int(v)
		}
		return sum
	}
	for frame := 1; frame <= 3; frame++ {
		if gain := brightness(&lit, frame) - brightness(c, frame); gain < 0 || (gain > 0) != (frame == 2) {
			t.Errorf("frame %d gains %d", frame, gain)
		}
	}
}
