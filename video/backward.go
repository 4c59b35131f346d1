package video

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

const (
	// spoolBytes is the disk space for decoded frames that wait their turn: 650 frames at 480p, 128 at 1080p.
	spoolBytes = 1 << 30
	// longSeek reaches back past a key frame in containers that have no index of them, such as MPEG-TS.
	longSeek = 15 * time.Second
)

var errOtherFrames = errors.New("it gave other frames when read again; did the file change?")

// mark identifies a frame that was decoded in order from the start.
type mark struct {
	time     time.Duration
	checksum uint32
}

// backwardReader decodes the video once to mark its frames, and then a stretch at a time into a spool file, from the
// last stretch to the first. It seeks to each stretch, and trusts a seek only if every frame matches its mark.
type backwardReader struct {
	film   *film
	first  int
	marks  []mark // from frame first on
	origin time.Duration
	spool  *os.File
	// room is the number of frames that the spool takes. It now holds those from marks[held] to marks[next].
	room, held, next int
}

func newBackwardReader(s *Source, last, first, spoolLimit int) (Reader, error) {
	spool, err := os.CreateTemp(s.film.options.Scratch, "frames-")
	if err != nil {
		return nil, err
	}
	frame := s.NewFrame()
	room := max(1, spoolLimit/len(frame.Image.Pix))
	r := &backwardReader{film: s.film, first: first, spool: spool, room: room, next: last - first}
	r.held = max(0, r.next+1-r.room)
	if err := r.markFrames(frame); isEnd(err) {
		r.next = -1
	} else if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// markFrames also spools the last stretch, so that a short range is decoded only once.
func (r *backwardReader) markFrames(frame *Frame) error {
	reader, err := r.film.forward(r.first)
	if err != nil {
		return err
	}
	defer reader.Close()
	for i := 0; i <= r.next; i++ {
		if err := reader.Next(frame); err != nil {
			return err
		}
		r.marks, r.origin = append(r.marks, mark{frame.Time, frame.Checksum()}), reader.origin
		if i >= r.held {
			if err := r.store(i, frame); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *backwardReader) offset(i int, frame *Frame) int64 {
	return int64(i-r.held) * int64(len(frame.Image.Pix))
}

func (r *backwardReader) store(i int, frame *Frame) error {
	if _, err := r.spool.WriteAt(frame.Image.Pix, r.offset(i, frame)); err != nil {
		return fmt.Errorf("cannot keep frames for tracking backward: %w", err)
	}
	return nil
}

func (r *backwardReader) Next(frame *Frame) error {
	if r.next < 0 {
		return io.EOF
	}
	if r.next < r.held {
		r.held = max(0, r.held-r.room)
		if err := r.refill(frame); err != nil {
			return r.film.explain(err)
		}
	}
	if _, err := r.spool.ReadAt(frame.Image.Pix, r.offset(r.next, frame)); err != nil {
		return err
	}
	frame.Index, frame.Name, frame.Time = r.first+r.next, videoFrameName(r.first+r.next), r.marks[r.next].time
	r.next--
	return nil
}

func (r *backwardReader) refill(frame *Frame) error {
	input := r.film.input
	if r.film.stream != nil {
		input = ffmpeg.Input{Path: r.film.stream.copy.Name()}
	}
	// Aim just before the frame, as times are rounded.
	target := r.origin + r.marks[r.held].time - time.Millisecond
	byTime := func(_ int, at time.Duration) bool { return at >= target }
	for _, seek := range []time.Duration{target, target - longSeek} {
		if seek > 0 && r.spoolFrom(input, seek, frame, byTime) == nil {
			return nil
		}
	}
	byCount := func(decoded int, _ time.Duration) bool { return decoded == r.first+r.held }
	return r.spoolFrom(r.film.input, 0, frame, byCount)
}

// frameTest is given the number of frames that were decoded before a frame, and its time.
type frameTest func(decoded int, at time.Duration) bool

// spoolFrom spools the stretch, which starts at the first frame that isStart accepts.
func (r *backwardReader) spoolFrom(input ffmpeg.Input, seek time.Duration, frame *Frame, isStart frameTest) error {
	decoder, err := r.film.decode(input, seek)
	if err != nil {
		return err
	}
	defer decoder.Close()
	if decoder.Size != frame.Image.Rect.Size() {
		return errOtherFrames
	}
	for decoded, i := 0, r.held; i <= r.next; decoded++ {
		at, err := decoder.Next(frame.Image.Pix)
		switch {
		case errors.Is(err, io.EOF):
			return errOtherFrames
		case err != nil:
			return err
		case i == r.held && !isStart(decoded, at):
			continue
		case frame.Checksum() != r.marks[i].checksum:
			return errOtherFrames
		}
		if err := r.store(i, frame); err != nil {
			return err
		}
		i++
	}
	return nil
}

func (r *backwardReader) Close() { discard(r.spool) }
