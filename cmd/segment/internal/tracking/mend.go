package tracking

import (
	"cmp"
	"context"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	// sameIoU is the overlap from which two masks lie on the same thing. For a mask that was sure any overlap will do,
	// since two good masks of a small object can share few pixels.
	sameIoU = 0.5
	// mendPatience is how many frames in a row a mend goes on without a mask worth taking.
	mendPatience = 30
	// maxDisputed is how far a mend goes against a forward pass that was sure.
	maxDisputed = 100
)

// mend tracks corrected objects backward. Its leg holds only the masks that replace the forward pass's.
type mend struct {
	leg
	// marked holds the frame of each object's previous prompt, where its mend ends at the latest.
	marked map[prompt.ID]int
}

// patch is a mask that the backward tracker offers for a frame.
type patch struct {
	frame int
	export.Object
	mask rle.Mask
}

// trail judges one object's patches, from the correction backward.
//
// The frames in doubt next to the correction are mended. A tracker may also be sure of the wrong thing, so a frame on
// which both passes are sure and disagree is disputed. It is mended only once the slip has been found before it: where
// the passes agree again or, for the frames next to the correction, where the forward pass was in doubt.
type trail struct {
	taken, held []patch
	// inDoubt means that a frame in doubt has been met, and beyond a sure one before that.
	inDoubt, beyond bool
	// isSpent means that the correction no longer speaks for a mask in doubt: the object was lost on the way from it, or
	// the passes have agreed.
	isSpent        bool
	idle, disputed int
	done           bool
}

// verdict is what one pass has of an object on a frame.
type verdict struct {
	export.Object
	inView bool
}

func (f *Found) verdict(id prompt.ID) verdict {
	at := slices.IndexFunc(f.Objects, func(o export.Object) bool { return o.ID == id })
	if at < 0 {
		return verdict{}
	}
	return verdict{Object: f.Objects[at], inView: true}
}

func (v verdict) isSure() bool { return v.inView && !v.InDoubt }

// compare reports whether an object lies on the same thing in two results, and whether most of its second mask is free
// of the first result's objects, but for those that are being mended.
func (m mend) compare(id prompt.ID, earlier, later *Found) (same, free bool) {
	var both, either, area, taken int
	label, isMended := id.Label(), map[uint8]bool{}
	for other := range m.marked {
		isMended[other.Label()] = true
	}
	box := earlier.verdict(id).Box.Union(later.verdict(id).Box)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for i := y*later.Labels.Width + box.Min.X; i < y*later.Labels.Width+box.Max.X; i++ {
			was, is := earlier.Labels.Pix[i], later.Labels.Pix[i]
			if was == label || is == label {
				either++
			}
			if is != label {
				continue
			}
			if area++; was == label {
				both++
			} else if was != 0 && !isMended[was] {
				taken++
			}
		}
	}
	same = both > 0 && (earlier.verdict(id).isSure() || float64(both) >= sameIoU*float64(either))
	return same, 2*taken < area
}

func (m mend) judge(t *trail, id prompt.ID, frame int, stored, back *Found) {
	was, is := stored.verdict(id), back.verdict(id)
	same, free := m.compare(id, stored, back)
	isMarked := frame == m.marked[id]
	t.isSpent = t.isSpent || !is.inView
	isBetter := is.isSure() || !t.isSpent && is.Confidence > was.Confidence
	t.isSpent = t.isSpent || same
	t.idle++
	if isBetter && free && !isMarked && (!same || !was.isSure()) {
		t.held, t.idle = append(t.held, patch{frame, is.Object, rle.EncodeBox(back.Labels, id.Label(), is.Box)}), 0
	}
	if was.isSure() {
		t.beyond = t.inDoubt
		t.disputed++
	} else {
		t.inDoubt = true
	}
	if same || !was.isSure() && !t.beyond {
		t.taken, t.held = append(t.taken, t.held...), nil
	}
	t.done = isMarked || same && was.isSure() || t.idle >= mendPatience || t.disputed >= maxDisputed
}

