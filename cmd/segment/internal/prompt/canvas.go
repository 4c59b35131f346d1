package prompt

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/mask"
)

// circleSides keeps a circle of radius 4,000 within a third of a pixel of true.
const circleSides = 256

// vertex is a position in pixels, with (0, 0) the top left corner of the first one.
type vertex struct{ x, y float64 }

// canvas draws LabelMe's shapes at the frame's size.
type canvas struct {
	*mask.Labels
	scale vertex
}

// fewestPoints lists the kinds of shape.
var fewestPoints = map[string]int{"polygon": 3, "oriented_rectangle": 4, "rectangle": 2, "circle": 2, "mask": 2, "point": 1}

func (c canvas) vertices(s shape) ([]vertex, error) {
	fewest, known := fewestPoints[s.Type]
	if !known {
		return nil, fmt.Errorf("shape_type %q is unknown; use a polygon, rectangle, circle, point or mask", s.Type)
	}
	if len(s.Points) < fewest {
		return nil, fmt.Errorf("a %s needs %d points, and this has %d", s.Type, fewest, len(s.Points))
	}
	points := make([]vertex, len(s.Points))
	for i, p := range s.Points {
		if len(p) != 2 || p[0] == nil || p[1] == nil || !isCoordinate(*p[0]) || !isCoordinate(*p[1]) {
			return nil, fmt.Errorf("point %d is not a position [x, y] in pixels", i+1)
		}
		points[i] = vertex{*p[0] * c.scale.x, *p[1] * c.scale.y}
	}
	return points, nil
}

func boundsOf(points []vertex) image.Rectangle {
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = vertex{min(low.x, p.x), min(low.y, p.y)}, vertex{max(high.x, p.x), max(high.y, p.y)}
	}
	return roundBox(low.x, low.y, high.x, high.y)
}

func (c canvas) draw(s shape, points []vertex, label uint8) error {
	switch s.Type {
	case "mask":
		return c.paste(s.Mask, points[0], label)
	case "rectangle":
		box := boundsOf(points)
		x0, y0, x1, y1 := float64(box.Min.X), float64(box.Min.Y), float64(box.Max.X), float64(box.Max.Y)
		points = []vertex{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}}
	case "circle":
		centre, radius := points[0], math.Hypot(points[1].x-points[0].x, points[1].y-points[0].y)
		points = make([]vertex, circleSides)
		for i := range points {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / circleSides)
			points[i] = vertex{centre.x + radius*cos, centre.y + radius*sin}
		}
	}
	c.fill(points, label)
	return nil
}

// firstPixel gives the first of limit pixels whose centre is at or past a position.
func firstPixel(position float64, limit int) int {
	return int(max(0, min(float64(limit), math.Ceil(position-0.5))))
}

// fill marks the pixels whose centres are inside a polygon, by the even-odd rule.
func (c canvas) fill(points []vertex, label uint8) {
	bounds := boundsOf(points)
	var crossings []float64
	for y := max(0, bounds.Min.Y-1); y < min(c.Height, bounds.Max.Y+1); y++ {
		level := float64(y) + 0.5
		crossings = crossings[:0]
		for i, a := range points {
			if b := points[(i+1)%len(points)]; (a.y <= level) != (b.y <= level) {
				crossings = append(crossings, a.x+(level-a.y)/(b.y-a.y)*(b.x-a.x))
			}
		}
		slices.Sort(crossings)
		for i := 0; i+1 < len(crossings); i += 2 {
			for x, end := firstPixel(crossings[i], c.Width), firstPixel(crossings[i+1], c.Width); x < end; x++ {
				c.Pix[y*c.Width+x] = label
			}
		}
	}
}

// paste marks the pixels that are not black in a small picture whose top left corner is at corner.
func (c canvas) paste(data []byte, corner vertex, label uint8) error {
	if len(data) == 0 {
		return errors.New(`it has no "mask"`)
	}
	patch, err := imagefile.Decode(data)
	if err != nil {
		return fmt.Errorf("its mask: %w", err)
	}
	bounds := patch.Bounds()
	// LabelMe drops the fraction of the corner. The nudge undoes the rounding of scaling there and back.
	const nudge = 1e-6
	left, top := math.Trunc(corner.x/c.scale.x+nudge), math.Trunc(corner.y/c.scale.y+nudge)
	right, bottom := left+float64(bounds.Dx()), top+float64(bounds.Dy())
	for y := firstPixel(top*c.scale.y, c.Height); y < firstPixel(bottom*c.scale.y, c.Height); y++ {
		for x := firstPixel(left*c.scale.x, c.Width); x < firstPixel(right*c.scale.x, c.Width); x++ {
			at := bounds.Min.Add(image.Pt(int((float64(x)+0.5)/c.scale.x-left), int((float64(y)+0.5)/c.scale.y-top)))
			if at.In(bounds) && color.Gray16Model.Convert(patch.At(at.X, at.Y)) != color.Black {
				c.Pix[y*c.Width+x] = label
			}
		}
	}
	return nil
}
