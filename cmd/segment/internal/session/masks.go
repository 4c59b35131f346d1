package session

import (
	"fmt"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/video"
)

// Masks is what to show on a frame.
type Masks struct {
	*run.Found
	// Outdated lists the objects whose masks are from before an edit. They stand in until the frame is tracked again.
	Outdated []uint8
}

// Masks gives the best that is known of a frame: its tracked masks, else its prompts' own, else outdated ones.
func (s *Session) Masks(frame int) (Masks, error) {
	if err := s.checkFrame(frame); err != nil {
		return Masks{}, err
	}
	return s.masks(s.currentPlan(), frame)
}

func (s *Session) masks(p *plan, frame int) (Masks, error) {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	var layers []*run.Found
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
	return Masks{Found: p.merge(frame, append(layers, standIns...)), Outdated: outdated}, nil
}

func (p *plan) merge(frame int, layers []*run.Found) *run.Found {
	if len(layers) == 0 {
		return run.Nothing(p.file.Bounds().Size())
	}
	return run.Merge(frame, p.absences, layers[0], layers[1:]...)
}

// layer gives a leg's masks on a frame, or the prompts' masks if it starts there and is not tracked yet, or nil.
func (s *Session) layer(p *plan, l leg, frame int) (*run.Found, error) {
	if stored := s.legs.legs[l]; stored.at(frame) != nil {
		record, err := s.legs.readRecord(stored, frame)
		return record.Found, err
	}
	if l.from != frame {
		return nil, nil
	}
	labels, err := p.file.Labels(frame)
	if labels == nil {
		return nil, err
	}
	found := &run.Found{Labels: labels}
	for _, marked := range p.file.On(frame) {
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
func (s *Session) standIns(p *plan, frame int) (layers []*run.Found, ids []uint8, err error) {
	var lacking []uint8
	for _, object := range p.objects {
		marked, _ := p.file.Find(frame, object.ID)
		if marked.Mask == nil && s.legs.legs[p.legFor(object, frame)].at(frame) == nil {
			lacking = append(lacking, object.ID)
		}
	}
	for _, l := range s.legs.newestFirst() {
		if l.at(frame) == nil || !slices.ContainsFunc(lacking, func(id uint8) bool { return l.seen[id] }) {
			continue
		}
		record, err := s.legs.readRecord(l, frame)
		if err != nil {
			return nil, nil, err
		}
		record.Remove(func(id uint8) bool { return !slices.Contains(lacking, id) })
		for _, object := range record.Objects {
			ids = append(ids, object.ID)
		}
		layers = append(layers, record.Found)
		lacking = slices.DeleteFunc(lacking, func(id uint8) bool { return l.seen[id] })
	}
	return layers, ids, nil
}

// final gives the masks that the command would write for a frame. Every pass must have been over that very picture.
func (s *Session) final(p *plan, frame *video.Frame) (*run.Found, error) {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	var layers []*run.Found
	for _, l := range p.legsAt(frame.Index) {
		stored := s.legs.legs[l]
		if stored.at(frame.Index) == nil {
			return nil, fmt.Errorf("frame %d is not tracked yet; track, then export again", frame.Index)
		}
		record, err := s.legs.readRecord(stored, frame.Index)
		if err != nil {
			return nil, err
		}
		if err := record.Check(frame); err != nil {
			return nil, fmt.Errorf("cannot export the work in %s: %w; %s", s.options.Out, err, s.howToMove())
		}
		layers = append(layers, record.Found)
	}
	return p.merge(frame.Index, layers), nil
}
