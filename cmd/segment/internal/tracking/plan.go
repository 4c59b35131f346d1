package tracking

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// The directions of a leg.
const (
	forward  = 1
	backward = -1
)

// leg is the part of a pass that runs from one frame with prompts to the next. Its key covers every prompt that decides
// its masks, so that an edit leaves the legs before it as they are, and an undo brings the others back.
type leg struct {
	from, direction int
	key             string
}

const (
	legNameFormat = "%d_%d_%s"
	// mendPrefix starts the key of a mend.
	mendPrefix = "mend"
)

func (l leg) name() string { return fmt.Sprintf(legNameFormat, l.from, l.direction, l.key) }

// offset counts the leg's frames before this one. It is negative for a frame that the leg never reaches.
func (l leg) offset(frame int) int { return (frame - l.from) * l.direction }

func (l leg) frame(offset int) int { return l.from + offset*l.direction }

// pass is one tracker's way through the video.
type pass []leg

func (p pass) direction() int { return p[0].direction }

// isPast reports whether the pass meets one frame after another.
func (p pass) isPast(frame, other int) bool { return cmp.Compare(frame, other) == p.direction() }

// length is the number of frames that a leg is in charge of. The last leg forward goes on to the video's end.
func (p pass) length(i int) int {
	switch {
	case i+1 < len(p):
		return p[i+1].from - p[i].from
	case p[i].direction == backward:
		return p[i].from + 1
	}
	return math.MaxInt32
}

// legAt finds the leg that is in charge of a frame.
func (p pass) legAt(frame int) (leg, bool) {
	for _, l := range slices.Backward(p) {
		if l.offset(frame) >= 0 {
			return l, true
		}
	}
	return leg{}, false
}

// wayBack is a backward pass, and the last frame that is wanted of it.
type wayBack struct {
	leg
	last int
}

// never is where the forward pass of a plan without objects starts.
const never = math.MaxInt32

// Plan is a state of the prompts, and the passes that follow from it. It never changes.
type Plan struct {
	File promptfile.File
	// Objects lists those that have a mark.
	Objects []prompt.Object
	// Checksum covers all that an export depends on.
	Checksum string

	absences promptfile.Absences
	forward  pass
	// backward has a pass of one leg for each frame on which objects are first marked, and mends one for each on which
	// they are corrected. Both are in rising order.
	backward []wayBack
	mends    []mend
	// byLabel lists the objects that have each label.
	byLabel map[uint8][]prompt.Object
}

// NewPlan plans the passes for some prompts.
func NewPlan(file promptfile.File) *Plan {
	p := &Plan{File: file, Objects: file.Tracked(), absences: file.Absences(), byLabel: map[uint8][]prompt.Object{}}
	for _, object := range p.Objects {
		p.byLabel[object.ID.Label()] = append(p.byLabel[object.ID.Label()], object)
	}
	latest := map[prompt.ID]int{}
	key := ""
	for i, marked := range file.Prompts {
		if i > 0 && marked.Frame == file.Prompts[i-1].Frame {
			continue
		}
		if prompts := p.tracked(marked.Frame); len(prompts) > 0 {
			key = digest(key, prompts)
			p.forward = append(p.forward, leg{from: marked.Frame, direction: forward, key: key})
			p.planMend(prompts, latest, key)
		}
	}
	for _, l := range p.forward {
		var ids []int
		last := l.from
		for _, object := range p.Objects {
			if object.First == l.from {
				ids, last = append(ids, int(object.ID)), min(last, object.Enters)
			}
		}
		if last < l.from {
			key := digest(ids, p.alone(l.from, ids))
			p.backward = append(p.backward, wayBack{leg{from: l.from, direction: backward, key: key}, last})
		}
	}
	if len(p.forward) == 0 {
		p.forward = pass{{from: never, direction: forward}}
	}
	p.Checksum = digest(key, p.Objects, p.absences)
	return p
}

// planMend takes a frame's prompts, and the frames of each object's latest before them.
func (p *Plan) planMend(prompts []promptfile.Prompt, latest map[prompt.ID]int, key string) {
	frame, marked := prompts[0].Frame, map[prompt.ID]int{}
	for _, given := range prompts {
		if given.Stop {
			continue
		}
		if before, known := latest[given.ID]; known && before < frame-1 && !p.absences.Hide(frame-1, given.ID) {
			marked[given.ID] = before
		}
		latest[given.ID] = frame
	}
	if len(marked) > 0 {
		p.mends = append(p.mends, mend{leg{from: frame, direction: backward, key: mendPrefix + digest(key, marked)}, marked})
	}
}

// FirstPrompt gives the first frame with a mark, or one that no video reaches.
func (p *Plan) FirstPrompt() int { return p.forward[0].from }

// LastPrompt gives the last, or 0.
func (p *Plan) LastPrompt() int { return p.forward[len(p.forward)-1].from % never }

