// Package bench runs a tracker over a dataset, on one machine or in shards, and ends with scores or a submission.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/report"
	"github.com/physeg/physeg/internal/score/scoring"
	"github.com/physeg/physeg/internal/sys/cli"
)

// Config describes a run.
type Config struct {
	Dataset *dataset.Dataset
	// HasTruth says that the user supplied the truth, so a run must score even where most of it is missing.
	HasTruth bool
	// Out is the output folder.
	Out string
	// Settings identifies the model and all that changes its masks. Results of other settings are never reused.
	Settings string
	// Force discards the results of an earlier run.
	Force bool
	// Shard, unless it is zero, restricts the run to tracking its share of the videos.
	Shard Shard
	// Merge tracks nothing, and finishes from what the shards have written.
	Merge bool
	// Jobs is how many videos are tracked at once. 0 means one for each core.
	Jobs int
	// Log takes progress and notes.
	Log io.Writer
}

// Plan is what a run has left to do.
type Plan struct {
	// Failures lists the videos that are known beforehand to fail, in order of name.
	Failures []scoring.Failure

	config             Config
	out                *folder
	videos, unfinished []*dataset.Video
	// finished counts the videos that an earlier run left whole, and superseded those that are tracked again because
	// another version tracked them.
	finished, superseded int
	// inherited means that another version tracked all the videos.
	inherited, hasTruth bool
}

// Outcome is what a run did. At most one of Scores and Submission is set.
type Outcome struct {
	// Failures is in order of the videos' names.
	Failures []scoring.Failure
	Scores   *scoring.Result
	// Submission is the path of the checked archive.
	Submission string
}

// NewPlan looks at the dataset and at the output folder, and writes nothing.
func NewPlan(ctx context.Context, config Config) (*Plan, error) {
	out, err := inspectFolder(config)
	if err != nil {
		return nil, err
	}
	p := &Plan{config: config, out: out}
	if p.videos, p.Failures, err = scoring.LoadVideos(ctx, config.Dataset); err != nil {
		return nil, err
	}
	p.hasTruth = config.HasTruth || scoring.Annotated(p.videos)
	if p.sharded() {
		p.videos, p.Failures = config.Shard.share(p.videos, p.Failures)
	}
	makers, reasons := make([]run, len(p.videos)), make([]error, len(p.videos))
	for i, v := range p.videos {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if reasons[i] = errUnfinished; !config.Force {
			makers[i], reasons[i] = out.check(v)
		}
	}
	// Figures are one tracker's. Another version's masks serve only if they are all that is needed.
	p.inherited = !p.sharded() && errors.Join(reasons...) == nil &&
		len(slices.Compact(slices.Clone(makers))) == 1 && makers[0] != out.run
	for i, v := range p.videos {
		err := reasons[i]
		if err == nil && makers[i] != out.run && !p.inherited {
			err = errors.New("another version of physeg tracked it; run the shards again")
			p.superseded++
		}
		switch {
		case err == nil:
			p.finished++
		case config.Merge:
			p.Failures = append(p.Failures, scoring.Failure{Video: v.Name, Reason: err.Error()})
		default:
			p.unfinished = append(p.unfinished, v)
		}
	}
	scoring.SortFailures(p.Failures)
	return p, nil
}

func (p *Plan) sharded() bool { return p.config.Shard != Shard{} }

// NeedsTracker reports whether any video is left to track.
func (p *Plan) NeedsTracker() bool { return len(p.unfinished) > 0 }

// String says in one line what will be done.
func (p *Plan) String() string {
	text := p.config.Dataset.String()
	if p.sharded() {
		text += fmt.Sprintf(", shard %d/%d", p.config.Shard.Index, p.config.Shard.Count)
	}
	text += fmt.Sprintf(": %s to track (%s)",
		cli.Count(len(p.unfinished), "video"), cli.Count(totalLength(p.unfinished), "frame"))
	if p.finished > 0 {
		text += fmt.Sprintf(", %d already finished", p.finished)
	}
	if p.inherited {
		text += " (by another version of physeg; add --force to track them with this one)"
	}
	if p.superseded > 0 && !p.config.Merge {
		text += fmt.Sprintf(", %d of them again so as not to mix two versions of physeg", p.superseded)
	}
	if p.hasTruth {
		return text + ", with truth to score against."
	}
	return text + ", with first masks only."
}

