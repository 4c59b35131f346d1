package video

import (
	"slices"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

// Interval is the usual time between frames.
func (s *Source) Interval() time.Duration { return s.interval }

// FramesUntil counts the frames that start before a time, and reports whether the next one starts at it. Where a
// video's packets cannot be trusted it decodes that far, and so it waits for a stream to get there.
func (s *Source) FramesUntil(at time.Duration) (frames int, exact bool, err error) {
	isReached := func(start time.Duration) bool { return start >= at-min(timeSlack, s.interval/4) }
	if s.folder != nil {
		frames = int(min(at/s.interval, time.Duration(s.Frames)))
		if frames < s.Frames && !isReached(time.Duration(frames)*s.interval) {
			frames++
		}
		return frames, frames < s.Frames && near(time.Duration(frames)*s.interval, at), nil
	}
	if f := s.film; f.stream == nil && f.animation == nil {
		// Packets that are not the header's frames may each be a field, or may not all decode.
		packets, _ := ffmpeg.ListPackets(f.ctx, f.input, f.info)
		if times := packets.Times; times != nil && len(times) == f.info.Frames {
			if frames = slices.IndexFunc(times, isReached); frames < 0 {
				return len(times), false, nil
			}
			return frames, near(times[frames], at), nil
		}
	}
	reader, err := s.Forward(0)
	if err != nil {
		return 0, false, err
	}
	defer reader.Close()
	for frame := s.NewFrame(); ; frames++ {
		switch err := reader.Next(frame); {
		case isEnd(err):
			return frames, false, nil
		case err != nil:
			return 0, false, err
		case isReached(frame.Time):
			return frames, near(frame.Time, at), nil
		}
	}
}
