package prompt

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/mask"
)

// maxShapes bounds the time that drawing takes.
const maxShapes = 10000

type labelMeFile struct {
	Shapes []shape `json:"shapes"`
	Width  float64 `json:"imageWidth"`
	Height float64 `json:"imageHeight"`
}

type shape struct {
	Label  string       `json:"label"`
	Group  *json.Number `json:"group_id"`
	Type   string       `json:"shape_type"`
	Points [][]*float64 `json:"points"`
	// Mask is the PNG of a shape of type "mask", which LabelMe's AI tools make.
	Mask []byte `json:"mask"`
}

// isHole is true of the labels that LabelMe's own tools treat as no object.
func (s shape) isHole() bool { return s.Label == "_background_" || s.Label == "__ignore__" }

// labelMeObjects gathers shapes into objects.
type labelMeObjects struct {
	loader
	canvas canvas
	drafts []*draft
	// byKey holds the latest object with each label and group.
	byKey map[string]*draft
}

func (l loader) parseLabelMe(text []byte) ([]*draft, error) {
	if !utf8.Valid(text) {
		// Labels only tell objects apart, and any one-byte code page keeps different ones different.
		l.note("the text is not UTF-8, so it is read as Latin-1; save it as UTF-8 if that fails or the labels look wrong")
		text, _ = charmap.ISO8859_1.NewDecoder().Bytes(text) // every byte is a Latin-1 character
	}
	var file labelMeFile
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("not valid LabelMe JSON: %w", textfile.ExplainJSON(text, err))
	}
	if len(file.Shapes) == 0 || len(file.Shapes) > maxShapes {
		return nil, fmt.Errorf(`LabelMe JSON needs from 1 to %d entries in "shapes", and this has %d`, maxShapes, len(file.Shapes))
	}
	size := l.size
	if file.Width != 0 || file.Height != 0 {
		size = image.Pt(int(max(0, min(file.Width, maxCoordinate))), int(max(0, min(file.Height, maxCoordinate))))
	}
	if err := limits.CheckSize(size.X, size.Y); err != nil {
		return nil, fmt.Errorf("imageWidth and imageHeight: %w", err)
	}
	if err := l.checkShape(size); err != nil {
		return nil, err
	}
	objects := labelMeObjects{loader: l, byKey: map[string]*draft{}, canvas: canvas{
		Labels: mask.NewLabels(l.size.X, l.size.Y),
		scale:  vertex{float64(l.size.X) / float64(size.X), float64(l.size.Y) / float64(size.Y)},
	}}
	for i, s := range file.Shapes {
		s.Label = norm.NFC.String(strings.TrimSpace(s.Label))
		if err := objects.add(s); err != nil {
			return nil, fmt.Errorf("shape %d (%q): %w", i+1, s.Label, err)
		}
	}
	return objects.finish()
}

func (o *labelMeObjects) add(s shape) error {
	s.Type = cmp.Or(strings.ToLower(strings.TrimSpace(s.Type)), "polygon")
	if s.Type == "line" || s.Type == "linestrip" {
		o.note(fmt.Sprintf("left out the line %q, which encloses nothing", s.Label))
		return nil
	}
	points, err := o.canvas.vertices(s)
	if err != nil {
		return err
	}
	d := &draft{}
	if !s.isHole() {
		if d, err = o.objectOf(s); err != nil {
			return err
		}
	}
	switch {
	case s.Type == "point":
		for _, p := range points {
			if p.x < 0 || p.y < 0 || p.x > float64(o.size.X) || p.y > float64(o.size.Y) {
				return o.outside()
			}
			d.Points = append(d.Points, mask.Point{X: min(int(p.x), o.size.X-1), Y: min(int(p.y), o.size.Y-1)})
		}
	case s.Type == "rectangle" && !s.isHole():
		box, err := o.clip(boundsOf(points))
		d.Box = d.Box.Union(box)
		return err
	default:
		d.Mask = o.canvas.Labels
		return o.canvas.draw(s, points, d.label)
	}
	return nil
}

// objectOf follows LabelMe: shapes are one object if they share a label and a group id. Here they also are if their label is an
// id, and a point joins the latest outline or box with its label.
func (o *labelMeObjects) objectOf(s shape) (*draft, error) {
	key := "label " + s.Label
	id, isID := parseID(s.Label)
	if s.Group != nil {
		key = fmt.Sprintf("group %s of %s", s.Group, s.Label)
	}
	known := o.byKey[key]
	if known != nil && (s.Group != nil || isID || (s.Type == "point" && (known.Mask != nil || !known.Box.Empty()))) {
		return known, nil
	}
	if len(o.drafts) == mask.MaxID {
		return nil, fmt.Errorf("the limit is %d objects", mask.MaxID)
	}
	d := &draft{label: uint8(len(o.drafts) + 1), key: key, name: s.Label}
	if isID && s.Group == nil {
		d.ID, d.name = id, ""
	}
	if known != nil {
		known.repeated, d.repeated = true, true
	}
	o.byKey[key], o.drafts = d, append(o.drafts, d)
	return d, nil
}

func (o *labelMeObjects) finish() ([]*draft, error) {
	if len(o.drafts) == 0 {
		return nil, errors.New("it marks no object; draw a polygon, rectangle, circle, point or mask in LabelMe")
	}
	visible := o.canvas.IDs()
	for _, d := range o.drafts {
		if d.Mask == nil {
			continue
		}
		if !slices.Contains(visible, d.label) {
			return nil, fmt.Errorf("%q covers no pixel of the frame, or later shapes hide it; redraw or delete it", cmp.Or(d.name, fmt.Sprint(d.ID)))
		}
		d.Box, d.Points = image.Rectangle{}, nil // an outline says more than either
	}
	return o.drafts, nil
}