// Run tracks the unfinished videos, each with a new tracker, and then scores or packs them all. A video's failure is
// part of the outcome; an error concerns the whole run.
func (p *Plan) Run(ctx context.Context, newTracker func() Tracker) (*Outcome, error) {
	var once sync.Once
	progress := cli.NewProgress(p.config.Log, "tracking", "frames", totalLength(p.unfinished))
	p.out.note = func(text string) { once.Do(func() { progress.Printf("%s", text) }) }
	if p.config.Force {
		if err := p.out.discardAll(p.videos); err != nil {
			return nil, err
		}
	}
	if err := p.out.claim(); err != nil {
		return nil, err
	}
	var reports []string // those that this run writes
	switch {
	case p.sharded():
	case p.hasTruth:
		reports = scoreFiles
	default:
		reports = []string{submissionFile}
	}
	stale := reports
	if p.NeedsTracker() || len(p.Failures) > 0 {
		stale = reportFiles
	}
	if err := p.out.discardReports(stale); err != nil {
		return nil, err
	}
	failed, err := p.trackAll(ctx, newTracker, progress)
	progress.Close()
	if err != nil {
		return nil, err
	}
	outcome := &Outcome{Failures: slices.Concat(p.Failures, failed)}
	scoring.SortFailures(outcome.Failures)
	switch {
	case p.sharded():
		return outcome, nil
	case p.hasTruth:
		err = p.score(ctx, outcome)
	case len(outcome.Failures) == 0:
		outcome.Submission = filepath.Join(p.config.Out, submissionFile)
		err = writeSubmission(ctx, outcome.Submission, p.out, p.videos)
	}
	return outcome, errors.Join(err, p.out.recordReports(reports))
}

// trackAll starts with the longest videos, so that the cores finish together.
func (p *Plan) trackAll(ctx context.Context, newTracker func() Tracker, progress *cli.Progress) ([]scoring.Failure, error) {
	var failures []scoring.Failure
	var mu sync.Mutex
	var group errgroup.Group
	group.SetLimit(cmp.Or(p.config.Jobs, runtime.GOMAXPROCS(0)))
	for _, v := range longestFirst(p.unfinished) {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			left := length(v)
			err := p.out.fill(v, func(save saveFunc) error {
				return trackVideo(ctx, newTracker(), v, save, func() { left--; progress.Add(1) })
			})
			if err != nil && ctx.Err() == nil {
				progress.Skip(left)
				progress.Printf("%s failed; going on with the others.", v.Name)
				mu.Lock()
				defer mu.Unlock()
				failures = append(failures, scoring.Failure{Video: v.Name, Reason: err.Error()})
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, fmt.Errorf("%w; the same command goes on from the finished videos", err)
	}
	return failures, nil
}

func (p *Plan) score(ctx context.Context, o *Outcome) error {
	var tasks []scoring.Task
	total := 0
	for _, v := range p.videos {
		if !slices.ContainsFunc(o.Failures, func(f scoring.Failure) bool { return f.Video == v.Name }) {
			tasks = append(tasks, scoring.Task{Video: v, Predictions: p.out.masksOf(v)})
			total += len(v.Frames)
		}
	}
	progress := cli.NewProgress(p.config.Log, "scoring", "frames", total)
	defer progress.Close()
	result, err := scoring.Score(ctx, p.config.Dataset, tasks, progress.Add)
	if err != nil {
		return err
	}
	result.AddFailures(o.Failures)
	o.Scores, o.Failures = result, result.Failures
	return report.Save(ctx, p.config.Out, result)
}
