package video

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

// timeSlack is how far two readings of one frame's time may differ: Matroska rounds to milliseconds.
const timeSlack = 1100 * time.Microsecond

// Index lets Seek start in the middle of a video file, and still number its frames as Forward does.
//
// It remembers the time and checksum of each frame that has been read in order from the start. Beyond those it goes by
// the times of the file's packets, where the container makes them dependable and until a frame contradicts them. Any
// number of goroutines, and of sources that opened the same file, may share it.
type Index struct {
	// listed is closed once packets is set.
	listed chan struct{}

	mu      sync.Mutex
	packets ffmpeg.Packets
	claimed int
	marks   []mark
	origin  time.Duration
	// whole means that claimed is the true number of frames.
	whole     bool
	cutShort  error
	revisions int
}

// NewIndex starts an index, which lists the packets in the background until ctx ends.
func (s *Source) NewIndex(ctx context.Context) *Index {
	x := &Index{listed: make(chan struct{}), claimed: s.Frames, whole: s.film == nil}
	if x.whole {
		return x
	}
	input, info := s.film.input, s.film.info
	go func() {
		defer close(x.listed)
		packets, _ := ffmpeg.ListPackets(ctx, input, info) // without them, frames are found by counting
		x.mu.Lock()
		defer x.mu.Unlock()
		x.packets = packets
		for i, m := range x.marks {
			if !x.foresees(i, m.time) {
				x.packets.Times = nil
			}
		}
	}()
	return x
}

// IndexState says how much an index knows.
type IndexState struct {
	// Frames is the best figure for their number, and Counted how many have been read in order from the start.
	Frames, Counted int
	// Exact means that all have been counted.
	Exact bool
	// CutShort wraps ErrCutShort if the count ended that way. Readers from Seek end with io.EOF all the same.
	CutShort error
	// Revisions rises when the packets prove wrong. Frames that Seek gave beyond Counted may have been misnumbered.
	Revisions int
}

// State may change with each frame that is read.
func (x *Index) State() IndexState {
	x.mu.Lock()
	defer x.mu.Unlock()
	state := IndexState{
		Frames: x.claimed, Counted: len(x.marks), Exact: x.whole, CutShort: x.cutShort, Revisions: x.revisions,
	}
	switch {
	case x.whole:
		state.Counted = x.claimed
	case x.packets.Times != nil:
		state.Frames = len(x.packets.Times)
	default:
		state.Frames = max(x.claimed, len(x.marks)+1)
	}
	return state
}

func near(a, b time.Duration) bool { return (a - b).Abs() <= timeSlack }

func (x *Index) foresees(index int, at time.Duration) bool {
	return index < len(x.packets.Times) && near(x.packets.Times[index], at)
}

func (x *Index) dropPacketTimes() {
	if x.packets.Times != nil {
		x.packets.Times = nil
		x.revisions++
	}
}

// count takes a frame whose number is sure.
func (x *Index) count(frame *Frame, origin time.Duration) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if frame.Index != len(x.marks) {
		return
	}
	x.marks, x.origin = append(x.marks, mark{frame.Time, frame.Checksum()}), origin
	if !x.foresees(frame.Index, frame.Time) {
		x.dropPacketTimes()
	}
}

// end takes the true number of frames.
func (x *Index) end(frames int, ending error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.claimed, x.whole = frames, true
	if errors.Is(ending, ErrCutShort) {
		x.cutShort = ending
	}
}

// check reports whether a frame that follows a seek is the one that its number says, and whether that is sure.
func (x *Index) check(frame *Frame, previousWasSure bool) (fits, sure bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if frame.Index < len(x.marks) {
		m := x.marks[frame.Index]
		fits = near(m.time, frame.Time) && m.checksum == frame.Checksum()
		return fits, fits
	}
	return previousWasSure || x.foresees(frame.Index, frame.Time), previousWasSure
}

// isLast reports whether no frame is known to follow.
func (x *Index) isLast(index int) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return index >= max(len(x.marks), len(x.packets.Times))-1
}

