package clips

import (
	"encoding/binary"
	"image"
	"math"

	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
)

const (
	// Frames are shrunk by a whole factor until their shorter side is at most this.
	largestShortSide = 700
	// smallestSide is the least that leaves something to crop and interpolate.
	smallestSide = 16
)

// shot is a decoded frame of a real video. Its alpha is opaque on the objects. Nothing changes it once it is made.
type shot struct {
	bitmap
	labels  []uint8
	regions []region // by id, up to the largest
	// detail is the mean difference between neighbouring pixels.
	detail float64
}

// region sums up the pixels of an object.
type region struct {
	box  image.Rectangle
	area int
	sum  image.Point
}

func (r region) centre() vec {
	return vec{float64(r.sum.X), float64(r.sum.Y)}.times(1 / float64(max(r.area, 1)))
}

// radius is about half the extent of an object of ordinary build.
func (r region) radius() float64 { return 0.8 * math.Sqrt(float64(r.area)) }

func (r region) with(s region) region {
	return region{r.box.Union(s.box), r.area + s.area, r.sum.Add(s.sum)}
}

func newShot(picture *image.RGBA, labels *mask.Labels) *shot {
	s := &shot{labels: labels.Pix}
	s.resize(picture.Rect)
	for y := range labels.Height {
		row, bytes := s.row(y), picture.Pix[y*picture.Stride:]
		for x := range row {
			row[x] = pixel(binary.LittleEndian.Uint32(bytes[4*x:])) &^ opaque
			if labels.Pix[y*labels.Width+x] != 0 {
				row[x] |= opaque
			}
		}
	}
	if factor := (min(labels.Width, labels.Height) + largestShortSide - 1) / largestShortSide; factor > 1 {
		var small bitmap
		wholeBlocks := image.Rect(0, 0, labels.Width/factor*factor, labels.Height/factor*factor)
		s.cut(&small, wholeBlocks, factor, labels.IDs())
		s.bitmap = small
		s.labels = make([]uint8, 0, len(s.pix))
		for y := range s.rect.Dy() {
			row := labels.Pix[(y*factor+factor/2)*labels.Width:]
			for x := range s.rect.Dx() {
				s.labels = append(s.labels, row[x*factor+factor/2])
			}
		}
	}
	s.brighten()
	s.measure()
	return s
}

// surveyStep is the spacing of the pixels that a frame's statistics are taken from.
const surveyStep = 37

// brighten lifts dark footage as a camera's exposure would, so that what is pasted on it or cut from it does not stand
// out by its light alone. A clip's effects darken some again.
func (s *shot) brighten() {
	const wanted, mostGain = 90, 3
	var sum, count float64
	for i := 0; i < len(s.pix); i += surveyStep {
		c := s.pix[i].colour()
		sum, count = sum+c[0]+c[1]+c[2], count+3
	}
	gain := min(wanted*count/(sum+1), mostGain)
	if gain <= 1 {
		return
	}
	var tone [256]pixel
	for v := range tone {
		tone[v] = pixel(expose(v, gain))
	}
	for i, p := range s.pix {
		s.pix[i] = tone[p&0xff] | tone[p>>8&0xff]<<8 | tone[p>>16&0xff]<<16 | p&opaque
	}
}

func (s *shot) measure() {
	for i := 1; i < len(s.pix); i += surveyStep {
		s.detail += math.Abs(s.pix[i].colour()[1]-s.pix[i-1].colour()[1]) * surveyStep / float64(len(s.pix))
	}
	width := s.rect.Dx()
	for i, id := range s.labels {
		if id == 0 || id == stills.Crowd {
			continue
		}
		for len(s.regions) <= int(id) {
			s.regions = append(s.regions, region{})
		}
		x, y := i%width, i/width
		s.regions[id] = s.regions[id].with(region{image.Rect(x, y, x+1, y+1), 1, image.Pt(x, y)})
	}
}

