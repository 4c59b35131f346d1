package prompt

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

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

// dropBackground leaves out the background's own page, as one-hot labels and a network's probabilities have.
func (c *collage) dropBackground() {
	const unsure = 100 // one pixel in so many may be in no class
	if len(c.drafts) < 2 || bytes.Count(c.labels.Pix, []byte{0}) > len(c.labels.Pix)/unsure {
		return
	}
	if at := slices.IndexFunc(c.drafts, func(d *draft) bool { return maskfile.HoldsEdge(c.labels, d.label) }); at >= 0 {
		c.note("its pages together cover the picture, so the one around the edge is the background")
		c.labels.Pix = bytes.ReplaceAll(c.labels.Pix, []byte{c.drafts[at].label}, []byte{0})
		c.drafts = slices.Delete(c.drafts, at, at+1)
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
