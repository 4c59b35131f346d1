package export

import (
	"image"

	"github.com/physeg/physeg/mask"
)

// crack is the side between a pixel of an object and its neighbour outside, which lies one step away.
type crack struct{ inside, step image.Point }

var stepLeft, stepRight = image.Pt(-1, 0), image.Pt(1, 0)

// These give positions in half pixels, so that they are whole numbers.
func (c crack) innerCentre() image.Point { return c.inside.Mul(2).Add(image.Pt(1, 1)) }
func (c crack) middle() image.Point      { return c.innerCentre().Add(c.step) }
func (c crack) outerCentre() image.Point { return c.middle().Add(c.step) }

// tracer follows the outlines of one object.
type tracer struct {
	labels *mask.Labels
	id     uint8
	// seen holds the upright cracks of the outlines found so far.
	seen map[crack]bool
	// holes leads from the left end of a run of pixels to the hole that starts at its right end.
	holes map[crack]crack
}

// polygons gives one polygon for each piece of an object, in pixels from the frame's top left corner. They enclose the
// centres of exactly the object's pixels. A hole is joined to its piece's outline by a level cut of no width.
func polygons(labels *mask.Labels, object Object) [][][2]float64 {
	t := tracer{labels: labels, id: object.ID.Label(), seen: map[crack]bool{}, holes: map[crack]crack{}}
	var all [][][2]float64
	for _, start := range t.findPieces(object.Box) {
		ring := t.ring(start)
		points := make([][2]float64, len(ring)-1)
		for i := range points {
			points[i] = [2]float64{float64(ring[i].X) / 2, float64(ring[i].Y) / 2}
		}
		all = append(all, points)
	}
	return all
}

func (t *tracer) has(p image.Point) bool {
	return p.In(image.Rect(0, 0, t.labels.Width, t.labels.Height)) && t.labels.Pix[p.Y*t.labels.Width+p.X] == t.id
}

// next goes round with the object on its right. Pixels that touch only at a corner are apart.
func (t *tracer) next(c crack) crack {
	ahead := image.Pt(-c.step.Y, c.step.X)
	switch onward := c.inside.Add(ahead); {
	case !t.has(onward):
		return crack{c.inside, ahead}
	case t.has(onward.Add(c.step)):
		return crack{onward.Add(c.step), ahead.Mul(-1)}
	default:
		return crack{onward, c.step}
	}
}

// findPieces gives a crack of each piece's outline, and notes the holes. Row by row, a piece is first met at the left
// end of a run, and a hole at the right end.
func (t *tracer) findPieces(box image.Rectangle) (pieces []crack) {
	for y := box.Min.Y; y < box.Max.Y; y++ {
		row := t.labels.Pix[y*t.labels.Width:][:box.Max.X]
		for x := box.Min.X; x < len(row); x++ {
			if row[x] != t.id {
				continue
			}
			left := crack{image.Pt(x, y), stepLeft}
			for x+1 < len(row) && row[x+1] == t.id {
				x++
			}
			if t.discover(left) {
				pieces = append(pieces, left)
			}
			if right := (crack{image.Pt(x, y), stepRight}); t.discover(right) {
				t.holes[left] = right
			}
		}
	}
	return pieces
}

// discover reports whether an upright crack is on a new outline, which is then seen.
func (t *tracer) discover(start crack) bool {
	if t.seen[start] {
		return false
	}
	for c := start; !t.seen[c]; c = t.next(c) {
		if c.step.Y == 0 {
			t.seen[c] = true
		}
	}
	return true
}

// ring gives the vertices from a crack's middle round to it again, with a detour to each hole.
func (t *tracer) ring(start crack) []image.Point {
	var vertices []image.Point
	stretch := []crack{start}
	for c := t.next(start); c != start; c = t.next(c) {
		stretch = append(stretch, c)
		if hole, ok := t.holes[c]; ok {
			vertices = append(append(vertices, straighten(stretch)...), t.ring(hole)...)
			stretch = []crack{c}
		}
	}
	return append(vertices, straighten(append(stretch, start))...)
}

// straighten joins the middles of as few cracks as it can, the first and last among them, with no pixel changing sides.
func straighten(cracks []crack) []image.Point {
	vertices := []image.Point{cracks[0].middle()}
	for len(cracks) > 1 {
		cracks = cracks[farthestInSight(cracks):]
		vertices = append(vertices, cracks[0].middle())
	}
	return vertices
}

// farthestInSight finds the last crack whose middle a straight line from the first one's reaches, passing between the
// two pixel centres of every crack on the way.
func farthestInSight(cracks []crack) (farthest int) {
	clockwise := func(from, to image.Point) bool { return from.X*to.Y > from.Y*to.X }
	eye := cracks[0].middle()
	outer, inner := cracks[1].outerCentre().Sub(eye), cracks[1].innerCentre().Sub(eye)
	for i := 1; i < len(cracks) && clockwise(outer, inner); i++ {
		c := cracks[i]
		if centre := c.outerCentre().Sub(eye); clockwise(outer, centre) {
			outer = centre
		}
		if centre := c.innerCentre().Sub(eye); clockwise(centre, inner) {
			inner = centre
		}
		if middle := c.middle().Sub(eye); clockwise(outer, middle) && clockwise(middle, inner) {
			farthest = i
		}
	}
	return farthest
}
