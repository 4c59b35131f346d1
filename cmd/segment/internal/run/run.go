// Package run runs the segment command: it reads a source, tracks the prompted objects and writes the results.
//
// An object that is first marked after the first frame is tracked backward from there, into a journal. One forward pass
// then tracks every object from its first prompt on, fills in the earlier frames from those journals, and feeds all the
// outputs. It keeps a journal too, from which a resumed run replays the frames that are done.
package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// LastFrame as Options.End means the source's last.
const LastFrame = math.MaxInt

// ErrSnapshot is what Engine.Restore wraps when a snapshot is damaged, or is another release's.
var ErrSnapshot = errors.New("the saved tracker cannot be used")

// Engine makes trackers.
type Engine interface {
	NewTracker() Tracker
	Restore(io.Reader) (Tracker, error)
	// Fingerprint changes with anything that changes the masks.
	Fingerprint() string
	Close() error
}

// Tracker follows objects in one direction. It may read a frame until the next Step returns.
type Tracker interface {
	Step(ctx context.Context, frame detector.Frame, prompts []mask.Prompt) (*Result, error)
	Save(io.Writer) error
}

// Result is a tracker's answer for a frame. It becomes the caller's own.
type Result struct {
	Labels *mask.Labels
	// Objects holds those that are in view, by id.
	Objects []export.Object
	// Cut is true on the first frame that the tracker meets of a new shot.
	Cut bool
}

// Options describes a run.
type Options struct {
	// Input is a video, a folder of frames, or "-" for Stdin.
	Input string
	Stdin io.Reader
	// Rate is a folder's frames a second, or 0 for the default.
	Rate    float64
	Prompts []prompt.Spec
	// FirstNumber, if it is set, is the number of a video's frame 0 in the names of the prompts' files.
	FirstNumber *int
	// PromptsFile, if it is set, holds the prompts instead.
	PromptsFile string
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
	OpenEngine func(ctx context.Context, log func(string)) (Engine, error)
	// Log receives notes and the progress bar.
	Log io.Writer

	// saveEvery, if it is set, replaces the usual time between checkpoints.
	saveEvery time.Duration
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
	// stop ends the source's decoding.
	stop     context.CancelFunc
	log      *logger
	dir      *outdir.Dir
	source   *video.Source
	prompts  *prompt.Set
	absences promptfile.Absences
	engine   Engine
	progress *cli.Progress
	saved    checkpoint
	// idle holds the frame buffers between passes.
	idle []*video.Frame
}

// Run segments a source. A video that is cut short gives a summary of the frames that it has, as well as an error.
func Run(ctx context.Context, options Options) (*Summary, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	r := &run{Options: options, stop: stop, log: &logger{out: options.Log}}
	inputs := slices.Concat([]string{r.Input, r.Style.BackdropFile()}, r.promptFiles(), r.Protect)
	if err := cmp.Or(ProtectInputs(r.Out, inputs), r.checkExports(ctx)); err != nil {
		return nil, err
	}
	var err error
	if r.dir, err = outdir.Open(r.Out, r.log.note); err != nil {
		return nil, err
	}
	defer r.dir.Close()
	earlier, err := r.findEarlierRun()
	if err != nil {
		return nil, err
	}

	engineOpened := make(chan error, 1)
	go func() {
		var err error
		r.engine, err = r.OpenEngine(ctx, r.log.note)
		engineOpened <- err
	}()
	if err = r.openInputs(ctx); err != nil {
		stop()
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
	if err := r.begin(earlier); err != nil {
		return nil, err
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

// loadPrompts reads the prompts of the command line, or of the file.
func (r *run) loadPrompts() (err error) {
	if r.PromptsFile == "" {
		clip := prompt.ClipOf(r.source, r.Start, r.End)
		clip.FirstNumber = r.FirstNumber
		r.prompts, err = prompt.Load(r.Prompts, clip, r.log.note)
		return err
	}
	file, err := promptfile.Read(r.PromptsFile, r.source.Size)
	if err != nil {
		return err
	}
	r.absences = file.Absences()
	r.prompts, err = file.Set()
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", r.PromptsFile, err)
	case len(r.prompts.Prompts) == 0:
		return fmt.Errorf("%s marks no object; mark one in segment ui", r.PromptsFile)
	case r.prompts.Prompts[0].Frame < r.Start || r.lastPrompt() > r.End:
		return fmt.Errorf("%s has prompts on frames %d to %d; widen --start and --end to take them in",
			r.PromptsFile, r.prompts.Prompts[0].Frame, r.lastPrompt())
	}
	return nil
}

func (r *run) openInputs(ctx context.Context) (err error) {
	r.source, err = video.Open(ctx, r.Input, video.Options{
		Stdin: r.Stdin, Scratch: r.dir.Scratch(), Skip: r.promptFiles(), Rate: r.Rate, Log: r.log.note,
	})
	if err != nil {
		return err
	}
	if err := r.resolveTimes(); err != nil {
		return err
	}
	if err := r.loadPrompts(); err != nil {
		return err
	}
	if frames, ends, err := r.source.EndsBefore(r.lastPrompt()); err != nil {
		return err
	} else if ends {
		return r.endsTooSoon(fmt.Sprintf("its last frame is %d", frames-1))
	}
	var objects []string
	for _, object := range r.prompts.Objects {
		text := fmt.Sprint(object.ID)
		if object.Name != "" {
			text += fmt.Sprintf(" %q", object.Name)
		}
		if object.First != r.Start {
			text += fmt.Sprintf(" (marked on frame %d)", object.First)
		}
		objects = append(objects, text)
	}
	r.log.note(fmt.Sprintf("found %s: id %s", cli.Count(len(objects), "object"), strings.Join(objects, ", ")))
	return nil
}

func (r *run) lastPrompt() int { return r.prompts.Prompts[len(r.prompts.Prompts)-1].Frame }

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
		r.lastPrompt(),
		how,
	)
}
