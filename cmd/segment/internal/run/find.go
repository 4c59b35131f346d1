package run

import (
	"cmp"
	"context"

	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

// loadSearch takes up the folder's earlier search, whose objects stay.
func (r *run) loadSearch() (err error) {
	if r.start == afresh || r.start == sharing && !r.hasPagesPrompts() {
		return nil
	}
	switch r.search, err = r.store.Search(); {
	case err != nil:
		return r.cannotResume(err)
	case r.search == nil || r.Find.String() == r.search.Query.String():
	case !r.hasPagesPrompts():
		return r.madeWith("--find " + r.search.Query.String())
	case !r.Find.IsEmpty():
		r.search = nil
	}
	return nil
}

// beginSearch gives the search this run's prompts.
func (r *run) beginSearch() error {
	if r.Find.IsEmpty() && r.search == nil && r.start == sharing {
		return r.store.SaveSearch(nil) // the page's has no bearing on these prompts
	}
	if r.Find.IsEmpty() {
		return nil
	}
	if r.search == nil {
		r.search = tracking.NewSearch(r.Find, r.plan.File, r.Start, r.End)
	}
	// A folder or a stream may have grown.
	if r.search.Ended = r.search.Ended && r.endsAt(r.search.Next-1); r.search.IsDone() {
		return nil
	}
	r.search.File = r.plan.File
	return r.store.SaveSearch(r.search)
}

// find carries the search on, and takes its prompts as the run's own.
func (r *run) find(ctx context.Context) error {
	if r.Find.IsEmpty() || r.search.IsDone() {
		return nil
	}
	r.searchedFrom = r.search.Next
	progress := r.log.startBar("finding", max(0, min(r.End, r.source.Frames-1)-r.Start+1))
	defer func() { progress.Close() }()
	progress.Skip(r.search.Next - r.Start)
	isFinding := true
	r.job.Report = func(stage tracking.Stage, _ *video.Frame) {
		if stage == tracking.Backward && isFinding && r.search.Ended {
			progress.Close()
			progress, isFinding = r.log.startBar("tracking newcomers backward", 0), false
		}
		if stage == tracking.Finding || !isFinding {
			progress.Add(1)
		}
	}
	err := r.job.Find(ctx, r.search)
	r.plan = r.job.Plan
	return cmp.Or(err, r.store.SavePrompts(r.plan.File))
}
