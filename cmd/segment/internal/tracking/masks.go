package tracking

import (
	"errors"
	"fmt"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/video"
)

// Masks is what to show on a frame.
type Masks struct {
	*Found
	// Outdated lists the objects whose masks are from before an edit. They stand in until the frame is tracked again.
	Outdated []prompt.ID
}

// Masks gives the best that is known of a frame: its tracked masks, else its prompts' own, else outdated ones.
func (s *Store) Masks(p *Plan, frame int) (Masks, error) {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	var layers []*Found
	for _, l := range p.legsAt(frame) {
		layer, err := s.layer(p, l, frame)
		if err != nil {
			return Masks{}, err
		}
		if layer != nil {
			layers = append(layers, layer)
		}
	}
	standIns, outdated, err := s.standIns(p, frame)
	if err != nil {
		return Masks{}, err
	}
	found, _, err := s.merge(p, frame, append(layers, standIns...))
	return Masks{Found: found, Outdated: outdated}, err
}

// merge joins the passes over a frame, and uses them up. The forward one comes first, then the mends that replace parts
// of it, then the others. Each takes only the pixels that those before it leave free. It needs s.legs.mu.
func (s *Store) merge(p *Plan, frame int, layers []*Found) (merged *Found, isFirstLayer bool, err error) {
	if len(layers) == 0 {
		return nothing(s.size), false, nil
	}
	merged, below := layers[0], layers[1:]
	given := len(merged.Objects)
	for _, l := range s.mendsAt(p, frame) {
		record, err := s.legs.readRecord(l, frame)
		if err != nil {
			return nil, false, err
		}
		merged.Remove(func(id prompt.ID) bool { return record.verdict(id).inView })
		below = append([]*Found{record.Found}, below...)
	}
	isAbsent := func(id prompt.ID) bool { return p.absences.Hide(frame, id) }
	merged.Remove(isAbsent)
	for _, layer := range below {
		layer.Remove(isAbsent)
		merged.underlay(layer)
	}
	return merged, len(below) == 0 && len(merged.Objects) == given, nil
}

// mendsAt lists the finished mends that have a mask for a frame. It needs s.legs.mu.
func (s *Store) mendsAt(p *Plan, frame int) (mends []*storedLeg) {
	for _, m := range p.mends {
		if m.from <= frame {
			continue
		}
		if l := s.legs.legs[m.leg]; l.isClosed() && l.at(frame) != nil && len(l.at(frame).Sightings) > 0 {
			mends = append(mends, l)
		}
	}
	return mends
}

// layer gives a leg's masks on a frame, or the prompts' masks if it starts there and is not tracked yet, or nil.
func (s *Store) layer(p *Plan, l leg, frame int) (*Found, error) {
	if stored := s.legs.legs[l]; stored.at(frame) != nil {
		record, err := s.legs.readRecord(stored, frame)
		return record.Found, err
	}
	if l.from != frame {
		return nil, nil
	}
	labels, err := p.File.Labels(frame)
	if labels == nil {
		return nil, err
	}
	found := &Found{Labels: labels}
	for _, marked := range p.File.On(frame) {
		if marked.Mask != nil {
			found.Objects = append(
				found.Objects,
				export.Object{ID: marked.ID, Confidence: 1, Box: marked.Mask.Bounds()},
			)
		}
	}
	return found, nil
}

// standIns finds the newest earlier masks of the objects that have no current one on a frame.
func (s *Store) standIns(p *Plan, frame int) (layers []*Found, ids []prompt.ID, err error) {
	var lacking []prompt.ID
	for _, object := range p.Objects {
		marked, _ := p.File.Find(frame, object.ID)
		if marked.Mask == nil && object.IsTrackedOn(frame) && s.legs.legs[p.legFor(object, frame)].at(frame) == nil {
			lacking = append(lacking, object.ID)
		}
	}
	for _, l := range s.legs.passesNewestFirst() {
		if l.at(frame) == nil || !slices.ContainsFunc(lacking, func(id prompt.ID) bool { return l.seen[id] }) {
			continue
		}
		record, err := s.legs.readRecord(l, frame)
		if err != nil {
			return nil, nil, err
		}
		record.Remove(func(id prompt.ID) bool { return !slices.Contains(lacking, id) })
		for _, object := range record.Objects {
			ids = append(ids, object.ID)
		}
		layers = append(layers, record.Found)
		lacking = slices.DeleteFunc(lacking, func(id prompt.ID) bool { return l.seen[id] })
	}
	return layers, ids, nil
}

// final needs every pass to have been over that very picture. Fresh, if it is not nil, is the forward pass's record.
func (s *Store) final(p *Plan, frame *video.Frame, fresh *Record) (Record, error) {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	var records, unchecked []Record
	var layers []*Found
	for _, l := range p.legsAt(frame.Index) {
		switch stored := s.legs.legs[l]; {
		case fresh != nil && l.direction == forward:
			records = append(records, *fresh)
		case stored.at(frame.Index) == nil:
			return Record{}, fmt.Errorf("frame %d is not tracked yet; track, then export again", frame.Index)
		default:
			record, err := s.legs.readRecord(stored, frame.Index)
			if err != nil {
				return Record{}, err
			}
			records, unchecked = append(records, record), append(unchecked, record)
		}
		layers = append(layers, records[len(records)-1].Found)
	}
	if err := s.check(frame, unchecked...); err != nil {
		return Record{}, err
	}
	merged, isFirstLayer, err := s.merge(p, frame.Index, layers)
	switch {
	case err != nil:
		return Record{}, err
	case isFirstLayer:
		return records[0], nil
	case len(records) == 0:
		return s.legs.recorder.record(frame.Name, frame.Identity(), merged)
	}
	return s.legs.recorder.record(frame.Name, records[0].Checksum, merged)
}

// Final gives a frame's masks as they are exported.
func (s *Store) Final(p *Plan, frame *video.Frame) (*Found, error) {
	record, err := s.final(p, frame, nil)
	return record.Found, err
}

// stored gives the records that a plan's passes have of a frame, with the masks still encoded.
func (s *Store) stored(p *Plan, frame int) (records []Record, err error) {
	for _, l := range p.legsAt(frame) {
		if e := s.legs.entry(l, frame); e != nil {
			err = errors.Join(err, s.legs.with(l, masksSuffix, func(masks *journal.Journal) error {
				stored, err := readStored(masks.From(e.Mark))
				records = append(records, Record{Name: stored.Name, Checksum: stored.Checksum})
				return s.legs.readError(l, frame, err)
			}))
		}
	}
	return records, err
}

// check refuses records that were made from another picture.
func (s *Store) check(frame *video.Frame, records ...Record) error {
	if len(records) == 0 {
		return nil
	}
	sum, otherPixels := frame.Identity(), s.Manifest().OtherPixels
	for _, r := range records {
		// Earlier releases knew a deep picture by how it was shown.
		if r.Name != frame.Name || r.Checksum != sum && !otherPixels && r.Checksum != frame.Checksum() {
			return MismatchError{Frame: frame.Name}
		}
	}
	return nil
}

// Recognises reports whether a plan has masks for a frame, and made them from that very picture.
func (s *Store) Recognises(p *Plan, frame *video.Frame) bool {
	records, err := s.stored(p, frame.Index)
	return err == nil && len(records) > 0 && s.check(frame, records...) == nil
}
