package export

import (
	"image"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/numeric/matting"
	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/mask"
)

const opaque = 0xff

// Apply gives masks with their specks dropped, their holes filled and their outlines moved, in that order. It leaves
// out an object of which nothing is left, and changes neither argument.
func (s Shape) Apply(labels *mask.Labels, objects []Object) (*mask.Labels, []Object) {
	return s.grow(s.tidy(labels, objects))
}

func boundsOf(labels *mask.Labels) image.Rectangle {
	return image.Rect(0, 0, labels.Width, labels.Height)
}

func cloneLabels(labels *mask.Labels) *mask.Labels {
	return &mask.Labels{Width: labels.Width, Height: labels.Height, Pix: slices.Clone(labels.Pix)}
}

// maskOf gives an object's pixels, on its box with a margin.
func maskOf(labels *mask.Labels, object Object, margin int) *image.Alpha {
	own := image.NewAlpha(object.Box.Inset(-margin).Intersect(boundsOf(labels)))
	eachPixel(labels, own.Rect, func(i int, id *uint8) {
		if *id == object.ID.Label() {
			own.Pix[i] = opaque
		}
	})
	return own
}

// eachPixel visits the labels of an area, with their indexes within it.
func eachPixel(labels *mask.Labels, area image.Rectangle, visit func(i int, id *uint8)) {
	for y := range area.Dy() {
		row := labels.Pix[(area.Min.Y+y)*labels.Width+area.Min.X:][:area.Dx()]
		for x := range row {
			visit(y*len(row)+x, &row[x])
		}
	}
}

