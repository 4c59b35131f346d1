package detector

import "sync"

// silentFrames is how many frames without any proposal are worth a note, before the user waits for the whole video.
const silentFrames = 10

// silence tells the user, once, of a detector that has never proposed anything. Nothing else would say why every object
// is absent. It is safe for concurrent use.
type silence struct {
	log  func(string) // may be nil
	note string

	mu     sync.Mutex
	frames int
	// over says that a proposal has come, or that the note has been given.
	over bool
}

// observe counts a frame.
func (s *silence) observe(proposals []Proposal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frames++
	s.over = s.over || len(proposals) > 0
	if s.frames == silentFrames {
		s.tell()
	}
}

// end gives the note after a run that was too short for it.
func (s *silence) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.frames > 0 {
		s.tell()
	}
}

func (s *silence) tell() {
	if !s.over && s.log != nil {
		s.log(s.note)
	}
	s.over = true
}
