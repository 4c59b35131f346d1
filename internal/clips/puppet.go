package clips

import (
	"image"
	"math"
	"slices"
)

// shape is the outline of a part, which lies along its own x axis from 0 to its length.
type shape int

const (
	// limb has round ends.
	limb shape = iota
	// slab has corners.
	slab
	// oval fills its length and width, bulging with its lobes.
	oval
	// hoop is the rim of an oval.
	hoop
)

// part is a rigid piece of a puppet.
type part struct {
	shape shape
	// parent is the index of the part that this one hangs on, which comes earlier, or root.
	parent int
	// joint and angle place it on the axes of its parent.
	joint vec
	angle float64
	swing wave
	spin  float64 // radians a frame
	// near and far are half its width at each end.
	length, near, far float64
	// rim is the thickness of a hoop, as a share of its radius.
	rim float64
	// lobes bend an oval's outline.
	lobes [4]float32
	// depth orders the drawing, the lowest first.
	depth int
	// texture fills it. A part with none cuts a hole in those below.
	texture *texture
	// offset is where in the texture it starts.
	offset vec
	// emerges is the frame at which it starts to grow out, or 0 if it is always there.
	emerges int
}

const root = -1

// puppet is a procedural object: a tree of textured parts.
type puppet struct {
	parts []part
	// texels is the number of texture pixels in a unit, and slide how many pass in a frame as the object turns.
	texels float64
	slide  vec
	// relief is the strength of the shading that makes parts look round, and light the side that it comes from.
	relief float64
	light  wave
	// shag is how far the outline strays with the texture, in units, as fur and folds do.
	shag float64
}

// add returns the index of the new part.
func (p *puppet) add(d random, pt part) int {
	pt.offset = vec{d.between(0, textureSide), d.between(0, textureSide)}
	p.parts = append(p.parts, pt)
	return len(p.parts) - 1
}

func (*puppet) enlargement(float64) float64 { return 0 }

func (p *puppet) lookAlike(d random) figure {
	twin := *p
	twin.parts = slices.Clone(p.parts)
	lag, shifted := d.angle(), vec{d.within(25), d.within(25)}
	for i := range twin.parts {
		pt := &twin.parts[i]
		pt.swing.phase += lag
		pt.offset = pt.offset.plus(shifted)
		girth := d.ratio(0.87, 1.15)
		pt.near, pt.far = pt.near*girth, pt.far*girth
	}
	return &twin
}

// placedPart is a part in one frame.
type placedPart struct {
	*part
	place     affine
	low, high vec // bounds on its own axes
}

func (p *puppet) draw(s *canvas, place affine, frame int) error {
	const (
		emergence = 3    // frames
		unseen    = 1e-3 // the size of a part that is yet to emerge
	)
	placed := make([]placedPart, len(p.parts))
	var box image.Rectangle
	for i := range p.parts {
		pt := &p.parts[i]
		base, size := place, 1.0
		if pt.parent != root {
			base = placed[pt.parent].place
		}
		if pt.emerges > 0 {
			size = clamp(float64(frame-pt.emerges+1)/emergence, unseen, 1)
		}
		at := base.after(placement(pt.joint, pt.angle+pt.swing.at(frame)+pt.spin*float64(frame), size, size))
		low, high := pt.bounds(p.shag + 1.5/at.scale())
		placed[i] = placedPart{pt, at, low, high}
		if at.scale() > 1 {
			box = box.Union(at.bounds(low, high))
		}
	}
	s.openLayer(box)
	slices.SortStableFunc(placed, func(a, b placedPart) int { return a.depth - b.depth })
	for _, pt := range placed {
		if pt.place.scale() > 1 {
			p.paint(&s.layer, pt, frame)
		}
	}
	return nil
}

// bulge is the most that lobes may add to an oval's radius, as a share of it.
func (pt *part) bulge() float64 {
	var sum float64
	for _, lobe := range pt.lobes {
		sum += math.Abs(float64(lobe))
	}
	return sum
}

func (pt *part) bounds(margin float64) (low, high vec) {
	width, overhang := max(pt.near, pt.far), 0.0
	switch pt.shape {
	case limb:
		overhang = width
	case oval, hoop:
		width, overhang = width*(1+pt.bulge()), pt.length/2*pt.bulge()
	}
	return vec{-overhang - margin, -width - margin}, vec{pt.length + overhang + margin, width + margin}
}

