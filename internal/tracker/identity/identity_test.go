package identity

import (
	"math"
	"testing"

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
func painted(figures map[plane.Box][2]float32) *nn.Tensor {
	p := nn.NewTensor(grid.Height, grid.Width, 3)
	for box, shades := range figures {
		_, middle := box.Centre()
		for i, inside := range plane.FromBox(box, grid).Pix {
			shade := shades[0]
			if float64(i/grid.Width)*grid.Step > middle {
				shade = shades[1]
			}
			for c := range 3 {
				p.Data[3*i+c] += inside * shade
			}
		}
	}
	return p
}

func TestASignatureKnowsWhichColourLiesAbove(t *testing.T) {
	p := painted(map[plane.Box][2]float32{walker(0): {-0.9, 0.8}, walker(10): {-0.9, 0.8}, walker(20): {0.8, -0.9}})
	of := func(i int) Signature { return sign(p, plane.FromBox(walker(i), grid), walker(i)) }
	if twin, inverse := of(0).Likeness(of(10)), of(0).Likeness(of(20)); twin < 0.99 || inverse > 0.5 {
		t.Errorf("its twin is %g like it, and its inverse %g", twin, inverse)
	}
}

func TestBodiesOnDifferentGridsCompareAsTheirBoxesDo(t *testing.T) {
	fine := mask.Window{X: 0.25, Y: 0.25, Step: 0.5, Width: 600, Height: 200}
	for _, shift := range []int{0, 2, 9} {
		a, b := NewBody(plane.FromBox(walker(1), fine)), NewBody(plane.FromBox(walker(1+shift).Shift(1, 1), grid))
		want := walker(1).IoU(walker(1+shift).Shift(1, 1))
		if math.Abs(float64(a.IoU(b))-want) > 0.06 || math.Abs(float64(b.IoU(a))-want) > 0.06 {
			t.Errorf("%d steps apart, the IoU is %.2f and %.2f, want %.2f", shift, a.IoU(b), b.IoU(a), want)
		}
	}
}