// Measure gives the objects that the labels have, with their boxes. It takes each label for the id.
func Measure(labels *mask.Labels) (objects []Object) {
	var boxes [opaque + 1]image.Rectangle
	for y := range labels.Height {
		for x, id := range labels.Pix[y*labels.Width:][:labels.Width] {
			if id != 0 && !image.Pt(x, y).In(boxes[id]) {
				boxes[id] = boxes[id].Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	for _, id := range labels.IDs() {
		objects = append(objects, Object{ID: prompt.ID(id), Box: boxes[id]})
	}
	return objects
}

// remeasure finds the boxes of objects that have grown by that much at most.
func remeasure(labels *mask.Labels, objects []Object, growth int) (left []Object) {
	for _, object := range objects {
		if object.Box = morph.Trim(maskOf(labels, object, growth)).Rect; !object.Box.Empty() {
			left = append(left, object)
		}
	}
	return left
}

// tidy fills only background, so an object within another stays.
func (s Shape) tidy(labels *mask.Labels, objects []Object) (*mask.Labels, []Object) {
	if s.MinArea <= 1 && !s.FillHoles {
		return labels, objects
	}
	labels = cloneLabels(labels)
	replace := func(object Object, with *image.Alpha) {
		eachPixel(labels, with.Rect, func(i int, id *uint8) {
			if *id == object.ID.Label() || *id == 0 {
				*id = object.ID.Label() & with.Pix[i]
			}
		})
	}
	for i := 0; i < len(objects) && s.MinArea > 1; i++ {
		replace(objects[i], morph.DropSpecks(maskOf(labels, objects[i], 0), s.MinArea))
	}
	if s.FillHoles {
		// An inner object's hole is also within the outer one.
		bySize := func(a, b Object) int { return a.Box.Dx()*a.Box.Dy() - b.Box.Dx()*b.Box.Dy() }
		for _, object := range slices.SortedStableFunc(slices.Values(objects), bySize) {
			replace(object, morph.FillHoles(maskOf(labels, object, 0)))
		}
	}
	return labels, remeasure(labels, objects, 0)
}

// grow gives each pixel of the background to the nearest object that reaches it.
func (s Shape) grow(labels *mask.Labels, objects []Object) (*mask.Labels, []Object) {
	if s.Grow == 0 {
		return labels, objects
	}
	grown, reach := cloneLabels(labels), int32(s.Grow*s.Grow)
	if s.Grow < 0 {
		for _, object := range objects {
			own := maskOf(labels, object, 1)
			depths := morph.Distances(own, 0)
			eachPixel(grown, own.Rect, func(i int, id *uint8) {
				if *id == object.ID.Label() && depths[i] <= reach {
					*id = 0
				}
			})
		}
		return grown, remeasure(grown, objects, 0)
	}
	nearest := make([]int32, len(labels.Pix)) // 0 for the objects' own pixels
	for _, object := range objects {
		own := maskOf(labels, object, s.Grow)
		distances, area := morph.Distances(own, opaque), own.Rect
		eachPixel(grown, area, func(i int, id *uint8) {
			best := &nearest[(area.Min.Y+i/area.Dx())*labels.Width+area.Min.X+i%area.Dx()]
			if d := distances[i]; d <= reach && (*id == 0 || d < *best) {
				*id, *best = object.ID.Label(), d
			}
		})
	}
	return grown, remeasure(grown, objects, s.Grow)
}

// mattes are those of a frame's objects before they are grown and feathered.
type mattes struct {
	shape  Shape
	bounds image.Rectangle
	ids    []uint8
	each   []*image.Alpha
	sum    *image.Alpha
}

// shaper makes the frames that the exports get, in the source's order.
type shaper struct {
	Shape
	steadier matting.Steadier
}

func (s *shaper) shape(tracked *Frame, withMattes bool) *Frame {
	frame := *tracked
	frame.Labels, frame.Objects = s.tidy(tracked.Labels, tracked.Objects)
	if withMattes {
		frame.mattes = &mattes{shape: s.Shape, bounds: boundsOf(frame.Labels)}
		var outlines []matting.Outline
		for _, object := range frame.Objects {
			if object.Score == 1 && object.Confidence == 1 { // a prompt may be a correction
				s.steadier.Forget(object.ID.Label())
			}
			outlines = append(outlines, matting.Outline{ID: object.ID.Label(), Box: object.Box})
			frame.mattes.ids = append(frame.mattes.ids, object.ID.Label())
		}
		frame.mattes.each = s.steadier.Mattes(frame.Labels, outlines, frame.Image)
	}
	frame.Labels, frame.Objects = s.grow(frame.Labels, frame.Objects)
	return &frame
}

// Alpha is the transparency that a cut-out has on a frame that is taken alone.
func (s Shape) Alpha(frame *Frame) *image.Alpha {
	return (&shaper{Shape: s}).shape(frame, true).mattes.joined()
}

func (m *mattes) total() *image.Alpha {
	total := image.NewAlpha(m.bounds)
	for _, matte := range m.each {
		matting.Add(total, matte)
	}
	return total
}

// joined covers the frame. The objects are shaped as one, so that shrinking them opens no seam where they touch.
func (m *mattes) joined() *image.Alpha {
	if m.sum != nil {
		return m.sum
	}
	if m.sum = m.total(); m.shape.Grow != 0 || m.shape.Feather != 0 {
		grown := morph.Grow(morph.Trim(m.sum), m.shape.Grow, m.bounds)
		m.sum = morph.Extend(morph.Feather(grown, m.shape.Feather, m.bounds), m.bounds)
	}
	return m.sum
}

// apart gives each object's matte. One grows only into what the others leave free, so they still add up to 255 at most.
func (m *mattes) apart() map[uint8]*image.Alpha {
	byID, taken := map[uint8]*image.Alpha{}, m.total()
	for i, own := range m.each {
		grown := morph.Grow(own, m.shape.Grow, m.bounds)
		for y := grown.Rect.Min.Y; y < grown.Rect.Max.Y && m.shape.Grow > 0; y++ {
			for x := grown.Rect.Min.X; x < grown.Rect.Max.X; x++ {
				alpha, others, had := &grown.Pix[grown.PixOffset(x, y)], &taken.Pix[taken.PixOffset(x, y)], own.AlphaAt(x, y).A
				gain := min(*alpha-had, opaque-*others)
				*alpha, *others = had+gain, *others+gain
			}
		}
		byID[m.ids[i]] = morph.Feather(grown, m.shape.Feather, m.bounds)
	}
	return byID
}
