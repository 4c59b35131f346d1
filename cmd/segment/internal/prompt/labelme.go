package prompt

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"strconv"
	"strings"

	"github.com/physeg/physeg/mask"
)

const (
	// maxShapes bounds the time that drawing takes.
	maxShapes = 10000
	// roundsSince is the release of LabelMe that rounds a mask's corner. Earlier ones drop the fraction.
	roundsSince = 7
)

var errNoShapes = errors.New("it marks no object; draw a polygon, rectangle, circle, point or mask in LabelMe")

type labelMeFile struct {
	Version word
	Shapes  []shape
	Path    string      `json:"imagePath"`
	Width   json.Number `json:"imageWidth"`
	Height  json.Number `json:"imageHeight"`
	// Exported marks a file that physeg wrote, in which the group ids are the objects' ids.
	Exported present `json:"physeg"`
}

func (f *labelMeFile) coordinates() (all []float64) {
	for _, s := range f.Shapes {
		points, _ := s.vertices() // a bad shape is reported when it is drawn
		for _, p := range points {
			all = append(all, p.x, p.y)
		}
	}
	return all
}

type shape struct {
	Label  word
	Group  word   `json:"group_id"`
	Type   string `json:"shape_type"`
	Points [][]*float64
	// Mask is the PNG of a shape of type "mask", which LabelMe's AI tools make.
	Mask []byte

	// number counts the file's shapes from 1.
	number int
	// own means that its label, though that of a hole, is an object's name.
	own bool
}

// shapeKind is what a shape's points stand for.
type shapeKind int

const (
	polygonShape shapeKind = iota + 1
	boxShape
	circleShape
	maskShape
	pointShape
	lineShape
)

// shapeKinds also has the types that X-AnyLabeling adds.
var shapeKinds = map[string]shapeKind{
	"": polygonShape, "polygon": polygonShape, "oriented_rectangle": polygonShape,
	"rotation": polygonShape, "quadrilateral": polygonShape,
	"rectangle": boxShape, "circle": circleShape, "mask": maskShape,
	"point": pointShape, "points": pointShape, "line": lineShape, "linestrip": lineShape,
}

func (s shape) kind() shapeKind { return shapeKinds[strings.ToLower(strings.TrimSpace(s.Type))] }

func (s shape) isArea() bool {
	return s.kind() == polygonShape || s.kind() == circleShape || s.kind() == maskShape
}

// isHole is true of the labels that LabelMe's own tools treat as no object.
func (s shape) isHole() bool { return !s.own && (s.Label == "_background_" || s.Label == "__ignore__") }

// claimHoles finds the objects of an export that are named as holes are: they have their groups to themselves.
func (f *labelMeFile) claimHoles() {
	shared := map[word]bool{"": true}
	for _, s := range f.Shapes {
		shared[s.Group] = shared[s.Group] || !s.isHole()
	}
	for i, s := range f.Shapes {
		f.Shapes[i].own = bool(f.Exported) && s.isArea() && !shared[s.Group]
	}
}

func (s shape) explain(err error) error {
	return fmt.Errorf("shape %d (%q): %w", s.number, s.Label, err)
}

func (s shape) vertices() ([]vertex, error) {
	var numbers []float64
	for i, p := range s.Points {
		if len(p) != 2 || p[0] == nil || p[1] == nil {
			return nil, fmt.Errorf("point %d is not a position [x, y] in pixels", i+1)
		}
		numbers = append(numbers, *p[0], *p[1])
	}
	return verticesOf(numbers)
}

// area is a shape that draws a label on the canvas. A hole has no object.
type area struct {
	shape
	object *draft
	draw   func(label uint8) error
}

// labelMeObjects gathers shapes into objects.
type labelMeObjects struct {
	loader
	file   *labelMeFile
	canvas canvas
	drafts []*draft
	areas  []area
	// byKey holds the latest object with each label and group, and byGroup the first in each group.
	byKey   map[string]*draft
	byGroup map[word]*draft
}

