package clips

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
)

// twoAndACrowd is one still, with two instances of one size and a crowd.
type twoAndACrowd struct{}

func (twoAndACrowd) Len() int        { return 1 }
func (twoAndACrowd) Path(int) string { return "two.png" }

func (twoAndACrowd) Read(int) (*stills.Still, error) {
	const width, height, side = 280, 120, 40
	s := &stills.Still{Image: image.NewRGBA(image.Rect(0, 0, width, height)), Labels: mask.NewLabels(width, height)}
	for i := range s.Labels.Pix {
		if i/width/side == 1 {
			s.Labels.Pix[i] = []uint8{0, 1, 0, 2, 0, stills.Crowd, 0}[i%width/side]
		}
	}
	return s, nil
}

func TestAStillsOtherInstanceIsALookAlikeAndItsCrowdIsNot(t *testing.T) {
	source, d := must(Mix([]Dataset{{Stills: twoAndACrowd{}, Weight: 1}}))(t), newRandom(1, clipStream)
	from := take{sequence: source.pick(d)}
	first := newCutout(d, from, group{1}, must(from.shot(0))(t))
	var seen []uint8
	for range 30 {
		seen = append(seen, first.lookAlike(d).(*cutout).group...)
	}
	if slices.Sort(seen); !slices.Equal(slices.Compact(seen), []uint8{1, 2}) {
		t.Errorf("the look-alikes were cut from %v", seen)
	}
	for seed := range uint64(4) {
		c := must(source.Clip(seed))(t)
		if _, labels := frameOf(t, c, 0); !slices.Equal(labels.IDs(), c.Targets) {
			t.Errorf("seed %d shows %v of %v", seed, labels.IDs(), c.Targets)
		}
	}
}

func TestDatasetsAreDrawnByWeight(t *testing.T) {
	const draws = 2000
	source := must(Mix([]Dataset{{Stills: twoAndACrowd{}, Weight: 1}, {Stills: twoAndACrowd{}, Weight: 3}}))(t)
	d, second := newRandom(1, clipStream), 0.0
	for range draws {
		if source.pick(d) == source.sequences[1] {
			second++
		}
	}
	if math.Abs(second/draws-0.75) > 0.03 {
		t.Errorf("the second dataset's share is %g", second/draws)
	}
}

func TestVideosGiveMoreOfTheFootageThanOfTheCutOuts(t *testing.T) {
	const draws = 2000
	source := must(Mix([]Dataset{{Stills: twoAndACrowd{}, Weight: videoOdds}}))(t)
	source.add([]*sequence{{length: 2}}, 1)
	d := newRandom(1, clipStream)
	var footage, donors float64
	for range draws {
		if !source.pickFootage(d).still {
			footage++
		}
		if !source.pick(d).still {
			donors++
		}
	}
	if math.Abs(footage/draws-0.5) > 0.03 || math.Abs(donors/draws-1.0/(videoOdds+1)) > 0.03 {
		t.Errorf("videos give %g of the footage and %g of the cut-outs", footage/draws, donors/draws)
	}
}
