package prompt

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/physeg/physeg/mask"
)

var errTooMany = fmt.Errorf("the limit is %d objects; split them over several runs", mask.MaxID)

// idBook hands out ids and remembers what they went to.
type idBook struct {
	taken [mask.MaxID + 1]bool
	// kept are those of found objects. They came after the prompts that were given with --find, whose ids must stay.
	kept []uint8
	// byKey holds the first draft with each key.
	byKey map[string]*draft
}

// fresh gives the id after the highest so far, or failing that a gap.
func (b *idBook) fresh(spec Spec) (uint8, error) {
	id := mask.MaxID
	for id > 1 && !b.taken[id] && !b.taken[id-1] {
		id--
	}
	if b.taken[id] {
		id = 1 + slices.Index(b.taken[1:], false)
	}
	if id == 0 {
		return 0, fmt.Errorf("%s: %w", spec, errTooMany)
	}
	if b.taken[id] = true; slices.Contains(b.kept, uint8(id)) {
		return b.fresh(spec)
	}
	return uint8(id), nil
}

// reserve takes the ids that a frame's masks and boxes state. Those on later frames, and on clicks, are left free: they
// may refer to an object that has yet to get its id.
func (b *idBook) reserve(drafts []*draft, frame int) {
	for _, d := range drafts {
		if d.Frame != frame || d.ID == 0 || d.spec.Kind == Click || d.spec.Kind == Background {
			continue
		}
		b.taken[d.ID] = true
		if d.key != "" && b.byKey[d.key] == nil {
			b.byKey[d.key] = d
		}
	}
}