func (l loader) parseLabelMe(text []byte) ([]*draft, error) {
	var file labelMeFile
	err := unmarshal(text, "LabelMe JSON", &file)
	if err != nil {
		return nil, err
	}
	if len(file.Shapes) > maxShapes {
		return nil, fmt.Errorf("its %d shapes are past the limit of %d; delete or join some",
			len(file.Shapes), maxShapes)
	}
	if areFractions(file.coordinates()) {
		return nil, errFractions
	}
	objects := labelMeObjects{loader: l, file: &file, byKey: map[string]*draft{}, byGroup: map[word]*draft{}}
	if objects.canvas, err = l.newCanvas(file.Width, file.Height); err != nil {
		return nil, err
	}
	if objects.frame, err = l.frameOfOne(l.labelMeReference(&file), l.siblings); err != nil {
		return nil, err
	}
	file.claimHoles()
	for _, s := range keypointsLast(file.Shapes) {
		if err := objects.add(s); err != nil {
			return nil, s.explain(err)
		}
	}
	return objects.finish()
}

// keypointsLast numbers the shapes, and moves a point to the end if an area of its group is still to come.
func keypointsLast(shapes []shape) []shape {
	lastArea := map[word]int{}
	for i, s := range shapes {
		if s.Group != "" && s.kind() != pointShape && s.kind() != lineShape {
			lastArea[s.Group] = i
		}
	}
	var first, last []shape
	for i, s := range shapes {
		s.number = i + 1
		if s.kind() == pointShape && s.Group != "" && (lastArea[s.Group] > i || s.isHole()) {
			last = append(last, s)
		} else {
			first = append(first, s)
		}
	}
	return append(first, last...)
}

func (o *labelMeObjects) add(s shape) error {
	points, err := s.vertices()
	switch kind := s.kind(); {
	case err != nil:
		return err
	case kind == 0:
		return fmt.Errorf("shape_type %q is unknown; use a polygon, rectangle, circle, point or mask", s.Type)
	case kind == lineShape || len(points) == 0:
		return o.leaveOut(s)
	case kind == pointShape:
		return o.addPoints(s, o.canvas.scaled(points))
	case kind == maskShape:
		return o.addArea(s, func(label uint8) error { return o.canvas.paste(s.Mask, o.snap(points[0]), label) })
	case kind == boxShape:
		return o.addBox(s, boundsOf(o.canvas.scaled(points)))
	case kind == circleShape:
		points = circle(points[0], points[min(1, len(points)-1)])
	}
	return o.addPolygon(s, o.canvas.scaled(points))
}

// leaveOut passes over a shape that is a slip of the hand, or was not drawn to mark an object.
func (o *labelMeObjects) leaveOut(s shape) error {
	o.note(fmt.Sprintf("left out the %s %q, which encloses nothing", cmp.Or(s.Type, "polygon"), s.Label))
	return nil
}

// snap puts a mask's corner where the LabelMe that wrote the file showed it.
func (o *labelMeObjects) snap(corner vertex) vertex {
	major, _, _ := strings.Cut(string(o.file.Version), ".")
	if release, err := strconv.Atoi(major); err == nil && release < roundsSince {
		return vertex{math.Trunc(corner.x), math.Trunc(corner.y)}
	}
	return vertex{math.RoundToEven(corner.x), math.RoundToEven(corner.y)}
}

func (o *labelMeObjects) addPolygon(s shape, points []vertex) error {
	if len(points) < 3 || o.canvas.isSliver(points) {
		return o.leaveOut(s)
	}
	return o.addArea(s, func(label uint8) error {
		o.canvas.fill(points, label)
		return nil
	})
}

func (o *labelMeObjects) addArea(s shape, draw func(label uint8) error) (err error) {
	a := area{shape: s, draw: draw}
	if !s.isHole() {
		a.object, err = o.objectOf(s)
	}
	o.areas = append(o.areas, a)
	return err
}

func (o *labelMeObjects) addBox(s shape, box image.Rectangle) error {
	if box.Empty() {
		return o.leaveOut(s)
	}
	if s.isHole() {
		return o.addPolygon(s, cornersOf(box))
	}
	d, err := o.objectOf(s)
	if err != nil {
		return err
	}
	box, err = o.cut(box)
	d.Box = d.Box.Union(box)
	return err
}

