package run

import (
	"fmt"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
)

// resolveTimes turns StartTime and EndTime into the first and last frames that start between them.
func (r *run) resolveTimes() error {
	if r.StartTime == nil && r.EndTime == nil {
		return nil
	}
	if r.StartTime != nil {
		var err error
		if r.Start, _, err = r.source.FramesUntil(*r.StartTime); err != nil {
			return err
		}
		if _, ends, err := r.source.EndsBefore(r.Start); err != nil {
			return err
		} else if ends {
			return fmt.Errorf("%s has no frame from %v on; give an earlier --start", r.inputName(), *r.StartTime)
		}
	}
	if r.EndTime != nil {
		frames, exact, err := r.source.FramesUntil(*r.EndTime)
		if err != nil {
			return err
		}
		if r.End = frames; !exact {
			r.End--
		}
	}
	if r.End < r.Start {
		return fmt.Errorf("no frame lies between --start, which is frame %d, and --end; give a later --end", r.Start)
	}
	span := fmt.Sprintf("frames %d to %d", r.Start, r.End)
	if r.End == LastFrame {
		span = fmt.Sprintf("the frames from %d on", r.Start)
	}
	r.log.note("taking " + span)
	return r.CheckFrames()
}

// CheckFrames refuses a prompt on a frame that is not segmented.
func (o *Options) CheckFrames() error {
	const outside = "%s lies outside --start and --end; FRAME counts from the source's first frame"
	for _, spec := range o.Prompts {
		if spec.Frame != prompt.FirstFrame && (spec.Frame < o.Start || spec.Frame > o.End) {
			return fmt.Errorf(outside, spec)
		}
	}
	for _, absent := range o.Absent {
		if absent.Frame < o.Start || absent.Frame > o.End {
			return fmt.Errorf(outside, absent)
		}
	}
	return nil
}
