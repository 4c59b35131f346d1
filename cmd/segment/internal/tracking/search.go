package tracking

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"slices"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const searchName = "search.json"

// Search is how far the finder has got. All that it decides becomes prompts, so the masks that it leaves are those that the
// ordinary passes would track from them.
type Search struct {
	Query find.Query
	// File holds the user's prompts and the finder's.
	File promptfile.File
	// First and Last are the frames to search. Next is the first that has not been, and Ended means that there is no such.
	First, Last, Next int
	Ended             bool
	Finder            find.State
	// Untraced lists the found objects that have yet to be tracked back to where they entered.
	Untraced []prompt.ID
}

// NewSearch looks for what the prompts do not mark.
func NewSearch(query find.Query, file promptfile.File, first, last int) *Search {
	return &Search{Query: query, File: file, First: first, Last: last, Next: first}
}

// IsDone reports whether nothing is left to do.
func (s *Search) IsDone() bool { return s.Ended && len(s.Untraced) == 0 }

// Review gives nil for no search.
func (s *Search) Review() *review.Search {
	if s == nil {
		return nil
	}
	return &review.Search{Query: s.Query.String(), Weak: append([]review.Finding{}, s.Finder.Unfollowed()...)}
}

// Search gives the latest, or nil.
func (s *Store) Search() (search *Search, err error) {
	if err = s.Read(searchName, &search); errors.Is(err, os.ErrNotExist) {
		err = nil
	}
	return search, err
}

// SaveSearch keeps it, so that it can be carried on.
func (s *Store) SaveSearch(search *Search) error { return s.Write(searchName, search) }

// Find carries a search on, and leaves the job with the plan of its prompts, even after an error.
func (j *Job) Find(ctx context.Context, search *Search) error {
	j.Plan = NewPlan(search.File)
	defer func() { j.Plan = NewPlan(search.File) }()
	if !search.Ended {
		// What the user marked on later frames must not be found as something new.
		marked := slices.DeleteFunc(j.Store.Backward(j.Plan, search.First), func(s Stretch) bool {
			return slices.ContainsFunc(j.Plan.Objects, func(o prompt.Object) bool {
				return o.First == s.pass[0].from && slices.Contains(search.Untraced, o.ID)
			})
		})
		if err := j.Track(ctx, marked...); err != nil {
			return err
		}
		if err := j.scout(ctx, search); err != nil {
			return err
		}
		j.Plan = NewPlan(search.File)
	}
	// The way back needs the forward masks, which an edit may have outdated since the search ended.
	if err := j.Track(ctx, j.Store.Forward(j.Plan, search.Next-1)...); err != nil {
		return err
	}
	return j.traceBack(ctx, search)
}

// examples gives the objects of like:ID, each on the frame of its first prompt.
func (j *Job) examples(ctx context.Context, ids []prompt.ID) (examples []find.Example, err error) {
	frames := j.Open(false)
	defer frames.Close()
	for _, id := range ids {
		at := slices.IndexFunc(j.Plan.Objects, func(o prompt.Object) bool { return o.ID == id })
		if at < 0 {
			return nil, fmt.Errorf("like:%d: no prompt marks an object %[1]d; name one of the ids that are marked", id)
		}
		object, frame := j.Plan.Objects[at], new(video.Frame)
		if err := cmp.Or(ctx.Err(), frames.Read(object.First, frame)); isEnd(err) {
			return nil, ErrEnded
		} else if err != nil {
			return nil, err
		}
		marked, _ := j.Plan.File.Find(object.First, id)
		example := find.Example{Name: cmp.Or(object.Name, fmt.Sprint("like ", id)), Picture: frame.Image, Prompt: marked.For(id)}
		if marked.Mask != nil {
			example.Prompt.Mask = marked.Mask.Labels(id.Label())
		}
		examples = append(examples, example)
	}
	return examples, nil
}