// landing is a frame that a seek can find.
type landing struct {
	index        int
	time, origin time.Duration
	// runUps are the times before it to try seeking to.
	runUps []time.Duration
}

// landingFor gives the latest landing that is not past a frame. Index 0 means that there is none.
func (x *Index) landingFor(index int) landing {
	x.mu.Lock()
	defer x.mu.Unlock()
	if len(x.marks) == 0 {
		return landing{}
	}
	// Aim just before the frame, as times are rounded. A whole key gap helps where a seek lands between key frames.
	l := landing{origin: x.origin, runUps: []time.Duration{timeSlack, x.packets.KeyGap + time.Second}}
	if times := x.packets.Times; index > len(x.marks) && times != nil {
		l.index = min(index, len(times)-1)
		l.time = times[l.index]
	} else {
		l.index = min(index, len(x.marks)-1)
		l.time = x.marks[l.index].time
	}
	return l
}

// Seek is Forward without decoding all the frames before first, where the index allows. It needs a file or a folder.
func (s *Source) Seek(x *Index, first int) (Reader, error) {
	if s.film == nil {
		return s.Forward(first)
	}
	r := &seekingReader{film: s.film, index: x, first: first}
	if first == 0 {
		return r, nil
	}
	if x.State().Counted == 0 { // the first frame gives the origin of all times
		if err := r.restart(); err != nil {
			return nil, err
		}
		err := r.advance(s.NewFrame())
		r.Close()
		if err != nil {
			return nil, err
		}
	}
	if first > x.State().Counted {
		<-x.listed
	}
	r.landing = x.landingFor(first)
	return r, nil
}

var errAstray = errors.New("a seek led to other frames")

// seekingReader checks each frame after a seek against the index. If one differs it tries a longer run-up, and in the
// end counts from the start.
type seekingReader struct {
	film  *film
	index *Index
	// first is the next frame to give.
	first   int
	landing landing
	reader  *filmReader
	// sought means that the reader began with a seek, and sure that its latest frame's number is certain.
	sought, sure bool
}

func (r *seekingReader) Next(frame *Frame) error {
	for {
		var err error
		if r.reader == nil {
			err = r.restart()
		}
		if err == nil {
			err = r.advance(frame)
		}
		switch {
		case errors.Is(err, errAstray):
			r.Close()
		case err != nil:
			return err
		case frame.Index >= r.first:
			r.first++
			return nil
		}
	}
}

// restart uses up the shortest run-up that is left, or else starts from the first frame.
func (r *seekingReader) restart() (err error) {
	l := &r.landing
	r.sought = l.index > 0 && len(l.runUps) > 0 && l.time > l.runUps[0]
	r.sure = !r.sought
	if !r.sought {
		r.reader, err = r.film.forward(0)
		return err
	}
	seek := l.origin + l.time - l.runUps[0]
	l.runUps = l.runUps[1:]
	if r.reader, err = r.film.read(0, seek); err != nil {
		return errAstray
	}
	r.reader.origin, r.reader.next = l.origin, l.index
	return nil
}

// advance reads the next frame that is not part of the run-up.
func (r *seekingReader) advance(frame *Frame) error {
	err := r.reader.Next(frame)
	for r.sought && err == nil && frame.Index == r.landing.index && frame.Time < r.landing.time-timeSlack {
		r.reader.next = r.landing.index
		err = r.reader.Next(frame)
	}
	if isEnd(err) {
		return r.end(err)
	}
	if err != nil {
		return err
	}
	if r.sought {
		var fits bool
		if fits, r.sure = r.index.check(frame, r.sure); !fits {
			return errAstray
		}
	}
	if r.sure {
		r.index.count(frame, r.reader.origin)
	}
	return nil
}

func (r *seekingReader) end(ending error) error {
	frames := r.reader.next
	if r.sought && (frames == r.landing.index || !r.index.isLast(frames-1)) {
		return errAstray
	}
	if r.sure {
		r.index.end(frames, ending)
	}
	return io.EOF
}

func (r *seekingReader) Close() {
	if r.reader != nil {
		r.reader.Close()
		r.reader = nil
	}
}
