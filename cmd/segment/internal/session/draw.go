package session

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/mask"
)

const (
	// A brush of minRadius covers one pixel.
	minRadius, maxRadius = 0.5, 500
	maxStrokePoints      = 5000
	// clickRadius is what a click changes if the outline does not follow it.
	clickRadius = 2
	// nearShare is how far beyond a tracked mask, as a share of its size, a click still means a part that was missed.
	nearShare = 0.5
)

var (
	errNothingToRemove = errors.New("this object has no mask here to take from; click on it first")
	errNotInMask       = errors.New("that is not in this object's mask, so there is nothing to take away")
	// errNoChange ends an edit that would do nothing.
	errNoChange = errors.New("nothing changes")
)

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
	// labels has no other object, and owners has them all as they were shown.
	labels, owners *mask.Labels
	// shown is the box of the mask that was on the screen.
	shown image.Rectangle
	// untouched means that the mask is the tracker's alone.
	untouched bool
	isDraft   bool
	offer     *offer
}

// draw turns a click, box or stroke into a mask. That mask is the prompt, so what is tracked is just what was shown.
func (s *Session) draw(p *tracking.Plan, file promptfile.File, edit Edit, offered *offer) (promptfile.File, error) {
	k, err := s.sketchOf(p, edit.Frame, edit.ID)
	if err != nil {
		return file, err
	}
	if k.shown.Empty() && (edit.Point.Background || edit.Stroke.Erase) {
		return file, errNothingToRemove
	}
	before := slices.Clone(k.labels.Pix)
	k.offer = offered
	switch edit.Action {
	case Paint:
		if err = k.paint(edit.Stroke); err == nil && bytes.Equal(before, k.labels.Pix) {
			err = errNoChange
		}
	case Box:
		if err = s.box(k, edit.Frame, edit.Box); err == nil {
			k.yieldForBox(file.On(edit.Frame))
		}
		if err == nil && bytes.IndexByte(k.labels.Pix, k.id) < 0 {
			err = errors.New("that box holds nothing but other objects; click on the part that is this one's")
		}
	default:
		if err = s.click(k, edit.Frame, edit.Point, file.On(edit.Frame)); err == nil && !edit.Point.Background {
			k.yieldForClick(image.Pt(edit.Point.X, edit.Point.Y), file.On(edit.Frame))
		}
	}
	if err != nil {
		return file, err
	}
	for i, id := range k.labels.Pix {
		if id != 0 || k.owners.Pix[i] == k.id {
			k.owners.Pix[i] = id
		}
	}
	if file, err = cutToOwners(file, edit.Frame, k.owners, edit.ID); err != nil {
		return file, err
	}
	return withMask(file, edit.Frame, edit.ID, k.Drawing, k.owners)
}

// sketchOf starts from the mask that the object is shown with.
func (s *Session) sketchOf(p *tracking.Plan, frame int, id prompt.ID) (*sketch, error) {
	masks, err := s.store.Masks(p, frame)
	if err != nil {
		return nil, err
	}
	marked, _ := p.File.Find(frame, id)
	k := &sketch{Drawing: drawingOf(marked), id: id.Label(), labels: masks.Labels}
	k.owners = &mask.Labels{Width: k.labels.Width, Height: k.labels.Height, Pix: slices.Clone(k.labels.Pix)}
	if masks.Remove(func(other prompt.ID) bool { return other != id }); len(masks.Objects) > 0 {
		k.shown = masks.Objects[0].Box
		if marked.Mask == nil {
			k.Retouched, k.untouched = true, k.IsEmpty()
		}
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
	still, err := s.still(s.ctx, frame)
	if err != nil {
		return err
	}
	given := k.For(prompt.ID(k.id))
	if !k.shown.Empty() {
		given.Mask = k.labels
	}
	switch {
	case k.isDraft:
		k.labels, err = still.Draft(given)
	case given.Mask == nil && k.Box == nil && len(k.Points) == 1:
		k.labels, err = k.offer.read(still, given)
	default:
		k.labels, err = still.Outline(given)
	}
	return err
}

func (s *Session) box(k *sketch, frame int, box []int) error {
	k.Drawing, k.shown = promptfile.Drawing{Hints: promptfile.Hints{Box: box}}, image.Rectangle{}
	return s.outline(k, frame)
}

func (s *Session) click(k *sketch, frame int, point promptfile.Point, marks []promptfile.Prompt) error {
	at := image.Pt(point.X, point.Y)
	if err := (promptfile.Hints{Points: []promptfile.Point{point}}).Check(image.Rectangle{Max: s.Size()}); err != nil {
		return err
	}
	clicked, wanted := at.Y*k.labels.Width+at.X, k.id
	if point.Background {
		if wanted = 0; k.labels.Pix[clicked] == 0 {
			return errNotInMask
		}
	}
	reach := int(nearShare * float64(max(k.shown.Dx(), k.shown.Dy())))
	if k.untouched && !point.Background && !at.In(k.shown.Inset(-reach)) {
		// The tracker is on the wrong thing, so its mask is of no help.
		k.shown, k.Retouched = image.Rectangle{}, false
		clear(k.labels.Pix)
	}
	if k.Box != nil && !point.Background {
		box := k.For(0).Box.Union(image.Rectangle{Min: at, Max: at.Add(image.Pt(1, 1))})
		if box != k.For(0).Box { // nothing outside a box can be marked, so the click overrules it
			k.Box, k.Retouched = nil, true
		}
	}
	k.Points = append(k.Points, point)
	before := k.labels
	if err := s.outline(k, frame); err != nil {
		return err
	}
	if swallowed := k.othersClicks(marks); len(swallowed) > 0 && !point.Background {
		// They say what this object is not, but are no part of its mark.
		wary := *k
		wary.Points, wary.labels = slices.Concat(k.Points, swallowed), before
		if err := s.outline(&wary, frame); err != nil {
			return err
		}
		k.labels = wary.labels
	}
	after := k.labels
	if after.Pix[clicked] != wanted {
		fillCapsule(after, at, at, clickRadius, wanted)
	}
	// A click only adds or only takes away. In a mask that is not the outline's own work, it changes only what it touches.
	k.labels = before
	isChanged := func(i int) bool { return after.Pix[i] == wanted && before.Pix[i] != wanted }
	if k.Retouched {
		for _, i := range piece(s.Size(), at, isChanged) {
			before.Pix[i] = wanted
		}
		return nil
	}
	for i := range before.Pix {
		if isChanged(i) {
			before.Pix[i] = wanted
		}
	}
	return nil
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
