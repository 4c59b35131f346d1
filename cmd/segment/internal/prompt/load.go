package prompt

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/mask"
)

// shapeSlack is how far the proportions of a mask may be from the frame's: 432x240 is a common rounding of 854x480.
const shapeSlack = 0.02

// draft is a prompt that may not have its id yet.
type draft struct {
	OnFrame
	spec Spec
	// label marks the object in Mask until the ids are settled.
	label uint8
	// key finds the same object in other files: a LabelMe label and group, or a colour.
	key, name string
	// repeated means that the key stands for several objects in this file.
	repeated bool
	// plain means a file with one object and no id for it.
	plain bool
}

type loader struct {
	size image.Point
	note func(string)
}

// Load reads the prompts for a clip, and settles which object each is for. Prompts without a frame go to
// its first. Every guess is reported to note.
func Load(specs []Spec, clip Clip, note func(string)) (*Set, error) {
	l := loader{size: clip.Size, note: note}
	var drafts []*draft
	for _, spec := range specs {
		if spec.Frame == FirstFrame {
			spec.Frame = clip.Start
		}
		found, err := l.load(spec)
		if err != nil {
			return nil, err
		}
		for _, d := range found {
			d.spec, d.Frame = spec, spec.Frame
		}
		drafts = append(drafts, found...)
	}
	if err := assignIDs(drafts, note); err != nil {
		return nil, err
	}
	return combine(drafts)
}

func (l loader) load(spec Spec) ([]*draft, error) {
	if spec.Kind == MaskFile {
		return l.loadFile(spec)
	}
	d := &draft{OnFrame: OnFrame{Prompt: mask.Prompt{ID: spec.ID}}}
	var err error
	if n := spec.numbers; spec.Kind == Box {
		box := roundBox(n[0], n[1], n[0]+n[2], n[1]+n[3])
		if d.Box, err = l.clip(box); err == nil && (box.Dx() > d.Box.Dx()+1 || box.Dy() > d.Box.Dy()+1) {
			l.note(fmt.Sprintf("%s reaches past the %s frame and is cut to it (W and H are a size, not a corner)", spec, spell(l.size)))
		}
	} else {
		d.Points = []mask.Point{{X: int(math.Floor(n[0])), Y: int(math.Floor(n[1])), Background: spec.Kind == Background}}
		if !image.Pt(d.Points[0].X, d.Points[0].Y).In(image.Rectangle{Max: l.size}) {
			err = l.outside()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec, err)
	}
	return []*draft{d}, nil
}

func spell(size image.Point) string { return fmt.Sprintf("%dx%d", size.X, size.Y) }

func roundBox(x0, y0, x1, y1 float64) image.Rectangle {
	return image.Rect(int(math.Round(x0)), int(math.Round(y0)), int(math.Round(x1)), int(math.Round(y1)))
}

func (l loader) outside() error {
	return fmt.Errorf("it lies outside the %s frame; count pixels from the top left corner", spell(l.size))
}

func (l loader) clip(box image.Rectangle) (image.Rectangle, error) {
	if box = box.Intersect(image.Rectangle{Max: l.size}); box.Empty() {
		return box, l.outside()
	}
	return box, nil
}

func (l loader) loadFile(spec Spec) ([]*draft, error) {
	data, err := imagefile.ReadBytes(spec.Path)
	if err != nil {
		return nil, err
	}
	inFile := loader{size: l.size, note: func(text string) { l.note(spec.Path + ": " + text) }}
	drafts, err := inFile.parseFile(data)
	if err == nil && spec.ID != 0 {
		drafts, err = choose(drafts, spec.ID)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec.Path, err)
	}
	return drafts, nil
}

func (l loader) parseFile(data []byte) ([]*draft, error) {
	if len(data) == 0 {
		return nil, errors.New("the file is empty")
	}
	m, err := maskfile.Decode(data)
	if errors.Is(err, imagefile.ErrFormat) {
		if text, err := textfile.Decode(data); err == nil && bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
			return l.parseLabelMe(text)
		}
		return nil, fmt.Errorf("%w, nor LabelMe JSON, which starts with {; save the mask as PNG", err)
	}
	if err != nil {
		return nil, err
	}
	if err := l.checkShape(image.Pt(m.Width, m.Height)); err != nil {
		return nil, err
	}
	labels, ids := resize(m.Labels, l.size), m.IDs()
	if len(labels.IDs()) != len(ids) {
		return nil, fmt.Errorf("an object is too small to survive scaling to %s; draw the mask at that size", spell(l.size))
	}
	if len(ids) == 1 && coversCorners(labels) {
		l.note("the object covers all four corners; if it should be the dark part, invert the mask")
	}
	var drafts []*draft
	for _, id := range ids {
		d := &draft{label: id, key: m.Colors[id], plain: !m.OwnIDs && len(ids) == 1}
		d.Mask = labels
		if m.OwnIDs {
			d.ID = id
		}
		drafts = append(drafts, d)
	}
	return drafts, nil
}

// choose applies @ID to a file: it picks that object from several with ids, and otherwise makes them all that one object.
func choose(drafts []*draft, id uint8) ([]*draft, error) {
	hasIDs := !slices.ContainsFunc(drafts, func(d *draft) bool { return d.ID == 0 })
	if hasIDs && slices.ContainsFunc(drafts, func(d *draft) bool { return d.ID != drafts[0].ID }) {
		if drafts = slices.DeleteFunc(drafts, func(d *draft) bool { return d.ID != id }); len(drafts) == 0 {
			return nil, fmt.Errorf("it has several objects, and none is %d; name one of its ids after @", id)
		}
	}
	for _, d := range drafts {
		d.ID, d.repeated = id, false
	}
	return drafts, nil
}

// checkShape accepts a prompt drawn on a frame of the same proportions.
func (l loader) checkShape(size image.Point) error {
	alike := func(width, height int) bool {
		scaled := float64(height) * float64(l.size.X) / float64(l.size.Y)
		return math.Abs(scaled-float64(width)) <= max(1, shapeSlack*scaled)
	}
	switch {
	case size == l.size:
	case alike(size.X, size.Y):
		l.note(fmt.Sprintf("scaled from %s to the frames' %s", spell(size), spell(l.size)))
	case alike(size.Y, size.X):
		return fmt.Errorf("its size is %s, but the frames are %s when upright; rotate it to match the video as it plays", spell(size), spell(l.size))
	default:
		return fmt.Errorf("its size is %s, another shape than the frames' %s; draw it on a whole frame of this video", spell(size), spell(l.size))
	}
	return nil
}

// resize samples at pixel centres, as ids cannot be blended.
func resize(labels *mask.Labels, size image.Point) *mask.Labels {
	if labels.Width == size.X && labels.Height == size.Y {
		return labels
	}
	resized := mask.NewLabels(size.X, size.Y)
	for y := range size.Y {
		row := labels.Pix[(2*y+1)*labels.Height/(2*size.Y)*labels.Width:]
		for x := range size.X {
			resized.Pix[y*size.X+x] = row[(2*x+1)*labels.Width/(2*size.X)]
		}
	}
	return resized
}

func coversCorners(l *mask.Labels) bool {
	return min(l.Pix[0], l.Pix[l.Width-1], l.Pix[len(l.Pix)-l.Width], l.Pix[len(l.Pix)-1]) != 0
}
