package prompt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
)

// fromFile reads a mask file. Several pages are the objects of one frame, unless they are the clip's frames.
func (l loader) fromFile(file maskfile.File) ([]*draft, error) {
	frames := file.Frames()
	switch {
	case len(frames) == 1:
		return l.fromFrame(file.Pages, file.Slices)
	case file.Timed, len(frames) == l.Frames && (len(frames) < len(file.Pages) || !areObjects(file.Pages)):
		return l.fromFrames(frames, file.Slices)
	case len(frames) == len(file.Pages) && !repeatObjects(file.Pages):
		return l.fromObjects(file.Pages)
	case l.frame == FirstFrame:
		return nil, fmt.Errorf("it shows the same objects %d times, which may be frames or one frame's slices; "+
			"give it a page for every frame of the video, or write FRAME: before it to join the slices", len(frames))
	}
	var byChannel []maskfile.Page
	for channel := range file.Channels {
		for _, pages := range frames {
			byChannel = append(byChannel, pages[channel*file.Slices:][:file.Slices]...)
		}
	}
	return l.fromFrame(byChannel, len(frames)*file.Slices)
}

func (l loader) fromObjects(pages []maskfile.Page) ([]*draft, error) {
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
	objects.dropBackground()
	return objects.finishPages(), nil
}

// overlap reports whether two masks share over half of their pixels, and whether any has the same label in both.
func overlap(a, b []uint8) (largely, sameLabel bool) {
	shared, either := 0, 0
	for i := range min(len(a), len(b)) {
		shared, either = shared+int(min(1, a[i], b[i])), either+int(min(1, a[i]|b[i]))
		sameLabel = sameLabel || (a[i] != 0 && a[i] == b[i])
	}
	return shared > either/2, sameLabel
}

// onItsGround reads a page as it would be read alone.
func onItsGround(page maskfile.Page) (*maskfile.Mask, error) {
	m, err := page()
	if err == nil && m.Ground == maskfile.OnWhite {
		m.Invert()
	}
	return m, err
}

// areObjects is true of pages that each have one object, which does not largely repeat the one before.
func areObjects(pages []maskfile.Page) bool {
	var before []uint8
	for _, page := range pages {
		m, err := onItsGround(page)
		if err != nil || len(m.IDs()) > 1 {
			return false
		}
		if largely, _ := overlap(before, m.Pix); largely {
			return false
		}
		before = m.Pix
	}
	return true
}

// repeatObjects is true of pages that mostly show the objects of the one before again.
func repeatObjects(pages []maskfile.Page) bool {
	const enoughPairs = 6
	var before *maskfile.Mask
	pairs, repeats, several := 0, 0, false
	for i := 0; i < len(pages) && pairs < enoughPairs; i++ {
		m, err := onItsGround(pages[i])
		if err != nil {
			continue
		}
		if several = several || len(m.IDs()) > 1; before != nil {
			largely, sameLabel := overlap(before.Pix, m.Pix)
			if pairs++; largely || (several && sameLabel) {
				repeats++
			}
		}
		before = m
	}
	return repeats > pairs/2 && (pairs > 1 || several)
}

func (l loader) fromFrames(frames [][]maskfile.Page, depth int) ([]*draft, error) {
	l.note(fmt.Sprintf("its pages are taken for the masks of %d frames, from frame 0", len(frames)))
	var drafts []*draft
	for frame, pages := range frames {
		if !l.wants(frame) {
			continue
		}
		found, err := l.on(frame).fromFrame(pages, depth)
		if err != nil && !errors.Is(err, maskfile.ErrEmpty) {
			return nil, fmt.Errorf("frame %d: %w", frame, err)
		}
		drafts = append(drafts, found...)
	}
	if len(drafts) == 0 {
		return nil, l.noneWanted()
	}
	return asSequence(drafts), nil
}

// fromFrame joins each object's slices. Each channel, of that many slices, has objects of its own.
func (l loader) fromFrame(pages []maskfile.Page, depth int) ([]*draft, error) {
	if len(pages) == 1 {
		return l.fromPage(pages[0])
	}
	objects, byKey := l.newCollage(), map[string]*draft{}
	for i, page := range pages {
		m, err := l.readPage(page)
		if errors.Is(err, maskfile.ErrEmpty) {
			continue
		} else if err != nil {
			return nil, err
		}
		for _, id := range m.IDs() {
			d := &draft{key: m.Colors[id]}
			if m.OwnIDs {
				d.ID, d.key = id, maskfile.ValueName(int(id))
			}
			if len(pages) > depth {
				d.ID, d.key = 0, fmt.Sprintf("channel %d %s", i/depth, d.key)
			}
			if byKey[d.key] == nil {
				byKey[d.key], err = d, objects.add(d)
			}
			if err = cmp.Or(err, objects.paint(byKey[d.key], m.Labels, id)); err != nil {
				return nil, err
			}
		}
	}
	drafts := objects.finish()
	if len(drafts) == 0 {
		return nil, maskfile.ErrEmpty
	}
	goByValues(drafts)
	drafts[0].plain = len(drafts) == 1 && drafts[0].ID == 0
	return drafts, nil
}

// goByValues knows every object by its value, if some mask has values that cannot be ids. Otherwise one value would
// be an id in one mask, and a new object in the next.
func goByValues(drafts []*draft) {
	const white = 255
	isValue := func(d *draft) bool { return strings.HasPrefix(d.key, maskfile.ValuePrefix) }
	if !slices.ContainsFunc(drafts, func(d *draft) bool { return d.ID == 0 && isValue(d) }) {
		return
	}
	for _, d := range drafts {
		if d.key == "" || isValue(d) {
			d.ID, d.key = 0, cmp.Or(d.key, maskfile.ValueName(cmp.Or(int(d.ID), white)))
		}
	}
}

func (l loader) on(frame int) loader {
	l.frame = frame
	return l
}

// asSequence makes one object of all the masks with one object and nothing to know it by.
func asSequence(drafts []*draft) []*draft {
	goByValues(drafts)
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
	l.grounds.apply(m, l.note)
	for _, text := range m.Notes {
		l.note(text)
	}
	if m.Labels, err = l.fit(m.Labels); err != nil {
		return nil, err
	}
	last := len(m.Pix) - 1
	inCorners := min(m.Pix[0], m.Pix[m.Width-1], m.Pix[last-m.Width+1], m.Pix[last]) != 0
	if m.Ground == maskfile.Stated && inCorners && len(m.IDs()) == 1 {
		l.note("the object covers all four corners; if it should be the other part, invert the mask")
	}
	return m, nil
}

func (l loader) fromPage(page maskfile.Page) ([]*draft, error) {
	m, err := l.readPage(page)
	if err != nil {
		return nil, err
	}
	ids := m.IDs()
	if len(ids) > 1 && strings.HasPrefix(m.Colors[ids[0]], maskfile.ValuePrefix) {
		l.note("its values cannot all be ids, from 1 to 254, so the objects are numbered in order")
	}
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
