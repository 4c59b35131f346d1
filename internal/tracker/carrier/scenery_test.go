package carrier

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/mask"
)

var strip = mask.Window{Step: 1, Width: 80, Height: 20}

func columns(from, to float64) *plane.Plane {
	return plane.FromBox(plane.Box{X0: from, X1: to, Y1: 20}, strip)
}

// film shows a ramp of brightness, panned by some pixels, with black things in front.
func film(pan float64, things *plane.Plane) *nn.Tensor {
	grey := plane.FromFunc(strip, func(x, _ float64) float32 { return float32(2 + (x+pan)/25) })
	grey.Multiply(things.Complement())
	rgb := nn.NewTensor(strip.Height, strip.Width, 3)
	exchange.Interleave(rgb, 0, grey, grey, grey)
	return rgb
}

func TestSceneryTellsWhatHasComeInFrontAsTheCameraPans(t *testing.T) {
	s := blankScenery(strip)
	s.learn(exchange.Colours(film(0, columns(20, 35)), strip), nil, columns(20, 35))
	pan := plane.FromFunc(strip, func(_, _ float64) float32 { return 10 })
	novelty := s.moved(flow.Field{U: pan, V: plane.New(strip)}).novelty(film(10, columns(40, 50))).Row(10)
	if hidden, covered, same, unseen := novelty[17], novelty[45], novelty[60], novelty[75]; hidden != 0 || covered < 0.8 || same > -0.9 || unseen != 0 {
		t.Errorf("novelty is %g where it was hidden, %g where covered now, %g where unchanged and %g beyond the old view", hidden, covered, same, unseen)
	}
}

func TestABystanderUnderTheMaskSeepsIntoTheSceneryOnlyWhileTheObjectMoves(t *testing.T) {
	both := columns(10, 45)
	both.Raise(columns(60, 70))
	for speed, want := range map[float32]float32{0: 0, 2: -1} {
		s, moving := blankScenery(strip), columns(10, 45).Map(func(v float32) float32 { return speed * v })
		for range 5 {
			s.learn(exchange.Colours(film(0, both), strip), stillness(moving, both), both)
		}
		if novelty := s.novelty(film(0, both)).Row(10); novelty[65] != want || novelty[25] != 0 {
			t.Errorf("at speed %g, novelty is %g on the bystander and %g on the object, want %g and 0", speed, novelty[65], novelty[25], want)
		}
	}
}
