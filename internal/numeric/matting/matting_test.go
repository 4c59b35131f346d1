package matting

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/mask"
)

// disc is round, with an edge that takes ramp pixels to go from 0 to 1.
type disc struct{ x, y, radius, ramp float64 }

func (d disc) depth(x, y int) float64 { return d.radius - math.Hypot(float64(x)-d.x, float64(y)-d.y) }

func (d disc) alpha(x, y int) float64 { return min(max(0.5+d.depth(x, y)/d.ramp, 0), 1) }

func (d disc) picture(size int) *image.RGBA {
	rng := rand.New(rand.NewPCG(1, 2))
	picture := image.NewRGBA(image.Rect(0, 0, size, size))
	for i := range size * size {
		alpha := d.alpha(i%size, i/size)
		blend := func(front, back float64) uint8 { return uint8(alpha*front + (1-alpha)*back + 3*rng.NormFloat64()) }
		picture.SetRGBA(i%size, i/size, color.RGBA{R: blend(200, 60), G: blend(90, 130), B: blend(60, 70), A: 255})
	}
	return picture
}

func labelsOf(width, height int, idAt func(x, y int) uint8) *mask.Labels {
	labels := mask.NewLabels(width, height)
	for i := range labels.Pix {
		labels.Pix[i] = idAt(i%width, i/width)
	}
	return labels
}

func (d disc) labels(size int) *mask.Labels {
	return labelsOf(size, size, func(x, y int) uint8 { return uint8(math.Round(d.alpha(x, y))) })
}

func mattesOf(labels *mask.Labels, picture *image.RGBA) []*image.Alpha {
	var outlines []Outline
	for _, id := range labels.IDs() {
		outline := Outline{ID: id}
		for i, label := range labels.Pix {
			if x, y := i%labels.Width, i/labels.Width; label == id {
				outline.Box = outline.Box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
		outlines = append(outlines, outline)
	}
	return Mattes(labels, outlines, slices.Repeat([]*image.RGBA{picture}, len(outlines)))
}

func TestTheEdgeMovesToThePictures(t *testing.T) {
	for _, c := range []struct {
		size        int
		ramp, shift float64
	}{{200, 1, 1.5}, {200, 4, 1}, {600, 1.5, 3}, {1000, 2, 6}} {
		half := float64(c.size) / 2
		truth := disc{half, half, 0.8 * half, c.ramp}
		given := truth
		given.x += c.shift
		labels := given.labels(c.size)
		matte := mattesOf(labels, truth.picture(c.size))[0]
		var before, after float64
		for i, label := range labels.Pix {
			x, y := i%c.size, i/c.size
			alpha := matte.AlphaAt(x, y).A
			before += math.Abs(float64(label) - truth.alpha(x, y))
			after += math.Abs(float64(alpha)/opaque - truth.alpha(x, y))
			if math.Abs(truth.depth(x, y)) > 2*(c.ramp+c.shift) && alpha != opaque*label {
				t.Fatalf("%+v: alpha is %d at %d,%d, far from the outline", c, alpha, x, y)
			}
		}
		if after > before/2 {
			t.Errorf("%+v: the alpha error went from %.0f to %.0f", c, before, after)
		}
	}
}

func TestWithoutColoursTheMaskStays(t *testing.T) {
	for _, size := range []int{100, 900} {
		labels := disc{float64(size) / 2, float64(size) / 2, float64(size) / 3, 1}.labels(size)
		for x := range size {
			labels.Pix[size/2*size+x] = 1 // a wire, one pixel thick
		}
		labels.Pix[5*size+5] = 1
		matte := mattesOf(labels, nil)[0]
		moved := 0
		for i, label := range labels.Pix {
			if (matte.AlphaAt(i%size, i/size).A > opaque/2) != (label == 1) {
				moved++
			}
		}
		if wire := matte.AlphaAt(size/10, size/2).A; wire < opaque/4 || moved > size {
			t.Errorf("size %d: %d pixels changed sides, and the wire has alpha %d", size, moved, wire)
		}
	}
}

func TestTouchingObjectsLeaveNoSeam(t *testing.T) {
	const size = 120
	shape := disc{60, 60, 50, 1}
	labels := labelsOf(size, size, func(x, y int) uint8 { return uint8(math.Round(shape.alpha(x, y))) * uint8(1+x/45) })
	picture := shape.picture(size)
	for y := range size {
		picture.SetRGBA(44, y, color.RGBA{}) // a shadow that neither wants
		picture.SetRGBA(45, y, color.RGBA{})
	}
	mattes := mattesOf(labels, picture)
	for i := range labels.Pix {
		x, y, total := i%size, i/size, 0
		for _, matte := range mattes {
			total += int(matte.AlphaAt(x, y).A)
		}
		if total > opaque || (shape.depth(x, y) > 2*reach && total != opaque) {
			t.Fatalf("the mattes add up to %d at %d,%d", total, x, y)
		}
	}
}

func TestAnyLabelsOfAnySize(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		width, height, ids := 1+rng.IntN(20), 1+rng.IntN(20), 1+rng.IntN(4)
		labels := labelsOf(width, height, func(int, int) uint8 { return uint8(ids - rng.IntN(ids+rng.IntN(2))) })
		picture := image.NewRGBA(image.Rect(0, 0, width, height))
		for i := range picture.Pix {
			picture.Pix[i] = uint8(255 * rng.IntN(2))
		}
		totals := make([]int, len(labels.Pix))
		for _, matte := range mattesOf(labels, picture) {
			for i := range totals {
				totals[i] += int(matte.AlphaAt(i%width, i/width).A)
			}
		}
		if slices.Max(totals) > opaque || (!slices.Contains(labels.Pix, 0) && slices.Min(totals) < opaque) {
			t.Fatalf("labels %v, %d wide, give the totals %v", labels.Pix, width, totals)
		}
	}
}