// LastMend gives the frame of the last correction that may mend those before it, or -1.
func (p *Plan) LastMend() int {
	if len(p.mends) == 0 {
		return -1
	}
	return p.mends[len(p.mends)-1].from
}

// SameTracking reports whether two plans call for the same masks to be tracked.
func (p *Plan) SameTracking(other *Plan) bool { return maps.Equal(p.needs(), other.needs()) }

func (p *Plan) firstOf(id prompt.ID) int {
	for _, object := range p.byLabel[id.Label()] {
		if object.ID == id {
			return object.First
		}
	}
	return LastFrame
}

// holder gives the object that last took a label, as of a frame of the forward pass.
func (p *Plan) holder(label uint8, frame int) prompt.ID {
	latest := prompt.Object{ID: prompt.ID(label), First: -1}
	for _, object := range p.byLabel[label] {
		if object.First > latest.First && object.First <= frame {
			latest = object
		}
	}
	return latest.ID
}

func (p *Plan) heldOn(frame int) holders {
	return func(label uint8) prompt.ID { return p.holder(label, frame) }
}

// forget ends the objects that a frame's prompts stop.
func forget(t Tracker, prompts []promptfile.Prompt) {
	for _, given := range prompts {
		if given.Stop {
			t.Forget(given.ID.Label())
		}
	}
}

// promptsOf gives what a leg's tracker is told on a frame. Backward, it follows the objects first marked there.
func (p *Plan) promptsOf(l leg, frame int) ([]mask.Prompt, error) {
	if frame != l.from {
		return nil, nil
	}
	return forTracker(p.File, slices.DeleteFunc(p.tracked(frame), func(marked promptfile.Prompt) bool {
		return l.direction == backward && p.firstOf(marked.ID) != frame
	}))
}

// forTracker converts some of a file's prompts on one frame.
func forTracker(file promptfile.File, some []promptfile.Prompt) (prompts []mask.Prompt, err error) {
	if len(some) == 0 {
		return nil, nil
	}
	labels, err := file.Labels(some[0].Frame)
	for _, marked := range some {
		given := marked.For(marked.ID)
		if marked.Mask != nil {
			given.Mask = labels
		}
		if !marked.Stop {
			prompts = append(prompts, given)
		}
	}
	return prompts, err
}

// tracked gives what a tracker sees of a frame's prompts.
func (p *Plan) tracked(frame int) []promptfile.Prompt {
	return asTracked(slices.DeleteFunc(slices.Clone(p.File.On(frame)), func(marked promptfile.Prompt) bool {
		return marked.Stop && frame < p.firstOf(marked.ID)
	}))
}

// asTracked leaves out what does not change a tracker's masks.
func asTracked(all []promptfile.Prompt) (prompts []promptfile.Prompt) {
	for _, marked := range all {
		if !marked.Absent || marked.Stop {
			marked.DrawnFrom, marked.Found = nil, false
			prompts = append(prompts, marked)
		}
	}
	return prompts
}

// alone gives what a tracker sees of a frame's prompts when it follows only some objects. The other objects count only
// for the pixels that they take from these.
func (p *Plan) alone(frame int, ids []int) []promptfile.Prompt {
	all := p.tracked(frame)
	own := slices.DeleteFunc(slices.Clone(all), func(marked promptfile.Prompt) bool {
		return !slices.Contains(ids, int(marked.ID))
	})
	labels, err := p.File.Labels(frame)
	if err != nil {
		return all // these cannot be tracked
	}
	for i, marked := range own {
		if marked.Mask != nil {
			own[i].Mask = new(rle.Encode(labels, marked.ID.Label()))
		}
	}
	return own
}

func digest(parts ...any) string {
	const keyBytes = 12
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(parts) // plain data always encodes
	return fmt.Sprintf("%x", hash.Sum(nil)[:keyBytes])
}

// legsAt lists the legs that a frame's masks come from, in the order in which they are merged.
func (p *Plan) legsAt(frame int) []leg {
	var legs []leg
	if l, ok := p.forward.legAt(frame); ok {
		legs = append(legs, l)
	}
	for _, back := range p.backward {
		if back.last <= frame && frame < back.from {
			legs = append(legs, back.leg)
		}
	}
	return legs
}

// legFor gives the leg that an object's mask on a frame comes from, if there is one.
func (p *Plan) legFor(object prompt.Object, frame int) leg {
	if frame >= object.First {
		l, _ := p.forward.legAt(frame)
		return l
	}
	if at, ok := slices.BinarySearchFunc(p.backward, object.First, func(back wayBack, first int) int { return back.from - first }); ok {
		return p.backward[at].leg
	}
	return leg{}
}

// needs gives the number of frames that the plan wants of each leg.
func (p *Plan) needs() map[leg]int {
	needs := map[leg]int{}
	for i, l := range p.forward {
		needs[l] = p.forward.length(i)
	}
	for _, back := range p.backward {
		needs[back.leg] = back.offset(back.last) + 1
	}
	for _, m := range p.mends {
		needs[m.leg] = m.from + 1
	}
	return needs
}