// idsOf lists the objects of the drafts that pass the test.
func idsOf(drafts []*draft, test func(*draft) bool) []uint8 {
	var ids []uint8
	for _, d := range drafts {
		if d.ID != 0 && test(d) {
			ids = append(ids, d.ID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// assignIDs gives each draft its object. New objects are numbered by frame, and within a frame in the order given.
func assignIDs(drafts []*draft, taken []uint8, note func(string)) error {
	slices.SortStableFunc(drafts, func(a, b *draft) int { return cmp.Compare(a.Frame, b.Frame) })
	book := idBook{byKey: map[string]*draft{}, kept: taken}
	for i, d := range drafts {
		if i == 0 || d.Frame != drafts[i-1].Frame {
			book.reserve(drafts, d.Frame)
		}
		if d.ID == 0 && d.spec.Kind != Background {
			if err := book.assign(d, drafts, note); err != nil {
				return err
			}
		}
		book.taken[d.ID] = true
	}
	for _, d := range drafts {
		if d.ID != 0 {
			continue
		}
		ids := idsOf(drafts, func(other *draft) bool { return other.Frame == d.Frame && other.Mask == nil })
		if len(ids) == 0 {
			ids = idsOf(drafts, func(other *draft) bool { return other.Frame <= d.Frame })
		}
		if len(ids) != 1 {
			return fmt.Errorf("%s: say which object it is not part of, by adding @ID", d.spec)
		}
		d.ID = ids[0]
	}
	return nil
}

func (b *idBook) assign(d *draft, drafts []*draft, note func(string)) (err error) {
	known := b.byKey[d.key]
	if known != nil && known.Frame != d.Frame && (known.repeated || d.repeated) {
		return fmt.Errorf("%s: several objects are labelled %q, so they cannot be matched across frames; "+
			"give each a group id in LabelMe or a track_id in COCO, or mark only one frame", d.spec.Path, d.name)
	}
	// Two files of one frame, each with one object in the same colour, are two objects.
	if known != nil && !d.repeated && !known.repeated && (known.Frame != d.Frame || (!d.plain && !known.plain)) {
		d.ID = known.ID
		return nil
	}
	earlier := idsOf(drafts, func(other *draft) bool { return other.Frame < d.Frame })
	inColors := d.key != "" && slices.ContainsFunc(drafts, func(other *draft) bool {
		return other.Frame < d.Frame && other.key != ""
	})
	if d.plain && len(earlier) > 0 && !inColors {
		taken := idsOf(drafts, func(other *draft) bool { return other.Frame == d.Frame })
		if len(earlier) > 1 || slices.Contains(taken, earlier[0]) {
			return fmt.Errorf("%s: the mask does not say which object it is; "+
				"add @ID, one of %v to correct that object or another to add one", d.spec, earlier)
		}
		d.ID = earlier[0]
		note(fmt.Sprintf("%s: taken as a correction of object %d; "+
			"to add a new object instead, put an unused @ID after the file", d.spec.Path, d.ID))
		return nil
	}
	// An object with a label must not take the id of a track that starts later.
	isTracked := func(other *draft) bool { return other.track.numbered && other.ID == d.ID && other != d }
	d.ID, err = b.fresh(d.spec)
	for err == nil && d.key != "" && slices.ContainsFunc(drafts, isTracked) {
		d.ID, err = b.fresh(d.spec)
	}
	if err != nil || d.key == "" {
		return err
	}
	if known == nil {
		b.byKey[d.key] = d
	} else if d.plain { // the colour no longer stands for one object
		known.key = ""
		delete(b.byKey, d.key)
		d.key = ""
	}
	return nil
}

// combine joins the drafts for one object and frame.
func combine(drafts []*draft) (*Set, error) {
	relabel(drafts)
	slices.SortStableFunc(drafts, func(a, b *draft) int {
		return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.ID, b.ID))
	})
	set := &Set{}
	for len(drafts) > 0 {
		first, count := drafts[0], 1
		for count < len(drafts) && drafts[count].Frame == first.Frame && drafts[count].ID == first.ID {
			count++
		}
		joined, err := join(drafts[:count])
		if err == nil {
			err = set.add(joined, first)
		}
		if err != nil {
			return nil, err
		}
		drafts = drafts[count:]
	}
	return set, nil
}

func join(drafts []*draft) (OnFrame, error) {
	joined := drafts[0].OnFrame
	for _, d := range drafts[1:] {
		if d.Mask != joined.Mask || (!d.Box.Empty() && !joined.Box.Empty()) {
			return joined, fmt.Errorf("%s and %s both mark object %d on frame %d, which takes one mask, "+
				"or one box and any clicks; give one of them another @ID", drafts[0].spec, d.spec, d.ID, d.Frame)
		}
		joined.Box, joined.Points = joined.Box.Union(d.Box), append(joined.Points, d.Points...)
	}
	return joined, nil
}

// add appends a prompt, and lists its object if that is new.
func (s *Set) add(p OnFrame, from *draft) error {
	at, known := slices.BinarySearchFunc(s.Objects, p.ID, func(o Object, id uint8) int { return cmp.Compare(o.ID.Label(), id) })
	if !known {
		clicked := slices.ContainsFunc(p.Points, func(point mask.Point) bool { return !point.Background })
		if p.Mask == nil && p.Box.Empty() && !clicked {
			return fmt.Errorf("%s: object %d is not marked yet on frame %d; add a --point or --box for it",
				from.spec, p.ID, p.Frame)
		}
		s.Objects = slices.Insert(s.Objects, at, Object{ID: ID(p.ID), First: p.Frame})
	}
	s.Objects[at].Name = cmp.Or(s.Objects[at].Name, from.name)
	s.Prompts = append(s.Prompts, p)
	return nil
}

// relabel rewrites each mask from its file's labels to the settled ids, and clears the objects that were not chosen.
func relabel(drafts []*draft) {
	tables := map[*mask.Labels]*[256]uint8{}
	for _, d := range drafts {
		if d.Mask == nil {
			continue
		}
		if tables[d.Mask] == nil {
			tables[d.Mask] = new([256]uint8)
		}
		tables[d.Mask][d.label] = d.ID
	}
	for labels, table := range tables {
		for i, label := range labels.Pix {
			labels.Pix[i] = table[label]
		}
	}
}
