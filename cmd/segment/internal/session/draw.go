package session

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

const (
	// A brush of minRadius covers one pixel.
	minRadius, maxRadius = 0.5, 500
	maxStrokePoints      = 5000
	// nearShare is how far beyond a tracked mask, as a share of its size, a click still means a part that was missed.
	nearShare = 0.5
)

var errNothingToRemove = errors.New("this object has no mask here to take from; click on it first")

// Stroke is one drag of the brush or the eraser, along the centres of pixels.
type Stroke struct {
	Erase  bool     `json:"erase"`
	Radius float64  `json:"radius"`
	Path   [][2]int `json:"path"`
}

// sketch is an object's mask on a frame, as it is being drawn.
type sketch struct {
	promptfile.Drawing
	id uint8
	// labels has no other object.
	labels *mask.Labels
	// shown is the box of the mask that was on the screen.
	shown image.Rectangle
	// untouched means that the mask is the tracker's alone.
	untouched bool
}

// draw turns a click, box or stroke into a mask. That mask is the prompt, so what is tracked is just what was shown.
func (s *Session) draw(p *tracking.Plan, file promptfile.File, edit Edit) (promptfile.File, error) {
	k, err := s.sketchOf(p, edit.Frame, edit.ID)
	if err != nil {
		return file, err
	}
	if k.shown.Empty() && (edit.Point.Background || edit.Stroke.Erase) {
		return file, errNothingToRemove
	}
	switch edit.Action {
	case Paint:
		err = k.paint(edit.Stroke)
	case Box:
		k.Drawing, k.shown = promptfile.Drawing{Hints: promptfile.Hints{Box: edit.Box}}, image.Rectangle{}
		err = s.outline(k, edit.Frame)
	default:
		err = s.click(k, edit.Frame, edit.Point)
	}
	if err != nil {
		return file, err
	}
	if edit.Action == Paint && !edit.Stroke.Erase {
		file = takeFromOthers(file, edit)
	}
	return withMask(file, edit.Frame, k), nil
}

func withMask(file promptfile.File, frame int, k *sketch) promptfile.File {
	if bytes.IndexByte(k.labels.Pix, k.id) < 0 {
		return hide(file, frame, k.id)
	}
	encoded := rle.Encode(k.labels, k.id)
	return file.WithPrompt(promptfile.Prompt{Frame: frame, ID: k.id, DrawnFrom: &k.Drawing, Mask: &encoded})
}

// sketchOf starts from the object's prompt on the frame, or else from the mask that it is shown with.
func (s *Session) sketchOf(p *tracking.Plan, frame int, id uint8) (*sketch, error) {
	marked, _ := p.File.Find(frame, id)
	k := &sketch{Drawing: drawingOf(marked), id: id}
	if marked.Mask != nil {
		k.labels, k.shown = marked.Mask.Labels(id), marked.Mask.Bounds()
		return k, nil
	}
	masks, err := s.store.Masks(p, frame)
	if err != nil {
		return nil, err
	}
	masks.Remove(func(other uint8) bool { return other != id })
	k.labels = masks.Labels
	if at := slices.IndexFunc(masks.Objects, func(o export.Object) bool { return o.ID == id }); at >= 0 {
		k.shown, k.Retouched, k.untouched = masks.Objects[at].Box, true, k.IsEmpty()
	}
	return k, nil
}

func (s *Session) outline(k *sketch, frame int) error {
	if k.IsEmpty() {
		return errors.New("an outline needs a box or a click")
	}
	if err := k.Check(image.Rectangle{Max: s.Size()}); err != nil {
		return err
	}
	picture, err := s.viewer.get(s.ctx, frame, false)
	if err != nil {
		return err
	}
	prompt := k.For(k.id)
	if !k.shown.Empty() {
		prompt.Mask = k.labels
	}
	k.labels, err = s.engine.Outline(picture.Image, prompt)
	return err
}

