package session

import (
	"cmp"
	"errors"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	// Snapshots are snapshotGap frames apart, or further if they would take more than 1/snapshotShare of the time.
	snapshotGap   = 20
	snapshotShare = 10
)

// Track starts on the frames that lack masks for the prompts as they are, in one direction or both.
func (s *Session) Track(goForward, goBackward bool) error {
	return s.start("", func(j *job) error {
		var stretches []stretch
		if goForward {
			stretches = j.forwardTo(run.LastFrame)
		}
		if goBackward {
			stretches = append(stretches, j.backwardTo(0)...)
		}
		return j.track(stretches)
	})
}

// stretch is a part of a pass, from its first frame without masks to the last that is wanted.
type stretch struct {
	pass
	first, last int
}

func (s stretch) direction() int { return s.pass[0].direction }

// frames counts those of a video of that length.
func (s stretch) frames(length int) int { return (min(s.last, length-1)-s.first)*s.direction() + 1 }

// missing gives the stretch that a pass lacks to reach a frame, if any.
func (s *Session) missing(p pass, last int) []stretch {
	for i, l := range p {
		if tracked := s.legs.count(l); tracked < p.length(i) {
			lacking := stretch{pass: p, first: l.frame(tracked), last: last}
			if lacking.frames(s.index.State().Frames) <= 0 {
				return nil
			}
			return []stretch{lacking}
		}
	}
	return nil
}

func (j *job) forwardTo(last int) []stretch { return j.missing(j.plan.forward, last) }

func (j *job) backwardTo(first int) (stretches []stretch) {
	for _, p := range j.plan.backward {
		if p[0].from > first {
			stretches = append(stretches, j.missing(p, first)...)
		}
	}
	return stretches
}

func (j *job) track(stretches []stretch) error {
	set, err := j.plan.file.Set()
	if err != nil {
		return err
	}
	for _, s := range stretches {
		j.report(func(p *Progress) { p.Total += s.frames(j.index.State().Frames) })
	}
	for _, s := range stretches {
		if err := j.trackStretch(s, set); err != nil {
			return err
		}
	}
	return nil
}

// tracking is one tracker at work on a stretch.
type tracking struct {
	*job
	stretch
	prompts *prompt.Set
	tracker run.Tracker
	// latest is where the tracker is, and unsaved the number of frames since it was saved or restored.
	latest   snapshot
	unsaved  int
	saveFrom time.Time
}

// trackStretch starts from the nearest saved tracker. The frames from there to the stretch give the masks that are
// stored already, and only bring the tracker up to date.
func (j *job) trackStretch(s stretch, prompts *prompt.Set) error {
	cacheBytes := 0
	if s.direction() == backward {
		cacheBytes = backwardBytes
	}
	frames := newFrameCache(j.source, j.index, cacheBytes)
	defer frames.closeReader()
	tracker, next := j.snapshots.restore(j.engine, s.pass, s.first)
	t := &tracking{job: j, stretch: s, prompts: prompts, tracker: tracker}
	if behind := (s.first - next) * s.direction(); j.inherited && behind > 0 && (next == s.pass[0].from || behind > 2*snapshotGap) {
		if err := t.remind(frames); err != nil {
			return err
		}
		next = s.first
	}
	for ; (s.last-next)*s.direction() >= 0 && j.ctx.Err() == nil; next += s.direction() {
		j.user.yield()
		frame, err := frames.get(j.ctx, next, s.direction() == backward)
		if errors.Is(err, ErrNoFrame) && next > s.pass[len(s.pass)-1].from {
			break
		}
		if err != nil {
			return errors.Join(err, t.save())
		}
		if err := t.step(frame); err != nil {
			return err
		}
	}
	return cmp.Or(t.save(), j.ctx.Err())
}

// remind makes the tracker anew from the masks that are stored before the stretch.
func (t *tracking) remind(frames *frameCache) error {
	t.report(func(p *Progress) { p.Stage = stageCatchingUp })
	var reminder run.Reminder
	start := t.pass[0]
	for step := range start.offset(t.first) {
		l, _ := t.legAt(start.frame(step))
		reminder.Add(t.legs.entry(l, start.frame(step)).Sightings)
	}
	t.tracker = t.engine.NewTracker()
	for step := range start.offset(t.first) {
		if !reminder.Wants(step) {
			continue
		}
		frame, err := frames.get(t.ctx, start.frame(step), t.direction() == backward)
		if err != nil {
			return err
		}
		l, _ := t.legAt(frame.Index)
		record, err := t.legs.record(l, frame.Index)
		if err == nil {
			err = reminder.Show(t.ctx, t.tracker, t.source, step, frame, record.Labels, record.Review().Sightings)
		}
		if err != nil {
			return err
		}
		t.latest, t.unsaved = snapshot{leg: l, frames: l.offset(frame.Index) + 1}, snapshotGap
	}
	return nil
}

func (t *tracking) promptsAt(frame int) []mask.Prompt {
	if t.direction() == forward {
		return t.prompts.At(frame)
	}
	if frame == t.pass[0].from {
		return run.FirstPrompts(t.prompts, frame)
	}
	return nil
}

func (t *tracking) step(frame *video.Frame) error {
	l, _ := t.legAt(frame.Index)
	// A frame with prompts is likely to be corrected again, so the tracker is saved before each.
	if frame.Index == l.from || t.unsaved >= snapshotGap && time.Now().After(t.saveFrom) {
		if err := t.save(); err != nil {
			return err
		}
	}
	result, err := run.Step(t.ctx, t.tracker, t.source, frame, t.promptsAt(frame.Index))
	if err != nil {
		return err
	}
	t.latest = snapshot{leg: l, frames: l.offset(frame.Index) + 1}
	t.unsaved++
	if l.offset(frame.Index) == t.legs.count(l) {
		if err := t.store(l, frame, result); err != nil {
			return err
		}
	}
	t.report(func(p *Progress) {
		p.Stage = stageCatchingUp
		if (frame.Index-t.first)*t.direction() >= 0 {
			p.Stage = map[int]string{forward: stageForward, backward: stageBackward}[t.direction()]
			p.Frame = frame.Index
			p.Done++
		}
	})
	return nil
}

func (t *tracking) store(l leg, frame *video.Frame, result *run.Result) error {
	record, err := t.legs.recorder.Record(frame, result.Found(t.direction() == backward))
	if err != nil {
		return err
	}
	t.viewer.offer(frame) // a page that follows the tracker wants it next
	return t.legs.append(l, record)
}

func (t *tracking) save() error {
	if t.unsaved == 0 {
		return nil
	}
	began := time.Now()
	if err := t.legs.sync(t.latest.leg); err != nil {
		return err
	}
	if err := t.snapshots.save(t.tracker, t.latest); err != nil {
		return err
	}
	t.unsaved, t.saveFrom = 0, time.Now().Add(snapshotShare*time.Since(began))
	return t.snapshots.thin(t.plan.needs(), t.latest, snapshotBytes)
}
