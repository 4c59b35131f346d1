package session

import (
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

// snapshots are close together, since corrections are the page's business.
var snapshots = tracking.SnapshotPolicy{Gap: 20, Share: 10, BeforePrompts: true, Bytes: 512 << 20}

// Track starts on the frames that lack masks for the prompts as they are, in one direction or both. Mends go backward.
func (s *Session) Track(goForward, goBackward bool) error {
	return s.start("", false, func(j *job) error {
		var stretches []tracking.Stretch
		if goForward {
			stretches = j.store.Forward(j.plan, tracking.LastFrame)
		}
		if goBackward {
			stretches = append(stretches, j.store.Backward(j.plan, 0)...)
		}
		reached := j.store.Reached(j.plan)
		return j.track(stretches, func(correction int) bool { return goForward || correction <= reached }, goBackward)
	})
}

func (s *Session) framesIn(stretches []tracking.Stretch) (frames int) {
	for _, stretch := range stretches {
		frames += stretch.Frames(s.index.State().Frames)
	}
	return frames
}

// track does the stretches, and then the mends as tracking.Job.Mend takes them.
func (j *job) track(stretches []tracking.Stretch, mends func(correction int) bool, trackMends bool) error {
	stretches = slices.DeleteFunc(stretches, func(s tracking.Stretch) bool { return s.Frames(j.index.State().Frames) == 0 })
	total := j.framesIn(stretches)
	if trackMends {
		total += j.store.ToMend(j.plan)
	}
	j.report(func(p *Progress) { p.Total = p.Done + total })
	scheduler := j.scheduler(j.advance)
	if err := scheduler.Track(j.ctx, stretches...); err != nil {
		return err
	}
	if err := scheduler.Mend(j.ctx, mends, trackMends); err != nil {
		return err
	}
	return j.store.Sync(j.plan)
}

func (j *job) advance(stage tracking.Stage, frame *video.Frame) {
	if stage != tracking.CatchingUp {
		j.viewer.offer(new(*frame)) // a page that follows the tracker wants it next
	}
	j.report(func(p *Progress) {
		if p.Stage = string(stage); stage != tracking.CatchingUp {
			p.Frame, p.Done, p.Total = frame.Index, p.Done+1, max(p.Total, p.Done+1)
		}
	})
}

func (j *job) scheduler(report func(tracking.Stage, *video.Frame)) *tracking.Job {
	return &tracking.Job{
		Store: j.store, Plan: j.plan, Engine: j.engine, Source: j.source, Name: j.options.Input,
		Snapshots: snapshots, Yield: j.user.yield, Report: report,
		Open: func(isBackward bool) tracking.Frames {
			cacheBytes := 0
			if isBackward {
				cacheBytes = backwardBytes
			}
			return cachedFrames{frameCache: newFrameCache(j.source, j.index, cacheBytes), ctx: j.ctx, backward: isBackward}
		},
	}
}
