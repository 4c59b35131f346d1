package tracking

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
)

const (
	masksSuffix = ".masks"
	indexSuffix = ".index"
	// spareLegs is how many legs keep masks that the prompts no longer call for, to be shown meanwhile and for undo.
	spareLegs = 16
)

// entry is a frame's line in a leg's index, which lets the timeline do without the masks.
type entry struct {
	// Mark is the place of the frame's record, and IndexMark that of this entry.
	Mark      int64
	IndexMark int64 `json:"-"`
	review.Frame
	// Closes marks the last entry of a mend.
	Closes bool `json:",omitempty"`
}

// storedLeg is what has been tracked of a leg: a journal of records, and a journal of entries.
type storedLeg struct {
	leg
	entries []entry
	// seen marks the objects that are in view anywhere in it.
	seen    map[prompt.ID]bool
	written time.Time
}

func (l *storedLeg) add(e entry) {
	l.entries = append(l.entries, e)
	for _, sighting := range e.Sightings {
		l.seen[sighting.ID] = true
	}
}

// at gives a frame's entry, or nil.
func (l *storedLeg) at(frame int) *entry {
	if l == nil || l.offset(frame) < 0 || l.offset(frame) >= len(l.entries) {
		return nil
	}
	return &l.entries[l.offset(frame)]
}

// legStore holds the legs. Only one goroutine at a time may change it.
type legStore struct {
	folder   string
	recorder recorder

	mu   sync.RWMutex
	legs map[leg]*storedLeg
	// changes rises with each of them.
	changes int
}

func newLegs(folder string) *legStore { return &legStore{folder: folder, legs: map[leg]*storedLeg{}} }

func (s *legStore) loadAll() error {
	files, err := os.ReadDir(s.folder)
	for _, file := range files {
		if strings.HasPrefix(file.Name(), ".") { // what a kill left of an unfinished file, which may be a large snapshot
			_ = os.Remove(filepath.Join(s.folder, file.Name()))
		}
		name, isIndex := strings.CutSuffix(file.Name(), indexSuffix)
		var l leg
		if _, scanErr := fmt.Sscanf(name, legNameFormat, &l.from, &l.direction, &l.key); isIndex && scanErr == nil {
			err = errors.Join(err, s.load(l))
		}
	}
	return err
}

func (s *legStore) path(l leg, suffix string) string { return filepath.Join(s.folder, l.name()+suffix) }

// with opens one of a leg's journals for a moment, since there can be more legs than open files.
func (s *legStore) with(l leg, suffix string, use func(*journal.Journal) error) error {
	j, err := journal.Open(s.path(l, suffix))
	if err != nil {
		return err
	}
	defer j.Close()
	return use(j)
}

// load reads a leg's index, and drops what a kill or a power cut left unfinished.
func (s *legStore) load(l leg) error {
	info, err := os.Stat(s.path(l, indexSuffix))
	if err != nil {
		return err
	}
	stored := &storedLeg{leg: l, seen: map[prompt.ID]bool{}, written: info.ModTime()}
	s.legs[l] = stored
	err = s.with(l, indexSuffix, func(index *journal.Journal) error {
		for cursor := index.From(0); ; {
			e := entry{IndexMark: cursor.Mark()}
			data, err := cursor.Next()
			switch {
			case errors.Is(err, io.EOF):
				return nil
			case errors.Is(err, journal.ErrDamaged) || err == nil && json.Unmarshal(data, &e) != nil:
				return index.Truncate(e.IndexMark)
			case err != nil:
				return err
			}
			stored.add(e)
		}
	})
	if err != nil {
		return err
	}
	whole := len(stored.entries)
	for ; whole > 0; whole-- {
		if _, err := s.readRecord(stored, l.frame(whole-1)); err == nil {
			break
		} else if !isTorn(err) {
			return err
		}
	}
	return s.truncate(stored, whole)
}

// isTorn tells an unfinished record from one that cannot be read just now. The zeros that a power cut can leave pass
// for an empty record, which ends unexpectedly.
func isTorn(err error) bool {
	return errors.Is(err, journal.ErrDamaged) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

// readRecord needs s.mu, and a frame that the leg has.
func (s *legStore) readRecord(l *storedLeg, frame int) (record Record, err error) {
	err = s.with(l.leg, masksSuffix, func(masks *journal.Journal) error {
		record, err = readRecord(masks.From(l.at(frame).Mark))
		return err
	})
	return record, s.readError(l.leg, frame, err)
}

func (s *legStore) readError(l leg, frame int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot read frame %d from %s: %w; if that lasts, remove the file, and its frames are tracked again",
		frame, s.path(l, masksSuffix), err)
}

