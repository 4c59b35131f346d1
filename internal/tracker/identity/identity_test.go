package identity

import (
	"math"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

var (
	grid  = mask.Window{Step: 2, Width: 150, Height: 50}
	frame = plane.Extent(grid)
)

// walker is 20 by 60 pixels, and goes right by 4 a frame.
func walker(i int) plane.Box { return plane.Around(30+4*float64(i), 50, 20, 60) }

func TestACourseOutlastsWhatHidesOrJoinsItsBody(t *testing.T) {
	const settled, end = 15, 23
	for name, seen := range map[string]func(body plane.Box) plane.Box{
		"hidden":           func(plane.Box) plane.Box { return plane.Box{} },
		"only its legs":    func(b plane.Box) plane.Box { return plane.Box{X0: b.X0, Y0: b.Y1 - 15, X1: b.X1, Y1: b.Y1} },
		"with a neighbour": func(b plane.Box) plane.Box { return b.Union(walker(settled + 4)) },
	} {
		c := NewCourse(walker(0))
		for i := 1; i <= end; i++ {
			c = c.Predict(0, 0)
			if i <= settled {
				c.Correct(walker(i), frame, false)
			} else if box := seen(walker(i)); box.Empty() {
				c.Coast()
			} else {
				c.Correct(box, frame, true)
			}
		}
		if iou := c.Box().IoU(walker(end)); iou < 0.6 {
			t.Errorf("%s: the course ends at %+v, with an IoU of %.2f", name, c.Box(), iou)
		}
	}
}

func TestACourseKeepsUpWithABodyThatComesNear(t *testing.T) {
	body := func(i int) plane.Box {
		return plane.Around(150, 50, 8*math.Pow(1.1, float64(i)), 12*math.Pow(1.1, float64(i)))
	}
	c := NewCourse(body(0))
	for i := 1; i < 18; i++ {
		c = c.Predict(0, 0)
		if gate := c.Gate(); gate.Intersect(body(i)) != body(i) {
			t.Fatalf("frame %d: the body %+v has outgrown the gate %+v", i, body(i), gate)
		}
		c.Correct(body(i), frame, false)
	}
}

func TestACourseLeavesTheFrameWithItsBody(t *testing.T) {
	c, i := NewCourse(walker(50)), 51
	for ; walker(i).Overlaps(frame); i++ {
		c = c.Predict(0, 0)
		c.Correct(walker(i).Intersect(frame), frame, false)
	}
	if c = c.Predict(0, 0); c.Box().X0 < frame.X1-2 || math.Abs(c.SpeedX-4) > 0.5 {
		t.Errorf("the course stops at %+v, with a speed of %.1f", c.Box(), c.SpeedX)
	}
}

// painted shows figures whose upper and lower halves have the given shades.
func painted(figures map[plane.Box][2]float32) Picture {
	p := Picture{RGB: nn.NewTensor(grid.Height, grid.Width, 3), Grid: grid, Cells: grid, Descriptors: linalg.New(grid.Width*grid.Height, 1)}
	for box, shades := range figures {
		_, middle := box.Centre()
		for i, inside := range plane.FromBox(box, grid).Pix {
			shade := shades[0]
			if float64(i/grid.Width)*grid.Step > middle {
				shade = shades[1]
			}
			for c := range 3 {
				p.RGB.Data[3*i+c] += inside * shade
			}
		}
	}
	return p
}

func TestASignatureKnowsWhichColourLiesAbove(t *testing.T) {
	p := painted(map[plane.Box][2]float32{walker(0): {-0.9, 0.8}, walker(10): {-0.9, 0.8}, walker(20): {0.8, -0.9}})
	sign := func(i int) Signature { return p.Sign(plane.FromBox(walker(i), grid)) }
	twin, inverse := sign(0).Compare(sign(10)), sign(0).Compare(sign(20))
	if twin.Layout < 0.99 || inverse.Layout > 0.5 || inverse.Colours < 0.99 {
		t.Errorf("its twin is %+v like it, and its inverse %+v", twin, inverse)
	}
}

func TestAPasserByIsFollowedBehindTheObject(t *testing.T) {
	object := walker(20)
	own := plane.FromBox(object, grid)
	var followed []*Distractor
	const end = 32
	for i := 5; i <= end; i++ {
		foreground := plane.FromBox(walker(i), grid)
		foreground.Raise(own)
		s := Sighting{
			Picture: painted(nil), Foreground: foreground.Map(func(v float32) float32 { return 6*v - 3 }),
			Own: own, Taken: plane.FromBox(object, grid), View: frame, Claims: make([]*plane.Plane, len(followed)),
		}
		for k, d := range followed {
			followed[k] = d.Predict(0, 0, plane.New(grid))
		}
		followed, _ = s.Follow(followed)
		followed = append(followed, s.Newcomers(NewCourse(object), own.Area(), MaxDistractors-len(followed))...)
	}
	if len(followed) != 1 || followed[0].Course.Box().IoU(walker(end)) < 0.7 || followed[0].Course.Fixes < 20 {
		t.Fatalf("%d distractors are followed, want the one that was there from the start", len(followed))
	}
}

func TestOnlyASmallDistractorThatStaysOnTheObjectClings(t *testing.T) {
	own := NewCourse(plane.Around(100, 100, 30, 80))
	for _, c := range []struct {
		name    string
		x, area float64
		want    bool
	}{{"a fringe", 108, 300, true}, {"a companion", 108, 1500, false}, {"a small thing apart", 160, 300, false}} {
		d := Distractor{Course: NewCourse(plane.Around(c.x, 100, 30, 80)), Area: c.area}
		first, last := d.Clings(own, 1600), false
		for range 30 {
			last = d.Clings(own, 1600)
		}
		if first || last != c.want {
			t.Errorf("%s clings at once: %t, and after 30 frames: %t", c.name, first, last)
		}
	}
}