// scout is the forward pass with the finder. Its job's plan stays that of the prompts with which it began.
type scout struct {
	*Job
	*Search
	finder *find.Finder

	tracker Tracker
	// leg is the zero value before the first prompt, when the tracker only watches for cuts.
	leg     leg
	holders map[uint8]prompt.ID
	// next is the frame that the tracker takes next, and unsaved counts those since it was saved.
	next, unsaved int
}

func (j *Job) scout(ctx context.Context, search *Search) error {
	examples, err := j.examples(ctx, search.Query.Like)
	if err != nil {
		return err
	}
	s := &scout{Job: j, Search: search, holders: map[uint8]prompt.ID{}}
	if s.finder, err = j.Engine.NewFinder(ctx, search.Query.Classes, examples); err != nil {
		return err
	}
	defer s.finder.Close()
	j.saveFrom = time.Now().Add(j.Snapshots.Wait)
	s.finder.Resume(&search.Finder, search.File, j.Source.Interval())

	s.tracker, s.next, _ = j.Store.snapshots.restore(j.Engine, j.Plan.forward, min(search.Next, j.Store.Reached(j.Plan)))
	if s.leg, _ = j.Plan.forward.legAt(s.next - 1); s.leg == (leg{}) {
		s.next = min(s.next, max(search.First, search.Next-1))
	}
	for _, object := range j.Plan.Objects {
		s.holders[object.ID.Label()] = j.Plan.holder(object.ID.Label(), s.next-1)
	}
	return s.run(ctx)
}

// run reads ahead, since the finder must know when a shot is about to end.
func (s *scout) run(ctx context.Context) error {
	frames := s.Open(false)
	defer frames.Close()
	// The tracker holds one frame more.
	var ring [find.Lookahead + 2]video.Frame
	for read, end := s.next, min(s.Last, never-1)+1; ; {
		for ; read < end && read <= s.next+find.Lookahead; read++ {
			if err := frames.Read(read, &ring[read%len(ring)]); isEnd(err) {
				end = read
			} else if err != nil {
				return cmp.Or(s.save(), ctx.Err(), err)
			}
		}
		if s.Yield != nil {
			s.Yield()
		}
		if s.Ended = s.next >= end; s.Ended || ctx.Err() != nil {
			return cmp.Or(s.save(), ctx.Err())
		}
		var ahead []*image.RGBA
		for i := s.next + 1; i < min(read, end); i++ {
			ahead = append(ahead, ring[i%len(ring)].Image)
		}
		if err := s.advance(ctx, &ring[s.next%len(ring)], ahead); err != nil {
			return err
		}
		if s.unsaved >= s.Snapshots.Gap && time.Now().After(s.saveFrom) {
			if err := s.save(); err != nil {
				return err
			}
		}
	}
}

func (s *scout) advance(ctx context.Context, frame *video.Frame, ahead []*image.RGBA) error {
	given := s.Plan.tracked(frame.Index)
	found, err := s.track(ctx, frame, given)
	if err != nil {
		return err
	}
	stage := CatchingUp
	if frame.Index >= s.Next {
		added, err := s.consult(ctx, frame, found, find.Frame{IsMarked: len(given) > 0, Ahead: ahead})
		if err == nil {
			found, err = s.amend(ctx, frame, found, added)
		}
		if err != nil {
			return err
		}
		given, stage = append(given, added...), Finding
		slices.SortFunc(given, func(a, b promptfile.Prompt) int { return cmp.Compare(a.ID, b.ID) })
	}
	if forget(s.tracker, given); len(given) > 0 {
		s.leg = leg{from: frame.Index, direction: forward, key: digest(s.leg.key, given)}
	}
	if s.leg != (leg{}) {
		if err := s.Store.keep(s.leg, frame, found); err != nil {
			return err
		}
	}
	s.next, s.unsaved, s.Next = s.next+1, s.unsaved+1, max(s.Next, s.next+1)
	s.Report(stage, frame)
	return nil
}

// marks gives a frame's prompts as the tracker takes them.
func (s *scout) marks(given []promptfile.Prompt) ([]mask.Prompt, error) {
	for _, p := range given {
		s.holders[p.ID.Label()] = p.ID
	}
	return forTracker(s.File, given)
}

