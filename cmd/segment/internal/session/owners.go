package session

import (
	"bytes"
	"image"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// Each pixel of a frame has one owner, the one that is shown. The marks on a frame never overlap once it has been
// edited, so that no change to one object can uncover another.

// piece gives the indexes of the pixels that pass a test and are joined to one.
func piece(size, from image.Point, test func(i int) bool) (pixels []int) {
	frame, seen := image.Rectangle{Max: size}, make([]bool, size.X*size.Y)
	right, down := image.Pt(1, 0), image.Pt(0, 1)
	for open := []image.Point{from}; len(open) > 0; {
		at := open[len(open)-1]
		open = open[:len(open)-1]
		if i := at.Y*size.X + at.X; at.In(frame) && !seen[i] && test(i) {
			seen[i], pixels = true, append(pixels, i)
			open = append(open, at.Add(right), at.Sub(right), at.Add(down), at.Sub(down))
		}
	}
	return pixels
}

// othersClicks gives the clicks on other objects that lie in the sketch, as clicks off it.
func (k *sketch) othersClicks(marks []promptfile.Prompt) (clicks []promptfile.Point) {
	for _, marked := range marks {
		for _, p := range drawingOf(marked).Points {
			if marked.ID.Label() != k.id && !p.Background && k.labels.Pix[p.Y*k.labels.Width+p.X] == k.id && !slices.Contains(k.Points, p) {
				clicks = append(clicks, promptfile.Point{X: p.X, Y: p.Y, Background: true})
			}
		}
	}
	return clicks
}

// yieldForClick gives the other objects back their pixels, but for the piece that was clicked on. Where that holds a
// click of its owner's too, each pixel goes to the nearer.
func (k *sketch) yieldForClick(click image.Point, marks []promptfile.Prompt) {
	width := k.owners.Width
	owner := k.owners.Pix[click.Y*width+click.X]
	var taken []int
	if owner != 0 && owner != k.id {
		taken = piece(image.Pt(width, k.owners.Height), click, func(i int) bool {
			return k.owners.Pix[i] == owner && k.labels.Pix[i] == k.id
		})
	}
	var rivals []image.Point
	if at := slices.IndexFunc(marks, func(p promptfile.Prompt) bool { return p.ID.Label() == owner }); at >= 0 {
		for _, p := range drawingOf(marks[at]).Points {
			if !p.Background && slices.Contains(taken, p.Y*width+p.X) {
				rivals = append(rivals, image.Pt(p.X, p.Y))
			}
		}
	}
	k.yield(func(uint8) bool { return true })
	for _, i := range taken {
		distance := func(to image.Point) int { return (i%width-to.X)*(i%width-to.X) + (i/width-to.Y)*(i/width-to.Y) }
		if !slices.ContainsFunc(rivals, func(rival image.Point) bool { return distance(rival) < distance(click) }) {
			k.labels.Pix[i] = k.id
		}
	}
}

// yieldForBox gives back the pixels of smaller objects that are marked here, since a box around a thing holds whatever
// is in front of it.
func (k *sketch) yieldForBox(marks []promptfile.Prompt) {
	var isSmaller [256]bool
	area := bytes.Count(k.labels.Pix, []byte{k.id})
	for _, marked := range marks {
		isSmaller[marked.ID.Label()] = bytes.Count(k.owners.Pix, []byte{marked.ID.Label()}) <= area
	}
	k.yield(func(owner uint8) bool { return isSmaller[owner] })
}

func (k *sketch) yield(to func(owner uint8) bool) {
	for i, owner := range k.owners.Pix {
		if owner != 0 && owner != k.id && to(owner) {
			k.labels.Pix[i] = 0
		}
	}
}

// cutToOwners cuts the other marks on a frame down to the pixels that they own. A box or clicks from the command line
// become the mask that they gave.
func cutToOwners(file promptfile.File, frame int, owners *mask.Labels, edited prompt.ID) (_ promptfile.File, err error) {
	for _, other := range file.On(frame) {
		if other.ID == edited || other.Absent || err != nil {
			continue
		}
		area := bytes.Count(owners.Pix, []byte{other.ID.Label()})
		if other.Mask == nil && area == 0 || other.Mask != nil && other.Mask.Area() == area {
			continue
		}
		file, err = withMask(file, frame, other.ID, drawingOf(other), owners)
	}
	return file, err
}

// withoutOverlaps cuts down the marks that lie under an object's, on the frames that pass a test. Only files that were
// written by hand or by an earlier release have any.
func withoutOverlaps(file promptfile.File, id prompt.ID, test func(frame int) bool) (promptfile.File, error) {
	for _, marked := range file.Prompts {
		if marked.ID != id || marked.Mask == nil || !test(marked.Frame) || len(file.On(marked.Frame)) == 1 {
			continue
		}
		owners, err := file.Labels(marked.Frame)
		if err != nil {
			continue // deleting one of them is the remedy
		}
		if file, err = cutToOwners(file, marked.Frame, owners, id); err != nil {
			return file, err
		}
	}
	return file, nil
}

// joinMarks gives one object the pixels of another as well, on the frames where both are marked.
func (s *Session) joinMarks(p *tracking.Plan, from, into prompt.ID) (promptfile.File, error) {
	file := p.File
	for _, part := range p.File.Prompts {
		other, isMarked := file.Find(part.Frame, into)
		if part.ID != from || part.Absent || !isMarked || other.Absent {
			continue
		}
		masks, err := s.store.Masks(p, part.Frame)
		if err != nil {
			return file, err
		}
		labels := masks.Labels
		if !slices.Contains(labels.Pix, into.Label()) { // a box has no mask until it is tracked
			continue
		}
		labels.Pix = bytes.ReplaceAll(labels.Pix, []byte{from.Label()}, []byte{into.Label()})
		file = file.WithPrompt(promptfile.Prompt{Frame: part.Frame, ID: into, Found: other.Found, Mask: new(rle.Encode(labels, into.Label()))})
	}
	return file, nil
}

// withMask marks an object with its pixels among some labels. A click that these contradict no longer says what the
// user wants.
func withMask(file promptfile.File, frame int, id prompt.ID, drawing promptfile.Drawing, labels *mask.Labels) (promptfile.File, error) {
	if bytes.IndexByte(labels.Pix, id.Label()) < 0 {
		return hide(file, frame, id)
	}
	drawing.Points = slices.DeleteFunc(drawing.Points, func(p promptfile.Point) bool {
		return p.Background == (labels.Pix[p.Y*labels.Width+p.X] == id.Label())
	})
	return file.WithPrompt(promptfile.Prompt{Frame: frame, ID: id, DrawnFrom: &drawing, Mask: new(rle.Encode(labels, id.Label()))}), nil
}