func (o *labelMeObjects) addPoints(s shape, points []vertex) error {
	owner := o.byGroup[s.Group]
	if s.isHole() && owner == nil {
		o.note(fmt.Sprintf("left out the point %q; give it the group id of the object that it is not part of", s.Label))
		return nil
	}
	var clicks []mask.Point
	for _, p := range points {
		if p.x >= 0 && p.y >= 0 && p.x <= float64(o.Size.X) && p.y <= float64(o.Size.Y) {
			x, y := min(int(p.x), o.Size.X-1), min(int(p.y), o.Size.Y-1)
			clicks = append(clicks, mask.Point{X: x, Y: y, Background: s.isHole()})
		} else if owner == nil {
			return o.outside()
		} else {
			o.note(fmt.Sprintf("left out the point %q, which lies outside the frame", s.Label))
		}
	}
	d, err := o.objectOf(s)
	if err == nil {
		d.Points = append(d.Points, clicks...)
	}
	return err
}

// objectOf follows LabelMe: shapes are one object if they share a label and a group id. Here they also are if their
// label is an id. A point joins its group, whatever its label, or without a group the latest outline or box with its
// label.
func (o *labelMeObjects) objectOf(s shape) (*draft, error) {
	label, isPoint := string(s.Label), s.kind() == pointShape
	key := nameKey(label)
	id, isID := parseID(label)
	if s.Group != "" {
		key = fmt.Sprintf("group %s of %s", s.Group, label)
	}
	known := o.byKey[key]
	if known != nil && (s.Group != "" || isID || (isPoint && (known.Mask != nil || !known.Box.Empty()))) {
		return known, nil
	}
	if owner := o.byGroup[s.Group]; owner != nil && isPoint {
		return owner, nil
	}
	if len(o.drafts) == mask.MaxID {
		return nil, errTooMany
	}
	d := &draft{key: key, name: label, track: trackOf(s.Group)}
	if isID && s.Group == "" {
		d.ID, d.name = id, ""
	}
	if s.Group != "" && o.byGroup[s.Group] == nil {
		o.leadGroup(s, d)
	}
	if known != nil {
		known.repeated, d.repeated = true, true
	}
	o.byKey[key], o.drafts = d, append(o.drafts, d)
	return d, nil
}

// leadGroup notes the first object of a group.
func (o *labelMeObjects) leadGroup(s shape, d *draft) {
	o.byGroup[s.Group] = d
	if id, isID := parseID(string(s.Group)); isID && bool(o.file.Exported) {
		d.ID, d.track = id, track{}
		if s.Label == s.Group {
			d.name = ""
		}
	}
}

func (o *labelMeObjects) finish() ([]*draft, error) {
	if len(o.drafts) == 0 {
		return nil, errNoShapes
	}
	objects := o.newCollage()
	for _, d := range o.drafts {
		drawn, err := o.draw(d)
		if err = cmp.Or(err, objects.add(d)); err != nil {
			return nil, err
		}
		if !drawn {
			continue
		}
		if len(o.canvas.IDs()) == 0 {
			return nil, fmt.Errorf("%q covers no pixel of the frame; redraw or delete it",
				cmp.Or(d.name, fmt.Sprint(d.ID)))
		}
		d.Box, d.Points = image.Rectangle{}, nil // an outline says more than either
		if err := objects.paint(d, o.canvas.Labels, 1); err != nil {
			return nil, err
		}
	}
	return objects.finish(), nil
}

// draw marks an object's areas on the canvas, less the holes that come after them.
func (o *labelMeObjects) draw(d *draft) (drawn bool, err error) {
	clear(o.canvas.Pix)
	for _, a := range o.areas {
		if a.object == d {
			drawn, err = true, a.draw(1)
		} else if a.object == nil && drawn {
			err = a.draw(0)
		}
		if err != nil {
			return false, a.explain(err)
		}
	}
	return drawn, nil
}
