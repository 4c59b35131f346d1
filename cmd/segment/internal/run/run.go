// Package run runs the segment command: it reads a source, tracks the prompted objects and writes the results.
//
// The search of --find, the backward passes and the mends come first. One way through the frames then feeds all the outputs: with the stored
// masks as far as they go, and from there on as it tracks.
package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/video"
)

// LastFrame as Options.End means the source's last.
const LastFrame = tracking.LastFrame

// Options describes a run.
type Options struct {
	// Input is a video, a folder of frames, or "-" for Stdin.
	Input string
	Stdin io.Reader
	// Rate is a folder's frames a second, or 0 for the default.
	Rate    float64
	Prompts []prompt.Spec
	Absent  []Absent
	// FirstNumber, if it is set, is the number of a video's frame 0 in the names of the prompts' files.
	FirstNumber *int
	// PromptsFile, if it is set, holds the prompts instead.
	PromptsFile string
	// Find, unless it is empty, is what to look for beside them.
	Find find.Query
	// Start and End are the first and last frames to segment. The prompts lie between them.
	Start, End int
	// StartTime and EndTime, where they are set, decide those frames instead.
	StartTime, EndTime *time.Duration

	Out     string
	Exports []export.Kind
	Style   export.Style
	// Force replaces earlier results, and Resume carries on from them.
	Force, Resume bool
	// Protect lists other files that the run reads, and so must not replace.
	Protect []string

	// OpenEngine is called while the source opens.
	OpenEngine func(ctx context.Context, log func(string)) (tracking.Engine, error)
	// Log receives notes and the progress bar.
	Log io.Writer

	// snapshots, if it is set, replaces the usual policy.
	snapshots tracking.SnapshotPolicy
}

// Summary says what a run did.
type Summary struct {
	Frames, Objects int
	// Reused counts the frames that an earlier run had done.
	Reused int
	// Results lists the paths of the files and folders.
	Results []string
}

type run struct {
	Options
	log    *logger
	dir    *outdir.Dir
	source *video.Source
	engine tracking.Engine
	store  *tracking.Store
	plan   *tracking.Plan
	job    *tracking.Job
	// search is nil unless there is one, from this run or the earlier.
	search *tracking.Search
	// searchedFrom is the frame on which this run took it up, or -1.
	searchedFrom int

	start start
	// isSameFile means that the source is the very file that the stored masks were made from.
	hasResults, isSameFile bool
	// old is a run to take over from an earlier release, which knew its prompts by oldChecksum.
	old         *tracking.OldRun
	oldChecksum string
}

// Run segments a source. A video that is cut short gives a summary of the frames that it has, as well as an error.
func Run(ctx context.Context, options Options) (*Summary, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	r := &run{Options: options, log: &logger{out: options.Log}, searchedFrom: -1}
	engineOpened := make(chan error, 1)
	go func() {
		var err error
		r.engine, err = r.OpenEngine(ctx, r.log.note)
		engineOpened <- err
	}()
	err := r.openInputs(ctx)
	if err != nil {
		stop()
	}
	if r.dir != nil {
		defer r.dir.Close()
	}
	if r.source != nil {
		defer r.source.Close()
	}
	engineErr := <-engineOpened
	if engineErr == nil {
		defer func() { _ = r.engine.Close() }() // the results do not depend on it
	}
	if err := cmp.Or(err, engineErr); err != nil {
		return nil, err
	}
	if err := r.Find.Check(r.engine.Classes()); err != nil {
		return nil, cli.Usagef("--find: %w", err)
	}
	r.job = &tracking.Job{
		Store: r.store, Plan: r.plan, Engine: r.engine, Source: r.source, Name: r.inputName(),
		Open: tracking.InOrder(r.source, r.Start), Abort: stop, Snapshots: cmp.Or(r.snapshots, snapshots),
	}
	if err := r.begin(ctx); err != nil {
		return nil, err
	}
	if err := r.find(ctx); err != nil {
		return nil, r.withRemedy(err)
	}
	return r.trackAll(ctx)
}

func (r *run) promptFiles() []string {
	var files []string
	if r.PromptsFile != "" {
		files = append(files, r.PromptsFile)
	}
	for _, spec := range r.Prompts {
		if spec.Path != "" {
			files = append(files, spec.Path)
		}
	}
	return files
}

// ProtectInputs refuses inputs that lie where results go.
func ProtectInputs(out string, inputs []string) error {
	for _, input := range inputs {
		for _, name := range append(EveryResultName(), outdir.Hidden) {
			if input != "" && outdir.Within(input, out+"/"+name) {
				return fmt.Errorf("%s is an input, but lies where the results go; "+
					"copy it elsewhere first, or choose another --out", input)
			}
		}
	}
	return nil
}

// checkExports refuses a run that could not finish for want of an encoder or a backdrop.
func (r *run) checkExports(ctx context.Context) error {
	for _, kind := range r.Exports {
		if err := kind.Check(ctx); err != nil {
			return err
		}
	}
	return r.Style.TryBackdrop(ctx)
}

func (r *run) openInputs(ctx context.Context) (err error) {
	inputs := slices.Concat([]string{r.Input, r.Style.BackdropFile()}, r.promptFiles(), r.Protect)
	if err := cmp.Or(ProtectInputs(r.Out, inputs), r.checkExports(ctx)); err != nil {
		return err
	}
	if r.dir, err = outdir.Open(r.Out, r.log.note); err != nil {
		return err
	}
	r.source, err = video.Open(ctx, r.Input, video.Options{
		Stdin: r.Stdin, Scratch: r.dir.Scratch(), Skip: r.promptFiles(), Rate: r.Rate, Log: r.log.note,
	})
	if err != nil {
		return err
	}
	if err := r.openStore(); err != nil {
		return err
	}
	if err := r.resolveTimes(); err != nil {
		return err
	}
	if err := r.loadPrompts(); err != nil {
		return err
	}
	if frames, ends, err := r.source.EndsBefore(r.lastNeeded()); err != nil {
		return err
	} else if ends {
		return r.endsTooSoon(fmt.Sprintf("its last frame is %d", frames-1))
	}
	return nil
}

// lastNeeded is the frame that the source has to reach.
func (r *run) lastNeeded() int { return max(r.plan.LastPrompt(), r.Start) }

func (r *run) inputName() string {
	if r.Input == "-" {
		return "standard input"
	}
	return r.Input
}

func (r *run) endsTooSoon(how string) error {
	return fmt.Errorf(
		"%s has no frame %d to mark: %s, counting from 0; check FRAME and --start",
		r.inputName(),
		r.lastNeeded(),
		how,
	)
}
