package session

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/internal/media/rle"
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

const legNameFormat = "%d_%d_%s"

func (l leg) name() string { return fmt.Sprintf(legNameFormat, l.from, l.direction, l.key) }

// offset counts the leg's frames before this one. It is negative for a frame that the leg never reaches.
func (l leg) offset(frame int) int { return (frame - l.from) * l.direction }

func (l leg) frame(offset int) int { return l.from + offset*l.direction }

// pass is one tracker's way through the video.
type pass []leg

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

// plan is a state of the prompts, and the passes that follow from it. It never changes.
type plan struct {
	file     promptfile.File
	objects  []prompt.Object
	absences promptfile.Absences
	forward  pass
	// backward has a pass of one leg for each frame on which objects are first marked, in rising order.
	backward []pass
	// checksum covers all that an export depends on.
	checksum string
}

func newPlan(file promptfile.File) *plan {
	p := &plan{file: file, objects: file.Tracked(), absences: file.Absences()}
	key := ""
	for i, marked := range file.Prompts {
		if i > 0 && marked.Frame == file.Prompts[i-1].Frame {
			continue
		}
		if prompts := p.tracked(marked.Frame); len(prompts) > 0 {
			key = digest(key, prompts)
			p.forward = append(p.forward, leg{from: marked.Frame, direction: forward, key: key})
		}
	}
	for _, from := range run.LateFrames(p.objects, 0) {
		var ids []int
		for _, object := range p.objects {
			if object.First == from {
				ids = append(ids, int(object.ID))
			}
		}
		p.backward = append(p.backward, pass{{from: from, direction: backward, key: digest(ids, p.alone(from, ids))}})
	}
	p.checksum = digest(key, p.objects, p.absences)
	return p
}

// tracked gives what a tracker sees of a frame's prompts.
func (p *plan) tracked(frame int) []promptfile.Prompt {
	var prompts []promptfile.Prompt
	for _, marked := range p.file.On(frame) {
		if !marked.Absent {
			marked.DrawnFrom = nil
			prompts = append(prompts, marked)
		}
	}
	return prompts
}

// alone gives what a tracker sees of a frame's prompts when it follows only some objects. The other objects count only
// for the pixels that they take from these.
func (p *plan) alone(frame int, ids []int) []promptfile.Prompt {
	all := p.tracked(frame)
	own := slices.DeleteFunc(slices.Clone(all), func(marked promptfile.Prompt) bool {
		return !slices.Contains(ids, int(marked.ID))
	})
	labels, err := p.file.Labels(frame)
	if err != nil {
		return all // these cannot be tracked
	}
	for i, marked := range own {
		if marked.Mask != nil {
			own[i].Mask = new(rle.Encode(labels, marked.ID))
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

func (p *plan) passes() []pass { return append([]pass{p.forward}, p.backward...) }

// legsAt lists the legs that a frame's masks come from, in the order in which they are merged.
func (p *plan) legsAt(frame int) []leg {
	var legs []leg
	if l, ok := p.forward.legAt(frame); ok {
		legs = append(legs, l)
	}
	for _, back := range p.backward {
		if frame < back[0].from {
			legs = append(legs, back[0])
		}
	}
	return legs
}

// legFor gives the leg that an object's mask on a frame comes from.
func (p *plan) legFor(object prompt.Object, frame int) leg {
	if frame >= object.First {
		l, _ := p.forward.legAt(frame)
		return l
	}
	at := slices.IndexFunc(p.backward, func(back pass) bool { return back[0].from == object.First })
	return p.backward[at][0]
}

// needs gives the number of frames that the plan wants of each leg.
func (p *plan) needs() map[leg]int {
	needs := map[leg]int{}
	for _, pass := range p.passes() {
		for i, l := range pass {
			needs[l] = pass.length(i)
		}
	}
	return needs
}