// Mend does the plan's mends that pass the test on their correction's frame, and tracks forward to there if need be.
// Without track, it only settles those that turn out to need no tracking.
func (j *Job) Mend(ctx context.Context, wanted func(correction int) bool, track bool) error {
	frames := j.Open(true)
	defer frames.Close()
	for _, m := range slices.Backward(j.Plan.mends) {
		if !wanted(m.from) || j.Store.legs.isClosed(m.leg) {
			continue
		}
		if err := j.Track(ctx, j.Store.Forward(j.Plan, m.from)...); err != nil {
			return err
		}
		prompts, err := j.slipped(m)
		if err != nil {
			return err
		}
		if len(prompts) > 0 && !track {
			continue
		}
		patches, err := j.trackBack(ctx, frames, m, prompts)
		if err == nil {
			err = j.Store.storeMend(m, patches)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (j *Job) forwardRecord(frame int) (Record, error) {
	l, _ := j.Plan.forward.legAt(frame)
	return j.Store.legs.record(l, frame)
}

// slipped gives the corrected masks of the objects that were not surely there on the frame before.
func (j *Job) slipped(m mend) (prompts []mask.Prompt, err error) {
	before, err := j.forwardRecord(m.from - 1)
	if err != nil {
		return nil, err
	}
	corrected, err := j.forwardRecord(m.from)
	if err != nil {
		return nil, err
	}
	for _, o := range corrected.Objects {
		if _, isMended := m.marked[o.ID]; !isMended {
			continue
		}
		if same, _ := m.compare(o.ID, before.Found, corrected.Found); !same || !before.verdict(o.ID).isSure() {
			prompts = append(prompts, mask.Prompt{ID: o.ID.Label(), Mask: corrected.Labels})
		}
	}
	return prompts, nil
}

func (j *Job) trackBack(ctx context.Context, frames Frames, m mend, prompts []mask.Prompt) (patches []patch, err error) {
	trails := map[prompt.ID]*trail{}
	for _, p := range prompts {
		trails[j.Plan.holder(p.ID, m.from)] = &trail{}
	}
	tracker, frame, held := j.Engine.NewTracker(), new(video.Frame), new(video.Frame)
	for index := m.from; len(trails) > 0; index, prompts, frame, held = index-1, nil, held, frame {
		if j.Yield != nil {
			j.Yield()
		}
		stored, err := j.forwardRecord(index)
		if err == nil {
			err = read(ctx, frames, index, frame)
		}
		if err != nil {
			return nil, err
		}
		back, err := j.step(ctx, tracker, j.Plan.heldOn(m.from), frame, prompts, backward)
		if err != nil {
			return nil, err
		}
		for id, t := range trails {
			if index < m.from {
				m.judge(t, id, index, stored.Found, back)
			}
			if t.done {
				patches = append(patches, t.taken...)
				delete(trails, id)
			}
		}
		j.Report(Mending, frame)
	}
	return patches, nil
}

// storeMend writes a mend's leg, whose last entry closes it.
func (s *Store) storeMend(m mend, patches []patch) error {
	if err := s.legs.shorten(m.leg, 0); err != nil {
		return err
	}
	slices.SortFunc(patches, func(a, b patch) int { return cmp.Or(b.frame-a.frame, cmp.Compare(a.ID, b.ID)) })
	for frame := m.from; frame == m.from || len(patches) > 0; frame-- {
		found := nothing(s.size)
		for ; len(patches) > 0 && patches[0].frame == frame; patches = patches[1:] {
			p := patches[0]
			found.underlay(&Found{Labels: p.mask.Labels(p.ID.Label()), Objects: []export.Object{p.Object}})
		}
		record, err := s.legs.recorder.record("", 0, found)
		if err == nil {
			err = s.legs.append(m.leg, record, len(patches) == 0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ToMend estimates how many frames the mends would go over that can be done without tracking far forward.
func (s *Store) ToMend(p *Plan) (frames int) {
	for _, m := range p.mends {
		reached := s.Reached(p)
		if m.from > reached || s.legs.isClosed(m.leg) {
			continue
		}
		span := 0
		for id, marked := range m.marked {
			for frame := m.from - 1; frame > marked; frame-- {
				l, _ := p.forward.legAt(frame)
				if state, _ := s.legs.entry(l, frame).state(id); state == sure {
					break
				}
				span = max(span, m.from-frame)
			}
		}
		if m.from < reached {
			span = max(span, 1)
		}
		frames += span
	}
	return frames
}