func (s *Session) click(k *sketch, frame int, point promptfile.Point) error {
	at := image.Pt(point.X, point.Y)
	reach := int(nearShare * float64(max(k.shown.Dx(), k.shown.Dy())))
	if k.untouched && !point.Background && !at.In(k.shown.Inset(-reach)) {
		// The tracker is on the wrong thing, so its mask is of no help.
		k.shown, k.Retouched = image.Rectangle{}, false
	}
	if k.Box != nil && !point.Background {
		box := k.For(k.id).Box.Union(image.Rectangle{Min: at, Max: at.Add(image.Pt(1, 1))})
		if box != k.For(k.id).Box { // nothing outside a box can be marked, so the click overrules it
			k.Box, k.Retouched = nil, true
		}
	}
	k.Points = append(k.Points, point)
	before := k.labels
	if err := s.outline(k, frame); err != nil {
		return err
	}
	if k.Retouched {
		k.labels = amend(before, k.labels, at)
	}
	return nil
}

// amend takes from a new outline only the change that touches a click, so that the rest of a mask stays as it was.
func amend(before, after *mask.Labels, click image.Point) *mask.Labels {
	frame := image.Rect(0, 0, before.Width, before.Height)
	right, down := image.Pt(1, 0), image.Pt(0, 1)
	wanted := after.Pix[click.Y*after.Width+click.X]
	for open := []image.Point{click}; len(open) > 0; {
		at := open[len(open)-1]
		open = open[:len(open)-1]
		i := at.Y*before.Width + at.X
		if !at.In(frame) || after.Pix[i] != wanted || before.Pix[i] == wanted {
			continue
		}
		before.Pix[i] = wanted
		open = append(open, at.Add(right), at.Sub(right), at.Add(down), at.Sub(down))
	}
	return before
}

func (k *sketch) paint(stroke Stroke) error {
	frame := image.Rect(0, 0, k.labels.Width, k.labels.Height)
	isFar := func(p [2]int) bool { return !image.Pt(p[0], p[1]).In(frame.Inset(-maxRadius)) }
	switch {
	case stroke.Radius < minRadius || stroke.Radius > maxRadius:
		return fmt.Errorf("a brush's radius runs from %v to %v pixels", minRadius, maxRadius)
	case len(stroke.Path) == 0 || len(stroke.Path) > maxStrokePoints || slices.ContainsFunc(stroke.Path, isFar):
		return errors.New("that stroke is too long, or far outside the frame; paint it in parts")
	}
	label := k.id
	if stroke.Erase {
		label = 0
	}
	for i, end := range stroke.Path {
		start := stroke.Path[max(0, i-1)]
		fillCapsule(k.labels, image.Pt(start[0], start[1]), image.Pt(end[0], end[1]), stroke.Radius, label)
	}
	// A click that has been painted over no longer says what the user wants.
	k.Points = slices.DeleteFunc(k.Points, func(p promptfile.Point) bool {
		return p.Background == (k.labels.Pix[p.Y*k.labels.Width+p.X] == k.id)
	})
	k.Retouched = true
	return nil
}

// fillCapsule labels the pixels within a radius of a line segment.
func fillCapsule(labels *mask.Labels, start, end image.Point, radius float64, label uint8) {
	reach := int(math.Ceil(radius)) + 1
	frame := image.Rect(0, 0, labels.Width, labels.Height)
	area := image.Rectangle{Min: start, Max: end}.Canon().Inset(-reach).Intersect(frame)
	dx, dy := float64(end.X-start.X), float64(end.Y-start.Y)
	squaredLength := max(1, dx*dx+dy*dy)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			u, v := float64(x-start.X), float64(y-start.Y)
			along := max(0, min(1, (u*dx+v*dy)/squaredLength))
			u, v = u-along*dx, v-along*dy
			if u*u+v*v <= radius*radius {
				labels.Pix[y*labels.Width+x] = label
			}
		}
	}
}

// takeFromOthers erases a stroke from the other objects' prompts on its frame, or a smaller one would cover it.
func takeFromOthers(file promptfile.File, edit Edit) promptfile.File {
	edit.Stroke.Erase = true
	for _, other := range file.On(edit.Frame) {
		if other.ID == edit.ID || other.Mask == nil {
			continue
		}
		k := &sketch{Drawing: drawingOf(other), id: other.ID, labels: other.Mask.Labels(other.ID)}
		_ = k.paint(edit.Stroke) // the same stroke has just been accepted
		if bytes.Count(k.labels.Pix, []byte{k.id}) != other.Mask.Area() {
			file = withMask(file, edit.Frame, k)
		}
	}
	return file
}
