package prompt

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

// fromPages reads a mask file. Several pages are the objects of one frame, unless they are the clip's frames.
func (l loader) fromPages(pages []maskfile.Page) ([]*draft, error) {
	if len(pages) == 1 {
		return l.fromPage(pages[0])
	}
	if len(pages) == l.Frames && !areObjects(pages) {
		return l.fromPagesOfFrames(pages)
	}
	objects, empty := l.newCollage(), 0
	for i, page := range pages {
		if err := objects.addPage(page, ""); errors.Is(err, maskfile.ErrEmpty) {
			empty++
		} else if err != nil {
			return nil, fmt.Errorf("page %d: %w", i+1, err)
		}
	}
	if empty == len(pages) {
		return nil, maskfile.ErrEmpty
	}
	if empty > 0 {
		l.note(fmt.Sprintf("left out %d of its %d pages as empty", empty, len(pages)))
	}
	return objects.finishPages(), nil
}

// areObjects is true of pages that each have one object, and share less than half of their pixels with the one before.
func areObjects(pages []maskfile.Page) bool {
	var before []uint8
	for _, page := range pages {
		m, err := page()
		if err != nil || len(m.IDs()) > 1 {
			return false
		}
		shared, either := 0, 0
		for i := range min(len(before), len(m.Pix)) {
			shared += int(min(1, before[i], m.Pix[i]))
			either += int(min(1, before[i]|m.Pix[i]))
		}
		if shared > either/2 {
			return false
		}
		before = m.Pix
	}
	return true
}

func (l loader) fromPagesOfFrames(pages []maskfile.Page) ([]*draft, error) {
	l.note(fmt.Sprintf("its %d pages are taken for the masks of the %[1]d frames", len(pages)))
	var drafts []*draft
	for frame, page := range pages {
		if !l.wants(frame) {
			continue
		}
		found, err := l.on(frame).fromPage(page)
		if err != nil && !errors.Is(err, maskfile.ErrEmpty) {
			return nil, fmt.Errorf("page %d: %w", frame+1, err)
		}
		drafts = append(drafts, found...)
	}
	if len(drafts) == 0 {
		return nil, l.noneWanted()
	}
	return asSequence(drafts), nil
}

func (l loader) on(frame int) loader {
	l.frame = frame
	return l
}

// asSequence makes one object of all the masks with one object and nothing to know it by.
func asSequence(drafts []*draft) []*draft {
	key := fmt.Sprintf("sequence %p", drafts[0])
	for _, d := range drafts {
		d.key, d.plain = cmp.Or(d.key, key), false
	}
	return drafts
}

// readPage gives a page at the frames' size.
func (l loader) readPage(page maskfile.Page) (*maskfile.Mask, error) {
	m, err := page()
	if err != nil {
		return nil, err
	}
	if m.Labels, err = l.fit(m.Labels); err != nil {
		return nil, err
	}
	last := len(m.Pix) - 1
	if min(m.Pix[0], m.Pix[m.Width-1], m.Pix[last-m.Width+1], m.Pix[last]) != 0 && len(m.IDs()) == 1 {
		l.note("the object covers all four corners; if it should be the dark part, invert the mask")
	}
	return m, nil
}

func (l loader) fromPage(page maskfile.Page) ([]*draft, error) {
	m, err := l.readPage(page)
	if err != nil {
		return nil, err
	}
	ids := m.IDs()
	drafts := make([]*draft, len(ids))
	for i, id := range ids {
		d := &draft{label: id, key: m.Colors[id], plain: !m.OwnIDs && len(ids) == 1}
		d.Frame, d.Mask = l.frame, m.Labels
		if m.OwnIDs {
			d.ID = id
		}
		drafts[i] = d
	}
	return drafts, l.hold()
}

// collage gathers objects that were drawn apart into one mask. Where they overlap the smaller wins, as it is usually
// held or worn by the larger.
type collage struct {
	loader
	labels *mask.Labels
	drafts []*draft
	areas  [mask.MaxID + 1]int
}

func (l loader) newCollage() *collage { return &collage{loader: l} }

// add takes in a new object.
func (c *collage) add(d *draft) error {
	if len(c.drafts) == mask.MaxID {
		return errTooMany
	}
	c.drafts = append(c.drafts, d)
	d.Frame, d.label = c.frame, uint8(len(c.drafts))
	return nil
}

// paint gives an object the pixels of a mask that have the id.
func (c *collage) paint(d *draft, from *mask.Labels, id uint8) error {
	if c.labels == nil {
		if err := c.hold(); err != nil {
			return err
		}
		c.labels = mask.NewLabels(c.Size.X, c.Size.Y)
	}
	d.Mask = c.labels
	c.areas[d.label] += bytes.Count(from.Pix, []byte{id})
	for i, value := range from.Pix {
		if owner := c.labels.Pix[i]; value == id && (owner == 0 || c.areas[owner] > c.areas[d.label]) {
			c.labels.Pix[i] = d.label
		}
	}
	return nil
}

// addPage takes in each object of a page. If there is only one, it gets the name.
func (c *collage) addPage(page maskfile.Page, name string) error {
	m, err := c.readPage(page)
	if err != nil {
		return err
	}
	ids := m.IDs()
	for _, id := range ids {
		d := &draft{}
		if m.OwnIDs {
			d.ID = id
		}
		if name != "" && len(ids) == 1 {
			d.call(name)
		}
		if err := cmp.Or(c.add(d), c.paint(d, m.Labels, id)); err != nil {
			return err
		}
	}
	return nil
}

// call gives an object a name or, if that is a number that can be one, an id.
func (d *draft) call(name string) {
	d.key = nameKey(name)
	if id, isID := parseID(name); isID {
		d.ID = id
	} else {
		d.name = name
	}
}

// finishPages keeps the pages' own ids only if all objects have different ones.
func (c *collage) finishPages() []*draft {
	if len(idsOf(c.drafts, func(*draft) bool { return true })) < len(c.drafts) {
		for _, d := range c.drafts {
			d.ID = 0
		}
	}
	return c.finish()
}

func (c *collage) finish() []*draft {
	if c.labels == nil {
		return c.drafts
	}
	visible, all := c.labels.IDs(), len(c.drafts)
	c.drafts = slices.DeleteFunc(c.drafts, func(d *draft) bool {
		return d.Mask != nil && !slices.Contains(visible, d.label)
	})
	if hidden := all - len(c.drafts); hidden > 0 {
		c.note("left out " + cli.Count(hidden, "object") + " that others cover entirely")
	}
	return c.drafts
}
