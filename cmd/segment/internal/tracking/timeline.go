package tracking

import (
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
)

// The states of an object on a frame, as the letters of Lane.States.
const (
	untracked = '.'
	outdated  = 'o'
	absent    = 'a'
	// hidden is absent because the user said so, and needs no second look.
	hidden  = 'h'
	inDoubt = 'd'
	sure    = 's'
)

// Timeline is the whole video at a glance.
type Timeline struct {
	Lanes []Lane `json:"lanes"`
	// Cuts holds the first frame of each new shot.
	Cuts []int `json:"cuts"`
}

// Lane is one object's part of a timeline.
type Lane struct {
	ID prompt.ID `json:"id"`
	// States has a letter for each frame, and Confidence a byte from 0 to 100.
	States     string `json:"states"`
	Confidence []byte `json:"confidence"`
}

// Timeline reads no masks.
func (s *Store) Timeline(p *Plan, frames int) Timeline {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	timeline := Timeline{Lanes: []Lane{}, Cuts: s.cuts(p, frames)}
	for _, object := range p.Objects {
		timeline.Lanes = append(timeline.Lanes, s.lane(p, object, frames))
	}
	return timeline
}

func (s *Store) cuts(p *Plan, frames int) []int {
	report := review.New(nil)
	for frame := range frames {
		var merged review.Frame
		for _, l := range p.legsAt(frame) {
			if e := s.legs.legs[l].at(frame); e != nil {
				merged.StartsShot = merged.StartsShot || e.StartsShot
				merged.EndsShot = merged.EndsShot || e.EndsShot
			}
		}
		report.Add(frame, merged)
	}
	return report.Cuts
}

func (s *Store) lane(p *Plan, object prompt.Object, frames int) Lane {
	states, confidence := make([]byte, frames), make([]byte, frames)
	earlier := slices.DeleteFunc(s.legs.passesNewestFirst(), func(l *storedLeg) bool { return !l.seen[object.ID] })
	for frame := range frames {
		e := s.legs.legs[p.legFor(object, frame)].at(frame)
		for _, l := range s.mendsAt(p, frame) {
			if state, _ := l.at(frame).state(object.ID); state != absent {
				e = l.at(frame)
			}
		}
		switch {
		case p.absences.Hide(frame, object.ID):
			states[frame] = hidden
		case e != nil:
			states[frame], confidence[frame] = e.state(object.ID)
		case slices.ContainsFunc(earlier, func(l *storedLeg) bool { return l.at(frame) != nil }):
			states[frame] = outdated
		default:
			states[frame] = untracked
		}
	}
	return Lane{ID: object.ID, States: string(states), Confidence: confidence}
}

func (e *entry) state(id prompt.ID) (state, percent byte) {
	at := slices.IndexFunc(e.Sightings, func(s review.Sighting) bool { return s.ID == id })
	if at < 0 {
		return absent, 0
	}
	percent = byte(math.Round(100 * float64(e.Sightings[at].Confidence)))
	if e.Sightings[at].InDoubt {
		return inDoubt, percent
	}
	return sure, percent
}