func (s *shot) size() vec  { return vec{float64(s.rect.Dx()), float64(s.rect.Dy())} }
func (s *shot) bytes() int { return 4*cap(s.pix) + cap(s.labels) }

// group is one or more objects of a video that count as one.
type group []uint8

func (s *shot) region(g group) region {
	var r region
	for _, id := range g {
		if int(id) < len(s.regions) {
			r = r.with(s.regions[id])
		}
	}
	return r
}

// groups lists the objects that are large enough to follow, in random order, and merges some of those that touch.
func (s *shot) groups(d random) []group {
	// Objects of fewer than small pixels are mostly passed over: they are many, and their outlines are rough.
	const mergeChance, small = 0.3, 1200
	var groups []group
next:
	for _, id := range d.Perm(len(s.regions)) {
		r := s.regions[id]
		if r.area < smallestTarget || r.area < small && d.chance(0.6) {
			continue
		}
		for i, g := range groups {
			if len(g) == 1 && s.region(g).box.Inset(-1).Overlaps(r.box) && d.chance(mergeChance) {
				groups[i] = append(g, uint8(id))
				continue next
			}
		}
		groups = append(groups, group{uint8(id)})
	}
	return groups
}

// labelAt returns the id with the most weight among the four pixels around a fixed-point position, which keeps the
// outlines of an enlarged object smooth.
func (s *shot) labelAt(u, v int) uint8 {
	width := s.rect.Dx()
	i := v>>fractionBits*width + u>>fractionBits
	ids := [4]uint8{s.labels[i], s.labels[i+1], s.labels[i+width], s.labels[i+width+1]}
	if ids[0] == ids[1] && ids[0] == ids[2] && ids[0] == ids[3] {
		return ids[0]
	}
	across, down := fraction(u), fraction(v)
	weights := [4]uint64{(whole - across) * (whole - down), across * (whole - down), (whole - across) * down, across * down}
	var best uint8
	var most uint64
	for _, id := range ids {
		var total uint64
		for k, other := range ids {
			if other == id {
				total += weights[k]
			}
		}
		if total > most {
			best, most = id, total
		}
	}
	return best
}

// cut copies box to out, shrunk by factor, with its origin at (0, 0) and the cover of g as its alpha. The box may
// reach past the edges.
func (s *shot) cut(out *bitmap, box image.Rectangle, factor int, g group) {
	var alphas [256]pixel
	for _, id := range g {
		alphas[id] = opaque
	}
	out.reset(image.Rect(0, 0, (box.Dx()+factor-1)/factor, (box.Dy()+factor-1)/factor))
	width, inside := s.rect.Dx(), box.Intersect(s.rect)
	if factor == 1 {
		for y := inside.Min.Y; y < inside.Max.Y; y++ {
			row, labels := out.row(y - box.Min.Y)[inside.Min.X-box.Min.X:], s.labels[y*width+inside.Min.X:]
			for x, p := range s.span(y, inside.Min.X, inside.Max.X) {
				row[x] = p&^opaque | alphas[labels[x]]
			}
		}
		return
	}
	// Four taps a block are enough against aliasing, and keep the cost in step with the output's size.
	near, far := factor/4, factor-1-factor/4
	for y := range out.rect.Dy() {
		row, top := out.row(y), box.Min.Y+y*factor
		for x := range row {
			left := box.Min.X + x*factor
			if !image.Pt(left+near, top+near).In(s.rect) {
				continue
			}
			var sum uint64
			for _, v := range [...]int{top + near, min(top+far, s.rect.Max.Y-1)} {
				i, j := v*width+left+near, v*width+min(left+far, width-1)
				sum += (s.pix[i]&^opaque | alphas[s.labels[i]]).spread() + (s.pix[j]&^opaque | alphas[s.labels[j]]).spread()
			}
			row[x] = gather(sum >> 2 & lanes)
		}
	}
}
