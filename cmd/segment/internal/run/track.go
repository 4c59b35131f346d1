package run

import (
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/video"
)

// snapshots costs a run little time and disk, and still spares a later correction most of the way.
var snapshots = tracking.SnapshotPolicy{Gap: 20, Share: 50, Wait: 5 * time.Second, Bytes: 64 << 20}

// trackAll returns a summary if the results are complete for all the frames that could be read.
func (r *run) trackAll(ctx context.Context) (*Summary, error) {
	backward, reached := r.store.Backward(r.plan, r.Start), r.store.Reached(r.plan)
	total := 0
	if last := min(r.End, r.source.Frames-1); last >= r.Start {
		total = last - r.Start + 1
		for _, stretch := range backward {
			total += stretch.Frames(tracking.LastFrame)
		}
	}
	progress := r.log.startBar("tracking", total)
	defer progress.Close()
	r.job.Report = func(stage tracking.Stage, frame *video.Frame) {
		if stage == tracking.Forward || stage == tracking.Backward {
			progress.Add(1)
		} else if stage == tracking.Replaying && frame.Index < reached {
			progress.Skip(1)
		}
	}
	if err := r.job.Track(ctx, backward...); err != nil {
		return nil, r.withRemedy(err)
	}
	if err := r.job.Mend(ctx, func(int) bool { return true }, true); err != nil {
		return nil, r.withRemedy(err)
	}
	summary, err := r.writeResults(ctx)
	if summary == nil {
		return nil, r.withRemedy(err)
	}
	if r.searchedFrom >= 0 {
		summary.Reused = r.searchedFrom - r.Start
	} else if reached > r.plan.FirstPrompt() {
		summary.Reused = min(summary.Frames, reached-r.Start)
	}
	return summary, err
}

// writeResults goes through all the frames, and tracks those after the last correction on the way.
func (r *run) writeResults(ctx context.Context) (*Summary, error) {
	// An interrupt must not break the encoders under the frames that are still to be written.
	sinkCtx, stopSinks := context.WithCancel(context.WithoutCancel(ctx))
	defer stopSinks()
	w, err := r.openResults(sinkCtx)
	if err != nil {
		return nil, err
	}
	defer w.output.Close()
	ending := r.job.Deliver(ctx, r.Start, r.End, w.write)
	if ending != nil && (!errors.Is(ending, video.ErrCutShort) || w.frames == 0) {
		return nil, ending
	}
	if w.frames == 0 {
		return nil, tracking.ErrEnded
	}
	defer context.AfterFunc(ctx, stopSinks)()
	if err := w.finish(); err != nil {
		return nil, err
	}

	summary := &Summary{Frames: w.frames, Objects: len(r.plan.Objects)}
	for _, name := range resultNames(w.kinds[1:]...) {
		summary.Results = append(summary.Results, r.dir.Path(name))
	}
	r.log.note(w.output.Review.Text(r.dir.Path(review.File)))
	if last := r.Start + w.frames - 1; ending != nil {
		ending = fmt.Errorf("%w; the results cover %s", ending, cli.Count(w.frames, "frame"))
	} else if last < r.plan.LastPrompt() {
		ending = r.endsTooSoon(fmt.Sprintf("its last frame is %d", last))
	}
	return summary, ending
}

// explain turns what a job has found wrong with the source into a refusal.
func (r *run) explain(err error) error {
	if mismatch, ok := errors.AsType[tracking.MismatchError](err); ok {
		return r.cannotResume(mismatch)
	}
	if errors.Is(err, tracking.ErrEnded) {
		return refusal{r.endsTooSoon("it ends before that")}
	}
	return err
}

func (r *run) withRemedy(err error) error {
	switch err = r.explain(err); {
	case errors.As(err, &refusal{}):
		return err
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%w; free some space, then add --resume to carry on", err)
	case r.store.HasMasks():
		return fmt.Errorf("%w; the work so far is kept in %s: add --resume to carry on", err, r.Out)
	}
	return err
}
