package session

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/video"
)

// Searched says which frames the latest search has been through.
type Searched struct {
	Query string `json:"query"`
	First int    `json:"first"`
	Last  int    `json:"last"`
}

func (s *Session) noteSearch(search *tracking.Search) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.searched = &Searched{Query: search.Query.String(), First: search.First, Last: max(search.First, search.Next-1)}
	if search.Ended && search.Next <= search.Last { // the video ended, whatever its frames are guessed to number
		s.searched.Last = tracking.LastFrame
	}
}

// partSearch needs s.mu. A search that has been undone is of no concern.
func (s *Session) partSearch(frames int) *Searched {
	isFound := func(p promptfile.Prompt) bool { return p.Found }
	if s.searched == nil || s.searched.First == 0 && s.searched.Last >= frames-1 || !slices.ContainsFunc(s.plan.File.Prompts, isFound) {
		return nil
	}
	return &Searched{Query: s.searched.Query, First: s.searched.First, Last: min(s.searched.Last, frames-1)}
}

// Find starts a search for what --find would take. What it finds joins the prompts as it goes, as one step to undo. An edit
// stops it, and the same search then carries on from there.
func (s *Session) Find(text string) error {
	query, err := find.Parse(text)
	if err = cmp.Or(err, query.Check(s.engine.Classes())); err != nil {
		return err
	}
	return s.start("", true, func(j *job) error {
		search, began, before := j.searchFor(query), j.plan, len(j.plan.Objects)
		// After a kill, only this tells that the objects are not all there are.
		if err := j.store.SaveSearch(search); err != nil {
			return err
		}
		defer j.noteSearch(search)
		j.report(func(p *Progress) { p.Done, p.Total = search.Next, j.index.State().Frames })
		var shareErr error
		scheduler := j.scheduler(func(stage tracking.Stage, frame *video.Frame) {
			shareErr = cmp.Or(shareErr, j.share(search.File, began))
			j.advance(stage, frame)
		})
		if err := cmp.Or(scheduler.Find(j.ctx, search), shareErr, j.share(search.File, began)); err != nil {
			return err
		}
		if err := j.track(j.store.Backward(j.plan, 0), func(int) bool { return true }, true); err != nil {
			return err
		}
		text := "found " + cli.Count(len(j.plan.Objects)-before, "new object")
		if weak := len(search.Review().Weak); weak > 0 {
			text += fmt.Sprintf(", and left out %s that review.json will list", cli.Count(weak, "weak finding"))
		}
		j.note(Note{Text: text + ". It can miss some, so play the video to check"})
		return nil
	})
}

// searchFor takes up an unfinished search, unless what that found has been undone.
func (j *job) searchFor(query find.Query) *tracking.Search {
	search, err := j.store.Search()
	if err != nil || search == nil || search.IsDone() || search.Query.String() != query.String() {
		return tracking.NewSearch(query, j.plan.File, 0, tracking.LastFrame) // a damaged one is no loss
	}
	found := slices.DeleteFunc(search.File.Tracked(), func(o prompt.Object) bool { return !o.Found })
	if len(found) > 0 && !slices.ContainsFunc(found, func(o prompt.Object) bool { return j.plan.File.Has(o.ID) }) {
		return tracking.NewSearch(query, j.plan.File, 0, tracking.LastFrame)
	}
	search.File = j.plan.File
	// A kill leaves stops that the finder is about to decide again.
	for _, own := range search.Finder.Own {
		search.File.Prompts = slices.DeleteFunc(slices.Clone(search.File.Prompts), func(p promptfile.Prompt) bool {
			return p.ID == own.ID && p.Found && p.Stop && p.Frame >= search.Next
		})
	}
	return search
}

// share makes the search's prompts the session's, unless the user has edited those. Either failure stops the job.
func (j *job) share(file promptfile.File, began *tracking.Plan) error {
	if reflect.DeepEqual(file, j.plan.File) {
		return nil
	}
	j.editing.Lock()
	defer j.editing.Unlock()
	err := j.takeOutsideEdit()
	if err == nil && j.currentPlan() == j.plan {
		if err = j.savePrompts(file); err == nil {
			j.adoptFound(file, began)
			return nil
		}
	}
	if j.cancel(); err != nil {
		j.noteFailure(err)
	}
	return j.ctx.Err()
}

func (j *job) adoptFound(file promptfile.File, began *tracking.Plan) {
	p := tracking.NewPlan(file)
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.plan == began {
		j.history = j.history.after(change{file: began.File})
	}
	j.plan, j.Session.plan, j.offer = p, p, offer{}
	j.revision++
}