func (s *scout) holder(label uint8) prompt.ID { return s.holders[label] }

// track takes a new tracker at the first prompt, as the forward pass does.
func (s *scout) track(ctx context.Context, frame *video.Frame, given []promptfile.Prompt) (*Found, error) {
	prompts, err := s.marks(given)
	if err != nil {
		return nil, err
	}
	if s.leg == (leg{}) && len(prompts) > 0 {
		s.tracker = s.Engine.NewTracker()
	}
	return s.step(ctx, s.tracker, s.holder, frame, prompts, forward)
}

// consult shows the finder the masks of all passes, and gives what it tells the tracker on this frame.
func (s *scout) consult(ctx context.Context, frame *video.Frame, found *Found, view find.Frame) ([]promptfile.Prompt, error) {
	all, err := s.Store.withOtherPasses(s.Plan, frame.Index, found)
	if err != nil {
		return nil, err
	}
	view.Frame, view.Labels, view.Objects, view.Cut = s.input(frame), all.Labels, all.Objects, found.StartsShot
	objects, prompts, err := s.finder.Step(context.WithoutCancel(ctx), view)
	if err != nil {
		return nil, s.errorOn(frame, err)
	}
	for _, object := range objects {
		s.File, s.Untraced = s.File.WithObject(object), append(s.Untraced, object.ID)
	}
	for _, p := range prompts {
		s.File = s.File.WithPrompt(p)
	}
	return asTracked(slices.DeleteFunc(prompts, func(p promptfile.Prompt) bool { return p.Frame != frame.Index })), nil
}

func (s *scout) amend(ctx context.Context, frame *video.Frame, found *Found, added []promptfile.Prompt) (*Found, error) {
	if s.leg == (leg{}) && len(added) > 0 {
		return s.track(ctx, frame, added)
	}
	prompts, err := s.marks(added)
	if err != nil || len(prompts) == 0 {
		return found, err
	}
	r, err := s.tracker.Amend(found.Labels, prompts)
	if err != nil {
		return nil, s.errorOn(frame, err)
	}
	return &Found{Labels: r.Labels, Objects: holders(s.holder).identify(r.Objects), StartsShot: found.StartsShot}, nil
}

// save writes the search last, so that what it builds on is there.
func (s *scout) save() error {
	began := time.Now()
	if latest := (snapshot{leg: s.leg, frames: s.leg.offset(s.next)}); s.leg != (leg{}) && s.unsaved > 0 {
		err := cmp.Or(s.Store.legs.sync(s.leg), s.Store.snapshots.save(s.tracker, latest),
			s.Store.snapshots.thin(map[leg]int{s.leg: math.MaxInt}, latest, s.Snapshots.Bytes))
		if err != nil {
			return err
		}
	}
	err := s.Store.SaveSearch(s.Search)
	s.unsaved, s.saveFrom = 0, time.Now().Add(time.Duration(s.Snapshots.Share)*time.Since(began))
	return err
}

// keep stores a leg's masks on a frame, unless it has them.
func (s *Store) keep(l leg, frame *video.Frame, found *Found) error {
	if l.offset(frame.Index) != s.legs.count(l) {
		return nil
	}
	record, err := s.legs.recorder.record(frame.Name, frame.Identity(), found)
	if err != nil {
		return err
	}
	return s.legs.append(l, record, false)
}

// withOtherPasses merges a copy of the forward pass's masks with those that are stored of the backward ones.
func (s *Store) withOtherPasses(p *Plan, frame int, found *Found) (*Found, error) {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	labels := *found.Labels
	labels.Pix = slices.Clone(labels.Pix)
	layers := []*Found{{Labels: &labels, Objects: slices.Clone(found.Objects)}}
	for _, l := range p.legsAt(frame) {
		if stored := s.legs.legs[l]; l.direction == backward && stored.at(frame) != nil {
			record, err := s.legs.readRecord(stored, frame)
			if err != nil {
				return nil, err
			}
			layers = append(layers, record.Found)
		}
	}
	merged, _, err := s.merge(p, frame, layers)
	return merged, err
}
