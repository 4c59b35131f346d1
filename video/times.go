package video

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

// Interval is the usual time between frames.
func (s *Source) Interval() time.Duration { return s.interval }

// statedInterval gives the seconds between the frames of a time-lapse that states them, unless Options.Rate is set, or 0.
func (f *folder) statedInterval() float64 {
	if file := openTIFF(filepath.Join(f.path, f.entries[0].file)); file != nil && f.options.Rate == 0 {
		return file.Interval()
	}
	return 0
}

// FramesUntil counts the frames that start before a time, and reports whether the next one starts at it. Where a
// video's packets cannot be trusted it decodes that far, and so it waits for a stream to get there. A time-lapse's own
// interval counts, as in Meter.Seconds.
func (s *Source) FramesUntil(at time.Duration) (frames int, exact bool, err error) {
	if s.folder != nil {
		interval := cmp.Or(s.folder.statedInterval(), s.interval.Seconds())
		place, slack := at.Seconds()/interval, min(timeSlack.Seconds()/interval, 0.25)
		frames = int(min(math.Ceil(place-slack), float64(s.Frames)))
		return frames, frames < s.Frames && float64(frames) <= place+slack, nil
	}
	isReached := func(start time.Duration) bool { return start >= at-min(timeSlack, s.interval/4) }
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