// entry gives nil for a frame that the leg does not have.
func (s *legStore) entry(l leg, frame int) *entry {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.legs[l].at(frame)
}

// record needs a frame that the leg has.
func (s *legStore) record(l leg, frame int) (Record, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.readRecord(s.legs[l], frame)
}

// count is the number of a leg's frames that have been tracked.
func (s *legStore) count(l leg) int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if stored := s.legs[l]; stored != nil {
		return len(stored.entries)
	}
	return 0
}

// lacking gives the first frame of a pass that has not been tracked.
func (s *legStore) lacking(p pass) int {
	for i, l := range p {
		if tracked := s.count(l); tracked < p.length(i) {
			return l.frame(tracked)
		}
	}
	return -1 // only a backward pass has an end
}

func (l *storedLeg) isClosed() bool { return l != nil && l.entries[len(l.entries)-1].Closes }

func (s *legStore) isClosed(l leg) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.legs[l].isClosed()
}

// shorten keeps a leg's first frames.
func (s *legStore) shorten(l leg, frames int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.legs[l] == nil {
		return nil
	}
	return s.truncate(s.legs[l], frames)
}

// append stores the leg's next frame.
func (s *legStore) append(l leg, record Record, closes bool) error {
	e := entry{Frame: record.Review(), Closes: closes}
	err := s.with(l, masksSuffix, func(masks *journal.Journal) error {
		e.Mark = masks.End()
		return s.recorder.append(masks, record)
	})
	if err != nil {
		return err
	}
	data, err := json.Marshal(e)
	if err != nil {
		return err
	}
	err = s.with(l, indexSuffix, func(index *journal.Journal) error {
		e.IndexMark = index.End()
		if err := index.Append(data); err != nil {
			return errors.Join(err, index.Truncate(e.IndexMark)) // a torn entry would hide all later ones
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.legs[l] == nil {
		s.legs[l] = &storedLeg{leg: l, seen: map[prompt.ID]bool{}}
	}
	s.legs[l].add(e)
	s.legs[l].written = time.Now()
	s.changes++
	return nil
}

// sync makes a leg outlast a power cut.
func (s *legStore) sync(l leg) error {
	sync := func(j *journal.Journal) error {
		_, err := j.Sync()
		return err
	}
	return errors.Join(s.with(l, masksSuffix, sync), s.with(l, indexSuffix, sync))
}

// newestFirst needs s.mu.
func (s *legStore) newestFirst() []*storedLeg {
	var legs []*storedLeg
	for _, l := range s.legs {
		legs = append(legs, l)
	}
	slices.SortFunc(legs, func(a, b *storedLeg) int {
		return cmp.Or(b.written.Compare(a.written), cmp.Compare(b.from, a.from), cmp.Compare(a.name(), b.name()))
	})
	return legs
}

// passesNewestFirst leaves out the mends. It needs s.mu.
func (s *legStore) passesNewestFirst() []*storedLeg {
	return slices.DeleteFunc(s.newestFirst(), func(l *storedLeg) bool { return strings.HasPrefix(l.key, mendPrefix) })
}

// prune cuts all but the newest spare legs down to what a plan needs.
func (s *legStore) prune(needs map[leg]int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	spare := slices.DeleteFunc(s.newestFirst(), func(l *storedLeg) bool { return len(l.entries) <= needs[l.leg] })
	for _, l := range spare[min(spareLegs, len(spare)):] {
		if err := s.truncate(l, needs[l.leg]); err != nil {
			return err
		}
	}
	return nil
}

// truncate keeps a leg's first frames. It needs s.mu.
func (s *legStore) truncate(l *storedLeg, frames int) error {
	s.changes++
	if frames == 0 {
		delete(s.legs, l.leg)
		return errors.Join(os.RemoveAll(s.path(l.leg, indexSuffix)), os.RemoveAll(s.path(l.leg, masksSuffix)))
	}
	if frames == len(l.entries) {
		return nil
	}
	dropped := l.entries[frames]
	err := s.with(l.leg, indexSuffix, func(index *journal.Journal) error { return index.Truncate(dropped.IndexMark) })
	if err != nil {
		return err
	}
	l.entries = l.entries[:frames]
	return s.with(l.leg, masksSuffix, func(masks *journal.Journal) error {
		return masks.Truncate(min(dropped.Mark, masks.End()))
	})
}

// HasSeen reports whether any stored mask has that id.
func (s *Store) HasSeen(id prompt.ID) bool {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	return slices.ContainsFunc(s.legs.newestFirst(), func(l *storedLeg) bool { return l.seen[id] })
}
