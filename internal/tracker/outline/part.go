package outline

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// leastSeam is how long a straight cut must be, as a share of the root of the mask's area.
const leastSeam = 1.0 / 3

// leastPart is the size in pixels under which every mask has straight sides.
const leastPart = 8

// IsPart reports whether an object's pixels are of something larger, as a head is: what a click on them would give is far
// larger, or goes on beyond a straight side of theirs.
func IsPart(s *scene.Scene, networks exchange.Networks, labels *mask.Labels, id uint8) (bool, error) {
	bounds, area := plane.Measure(labels, id)
	size := math.Sqrt(area)
	if size < leastPart {
		return false, nil
	}
	const margin = 0.8
	f, around := &finder{scene: s, networks: networks}, withMargin(bounds, margin)
	w := f.window(around)
	m := plane.FromLabels(labels, id, plane.Coarser(w, 4))
	point, ok := deepest(m)
	if !ok {
		return false, nil
	}
	click, own, sides := mask.Prompt{Points: []mask.Point{point}}, identity.NewBody(m), sidesOf(labels, id, bounds.Pixels())
	whole, err := f.look(w, click, nil)
	if err != nil || !goesOn(dropStrays(whole, click.Points), own, sides) {
		return false, err
	}
	// The region network alone takes one whole object in eight for a part of its neighbours.
	answer, err := f.ask(around, click, nil)
	return slices.ContainsFunc(answer.Readings, func(r sam.Reading) bool { return goesOn(dropStrays(r.Logits, click.Points), own, sides) }), err
}

// goesOn reports whether what some logits hold is far larger than a body, or reaches beyond one of its straight sides.
func goesOn(whole *plane.Plane, own identity.Body, sides []side) bool {
	const mostlyOn, farLarger = 0.8, 2
	if clicked := identity.NewBody(whole.Sigmoid()); own.Shared(clicked) > mostlyOn*own.Area && clicked.Area > farLarger*own.Area {
		return true
	}
	// The whole is sought at these distances beyond a side, in the body's sizes.
	const near, far = 0.15, 0.5
	size := math.Sqrt(own.Area)
	return slices.ContainsFunc(sides, func(c side) bool {
		ends := func(p image.Point, distance float64) bool {
			x, y := float64(p.X)+distance*size*float64(c.outwards.X), float64(p.Y)+distance*size*float64(c.outwards.Y)
			return whole.At(float32((x-whole.X)/whole.Step), float32((y-whole.Y)/whole.Step)) <= 0
		}
		seam := slices.DeleteFunc(slices.Clone(c.pixels), func(p image.Point) bool { return ends(p, near) || ends(p, far) })
		return float64(len(seam)) > leastSeam*size
	})
}

// side holds an object's pixels on one side of its bounds.
type side struct {
	pixels   []image.Point
	outwards image.Point
}

// sidesOf leaves out the pixels that the frame's edge or another object holds back.
func sidesOf(labels *mask.Labels, id uint8, bounds image.Rectangle) (sides []side) {
	for _, outwards := range []image.Point{{X: -1}, {X: 1}, {Y: -1}, {Y: 1}} {
		// The line lies just within the bounds, on the side that faces outwards.
		line := bounds.Intersect(bounds.Add(image.Pt(outwards.X*(bounds.Dx()-1), outwards.Y*(bounds.Dy()-1))))
		if !line.Add(outwards).In(image.Rect(0, 0, labels.Width, labels.Height)) {
			continue
		}
		found := side{outwards: outwards}
		for y := line.Min.Y; y < line.Max.Y; y++ {
			for x := line.Min.X; x < line.Max.X; x++ {
				if labels.Pix[y*labels.Width+x] == id && labels.Pix[(y+outwards.Y)*labels.Width+x+outwards.X] == 0 {
					found.pixels = append(found.pixels, image.Pt(x, y))
				}
			}
		}
		sides = append(sides, found)
	}
	return sides
}

// deepest is a click as far inside a mask as can be. There is none if the mask is too thin to fill a sample.
func deepest(m *plane.Plane) (click mask.Point, ok bool) {
	depth := m.Complement().Distances(plane.New(m.Window))
	most := linalg.Max(depth.Pix)
	at := slices.Index(depth.Pix, most)
	return mask.Point{X: int(m.X + float64(at%m.Width)*m.Step), Y: int(m.Y + float64(at/m.Width)*m.Step)}, most > 0
}
