package prompt

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// unnamedCategory is what physeg's own exports call an object without a name.
const unnamedCategory = "object"

// cocoReader turns annotations into drafts.
type cocoReader struct {
	loader
	names map[word]string
	// fromZero means that the file has a track 0.
	fromZero bool
}

func (r cocoReader) read(picture *cocoImage) ([]*draft, error) {
	scratch, err := r.newCanvas(picture.Width, picture.Height)
	if err != nil {
		return nil, fmt.Errorf("image %q: %w", picture.File, err)
	}
	objects := r.newCollage()
	for i, a := range picture.annotations {
		if err := r.add(objects, a, scratch); err != nil {
			return nil, fmt.Errorf("annotation %s: %w", cmp.Or(string(a.ID), strconv.Itoa(i+1)), err)
		}
	}
	for _, d := range objects.drafts {
		if d.Mask != nil {
			d.Box = image.Rectangle{}
		}
	}
	return objects.finish(), nil
}

func (r cocoReader) add(objects *collage, a annotation, scratch canvas) error {
	labels, err := r.draw(a.Segmentation, scratch)
	var box image.Rectangle
	if err == nil && labels == nil {
		box, err = r.box(a, scratch)
	}
	if err != nil {
		return err
	}
	if labels == nil && box.Empty() {
		r.note("left out the annotations that cover no pixel")
		return nil
	}
	d, err := r.objectOf(objects, a)
	if err != nil {
		return err
	}
	if d.Box = d.Box.Union(box); labels == nil {
		return nil
	}
	return objects.paint(d, labels, 1)
}

// objectOf knows an object by its track or, without one, by its category.
func (r cocoReader) objectOf(objects *collage, a annotation) (*draft, error) {
	name, track := r.names[a.Category], a.track()
	d := &draft{key: nameKey(cmp.Or(name, "category "+string(a.Category)))}
	if name != unnamedCategory {
		d.name = name
	}
	if track != "" {
		d.key = fmt.Sprintf("track %s of %s", track, d.key)
	}
	d.track = trackOf(track)
	d.track.fromZero = r.fromZero
	for _, known := range objects.drafts {
		if known.key == d.key && track != "" {
			return known, nil
		}
		if known.key == d.key {
			known.repeated, d.repeated = true, true
		}
	}
	return d, objects.add(d)
}

// draw marks a segmentation with 1, at the frames' size. It gives nil for one without pixels.
func (r cocoReader) draw(segmentation json.RawMessage, scratch canvas) (*mask.Labels, error) {
	if len(segmentation) > 0 && segmentation[0] == '{' {
		var runs rle.Mask
		if err := runs.UnmarshalJSON(segmentation); err != nil || runs.Area() == 0 {
			return nil, err
		}
		return r.fit(runs.Labels(1))
	}
	outlines, err := outlinesOf(segmentation)
	if err != nil {
		return nil, err
	}
	if areFractions(slices.Concat(outlines...)) {
		return nil, errFractions
	}
	clear(scratch.Pix)
	for _, outline := range outlines {
		points, err := verticesOf(outline)
		if err != nil {
			return nil, err
		}
		scratch.fill(scratch.scaled(points), 1)
	}
	if len(scratch.IDs()) == 0 {
		return nil, nil
	}
	return scratch.Labels, nil
}

// outlinesOf also takes one polygon without the list around it.
func outlinesOf(segmentation json.RawMessage) ([][]float64, error) {
	if len(segmentation) == 0 || string(segmentation) == "null" {
		return nil, nil
	}
	outlines := make([][]float64, 1)
	parsed := json.Unmarshal(segmentation, &outlines[0]) == nil || json.Unmarshal(segmentation, &outlines) == nil
	if !parsed || bytes.Contains(segmentation, []byte("null")) { // package json would take null for 0
		return nil, errors.New(`its "segmentation" is neither polygons of numbers, [[x, y, x, y, ...]], nor RLE`)
	}
	return outlines, nil
}

// box is upright, so it holds all of one that is turned.
func (r cocoReader) box(a annotation, scratch canvas) (image.Rectangle, error) {
	corners, err := a.corners()
	if box := boundsOf(scratch.scaled(corners)); !box.Empty() {
		return r.cut(box)
	}
	return image.Rectangle{}, err
}

// corners gives those of the box, turned about its centre, or none if there is no box.
func (a annotation) corners() ([]vertex, error) {
	errBox := errors.New(`its "bbox" is not [x, y, width, height]`)
	var xywh []float64
	for _, number := range a.Box {
		value, err := number.Float64()
		if err != nil {
			return nil, errBox
		}
		xywh = append(xywh, value)
	}
	if len(xywh) == 0 {
		return nil, nil
	}
	if areFractions(xywh) {
		return nil, errFractions
	}
	pair, err := verticesOf(xywh)
	if err != nil || len(pair) != 2 {
		return nil, errBox
	}
	corner, size := pair[0], pair[1]
	corners := []vertex{
		corner, {corner.x + size.x, corner.y}, {corner.x + size.x, corner.y + size.y}, {corner.x, corner.y + size.y},
	}
	if degrees := a.rotation(); degrees != 0 {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		centre := vertex{corner.x + size.x/2, corner.y + size.y/2}
		for i, p := range corners {
			x, y := p.x-centre.x, p.y-centre.y
			corners[i] = vertex{centre.x + x*cos - y*sin, centre.y + x*sin + y*cos}
		}
	}
	return corners, nil
}