func sqrt32(v float32) float32 { return float32(math.Sqrt(float64(v))) }
func abs32(v float32) float32  { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// outline is a part's shape in the form that the pixel loop wants.
type outline struct {
	shape                               shape
	length, perLength, near, taper, rim float32
	lobes                               [4]float32
}

// at returns about how far (u, v) lies inside the outline, and its place across the part from -1 to 1.
func (o *outline) at(u, v float32) (inside, across float32) {
	along := clamp(u*o.perLength, 0, 1)
	width := o.near + o.taper*along
	across = v / width
	switch o.shape {
	case limb:
		past := u - along*o.length
		return width - sqrt32(past*past+v*v), across
	case slab:
		side, end := width-abs32(v), o.length/2-abs32(u-o.length/2)
		if corner := o.near / 3; side < corner && end < corner {
			side, end = corner-side, corner-end
			return corner - sqrt32(side*side+end*end), across
		}
		return clamp(side, -o.length, end), across
	}
	const tiny = 1e-9 // keeps the centre from dividing by zero
	x := 2*u*o.perLength - 1
	radius := sqrt32(x*x+across*across) + tiny
	cos, sin := x/radius, across/radius
	cos3, sin3 := cos*(4*cos*cos-3), sin*(3-4*sin*sin)
	cos2, sin2 := 2*cos*cos-1, 2*sin*cos
	edge := 1 + o.lobes[0]*sin2 + o.lobes[1]*cos3 + o.lobes[2]*sin3 + o.lobes[3]*(sin3*cos2+cos3*sin2)
	depth := edge - radius
	if o.shape == hoop {
		depth = o.rim/2 - abs32(depth-o.rim/2)
	}
	slopeU, slopeV := 2*cos*o.perLength, sin/width
	return depth / sqrt32(slopeU*slopeU+slopeV*slopeV+tiny), across
}

func (p *puppet) paint(layer *bitmap, pt placedPart, frame int) {
	const thinnest = 0.55 // half the width of the finest line, in pixels
	box, back, scale := pt.place.bounds(pt.low, pt.high).Intersect(layer.rect), pt.place.inverse(), pt.place.scale()
	near, far := max(pt.near, thinnest/scale), max(pt.far, thinnest/scale)
	o := outline{pt.shape, float32(pt.length), float32(1 / pt.length), float32(near), float32(far - near), float32(pt.rim), pt.lobes}
	offset := pt.offset.plus(p.slide.times(float64(frame)))
	offsetU, offsetV, texels := fixed(offset.x), fixed(offset.y), float32(p.texels*(1<<fractionBits))
	relief, light := float32(p.relief*whole), float32(p.light.at(frame))
	pixels, shag := float32(scale), float32(min(p.shag, near/2)*scale)
	du, dv := float32(back.x.x), float32(back.x.y)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		start := back.apply(vec{0, float64(y)})
		first, end := narrow(box.Min.X, box.Max.X, start.x, back.x.x, pt.low.x, pt.high.x)
		if first, end = narrow(first, end, start.y, back.x.y, pt.low.y, pt.high.y); first >= end {
			continue
		}
		row := layer.span(y, first, end)
		for x, under := range row {
			u, v := float32(start.x)+du*float32(first+x), float32(start.y)+dv*float32(first+x)
			inside, across := o.at(u, v)
			if inside = inside*pixels + 0.5; inside <= -shag {
				continue
			}
			textureU, textureV := offsetU+int(u*texels), offsetV+int(v*texels)
			if shag > 0 && inside < shag+1 {
				const tuft = 1.0 / (7 << fractionBits) // tufts are seven texture pixels wide
				inside += shag * float32(2*noise(0).at(vec{float64(textureU), float64(textureV)}.times(tuft))-1)
			}
			cover := uint64(clamp(inside, 0, 1) * whole)
			if pt.texture == nil {
				row[x] = under.dim(whole - cover)
				continue
			}
			turned := clamp(across, -1, 1) - light
			shade := uint64(clamp(whole-relief*turned*turned, whole/4, whole))
			row[x] = under.mix(pt.texture.at(textureU, textureV).dim(shade)|opaque, cover)
		}
	}
}
