package export

import (
	"image"
	"image/draw"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/morph"
)

const (
	// An effect reaches marginShare of an object's size beyond its mask, and at least minMargin pixels.
	marginShare, minMargin = 0.1, 4
	// It leaves at most blocksAcross blocks along the object's longer side, each of at least minBlock pixels. Their side
	// goes up in steps of blockStep, so that the grid mostly stays where it is.
	blocksAcross, minBlock, blockStep = 8, 6, 1.4
	// A mask with less than wholeShare of the area that it has within a nearShare of the reach may be only a part.
	wholeShare, nearShare = 0.6, 0.2
	// An object that is lost may stray by strayShare of its size within the reach, beside going on as it went.
	strayShare = 0.25
)

// sighting is an object's mask on a frame, without its pixels. The zero value means that it is absent.
type sighting struct {
	box     image.Rectangle
	area    int
	inDoubt bool
}

func sightingOf(object Object, own *image.Alpha) sighting {
	s := sighting{box: object.Box, inDoubt: object.InDoubt}
	for _, alpha := range own.Pix {
		s.area += int(alpha & 1)
	}
	return s
}

// course is an object's sightings on the frames around one, as far each way as the reach and the video allow.
type course struct {
	sightings  []sighting
	now, reach int
}

func (c course) near() int { return max(2, int(nearShare*float64(c.reach))) }

// isSure reports whether a frame's mask can be taken for the whole object.
func (c course) isSure(at int) bool {
	s, around := c.sightings[at], c.sightings[max(0, at-c.near()):min(len(c.sightings), at+c.near()+1)]
	return s.area > 0 && !s.inDoubt && !slices.ContainsFunc(around, func(other sighting) bool {
		return !other.inDoubt && float64(s.area) < wholeShare*float64(other.area)
	})
}

// anchor finds the nearest sure frame in a direction, or failing that the nearest with any mask.
func (c course) anchor(direction int) (at int, found bool) {
	for i := c.now + direction; i >= 0 && i < len(c.sightings); i += direction {
		if c.isSure(i) {
			return i, true
		}
		if !found && c.sightings[i].area > 0 && c.sightings[c.now].area == 0 {
			at, found = i, true
		}
	}
	return at, found
}

func sizeOf(box image.Rectangle) float64 { return math.Sqrt(float64(box.Dx() * box.Dy())) }

// onward gives where an object would be by now, if it had gone on from an anchor as it came to it.
func (c course) onward(anchor, direction int) image.Rectangle {
	box, frames := c.sightings[anchor].box, (anchor-c.now)*direction
	for steps := c.near(); steps > 0; steps-- {
		if i := anchor + steps*direction; i >= 0 && i < len(c.sightings) && c.isSure(i) {
			other := c.sightings[i].box
			box = box.Add(box.Min.Add(box.Max).Sub(other.Min).Sub(other.Max).Mul(frames).Div(2 * steps))
			break
		}
	}
	return box
}

// guesses gives boxes that together hold wherever an object may be, on a frame without a sure mask: all the way between
// where it was and where it will be, or with only one of those, along its course from there.
func (c course) guesses() (boxes []image.Rectangle) {
	if c.isSure(c.now) {
		return nil
	}
	sweep := func(from, to image.Rectangle, frames int) {
		stray := int(strayShare * max(sizeOf(from), sizeOf(to)) * float64(frames) / float64(c.reach))
		const steps = 16
		between := func(step int) image.Rectangle {
			mix := func(a, b image.Point) image.Point { return a.Add(b.Sub(a).Mul(step).Div(steps)) }
			return image.Rectangle{Min: mix(from.Min, to.Min), Max: mix(from.Max, to.Max)}
		}
		for step := range steps {
			boxes = append(boxes, between(step).Union(between(step+1)).Inset(-stray))
		}
	}
	before, hasBefore := c.anchor(-1)
	after, hasAfter := c.anchor(1)
	switch {
	case hasBefore && hasAfter:
		sweep(c.sightings[before].box, c.sightings[after].box, 2*min(c.now-before, after-c.now))
	case hasBefore:
		sweep(c.sightings[before].box, c.onward(before, -1), c.now-before)
	case hasAfter:
		sweep(c.sightings[after].box, c.onward(after, 1), after-c.now)
	}
	return boxes
}

// cover is where an effect goes for one object, and the side of the blocks that it may leave.
type cover struct {
	matte *image.Alpha
	block int
}

// cover goes by the largest that the object is along its course, so that it does not weaken while a part is hidden. Own
// is the mask, which may be empty. The matte is opaque to the margin's end, and fades over as many pixels as fade gives.
func (c course) cover(own *image.Alpha, bounds image.Rectangle, fade func(margin float64) float64) cover {
	var size, longest float64
	for _, s := range c.sightings {
		size, longest = max(size, sizeOf(s.box)), max(longest, float64(max(s.box.Dx(), s.box.Dy())))
	}
	margin := max(minMargin, marginShare*size)
	if c.sightings[c.now].inDoubt {
		margin *= 2
	}
	boxes, area, soft := c.guesses(), own.Rect, fade(margin)
	for _, box := range boxes {
		area = area.Union(box.Intersect(bounds))
	}
	if area.Empty() {
		return cover{matte: &image.Alpha{}}
	}
	matte := morph.Extend(morph.FillHoles(own), area.Inset(-int(margin+soft+1)).Intersect(bounds))
	for _, box := range boxes {
		draw.Draw(matte, box, image.Opaque, image.Point{}, draw.Src)
	}
	for i, squared := range morph.Distances(matte, opaque) {
		matte.Pix[i] = uint8(opaque * max(0, min(1, 1-(math.Sqrt(float64(squared))-margin)/soft)))
	}
	steps := math.Ceil(math.Log(max(1, longest/blocksAcross/minBlock)) / math.Log(blockStep))
	return cover{matte: matte, block: int(math.Ceil(minBlock * math.Pow(blockStep, steps)))}
}
