package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/internal/sys/cli"
)

const (
	rateUsage = "frames a second of a folder or stack, such as 25 or 24000/1001 (default 24)"

	segmentHelp = `Mark objects in one frame of a video, and get their masks in every frame.

VIDEO is any file that ffmpeg reads, a folder of frames, or - for standard input.
The results are DIR/masks/<frame>.png, DIR/overlay.mp4, and DIR/review.json, which
lists the frames that need a second look.

Prompts repeat and mix. FRAME counts from 0 in the source, and defaults to --start.
Each --box or --point is a new object unless @ID names one. An object that is first
marked on a later frame is tracked backward too; marking it again corrects it from
that frame on, and mends the frames just before it on which it had slipped.
@ID:NAME also names the object.

--find needs no prompt: a detector finds the things of some classes, newcomers too, or
those that look like a marked object. It can miss some, so check the result.`

	segmentExamples = `  # Click, track and correct in a browser
  segment ui clip.mp4 --out out

  # Follow the objects of a mask, or of a LabelMe file
  segment clip.mp4 --mask first.png --out out

  # No mask: a box around one object, and a click on another in frame 40
  segment clip.mp4 --box 120,80,200,150 --point 40:610,300 --out out

  # Two clicks on one object, and one beside it
  segment frames/ --point 300,200@1 --point 320,260@1 --background 380,240@1 --out out

  # Correct object 2 on frame 90, and say that object 1 leaves on frame 200
  segment clip.mp4 --mask first.png --box 90:400,120,80,160@2 --absent 200@1 --out out --resume

  # Hide a face, or put a picture behind a person, in out/result.mp4
  segment clip.mp4 --box 410,90,80,100 --effect blur --out out
  segment clip.mp4 --mask first.png --backdrop beach.jpg --out out

  # Blur everyone, and measure all the flies that look like one
  segment street.mp4 --find person --effect blur --out out
  segment flies.mp4 --box 438,509,102,88 --find like:1 --export csv --out out

  # Add a table of positions and speeds to a finished run, without tracking again
  segment clip.mp4 --mask first.png --export csv,paths --scale 0.03mm --out out --resume

  # A transparent cut-out and COCO JSON for frames 100 to 250
  segment clip.mp4 --start 100 --end 250 --mask frame100.png --export cutout,coco --out out`
)

type segmentOptions struct {
	run           run.Options
	engine        engineFlags
	exports, find []string
	noOverlay     bool
	firstNumber   int
}

// promptFlag adds to one list for all kinds of prompt, because their order decides the ids.
type promptFlag struct {
	kind  prompt.Kind
	specs *[]prompt.Spec
}

func (f promptFlag) Set(text string) error {
	spec, err := prompt.Parse(f.kind, text)
	if err != nil && f.kind == prompt.Background && isBackdrop(text) {
		return fmt.Errorf("it is a click on what is not the object; to replace the background, use --backdrop %s", text)
	}
	if err == nil {
		*f.specs = append(*f.specs, spec)
	}
	return err
}

func (f promptFlag) String() string { return "" }

func (f promptFlag) Type() string { return f.kind.Syntax() }

// GetSlice makes it a cobra.SliceValue, which tells shell completion that the flag repeats.
func (f promptFlag) GetSlice() []string { return nil }

type absentFlag struct{ list *[]run.Absent }

func (f absentFlag) Set(text string) error {
	absent, err := run.ParseAbsent(text)
	*f.list = append(*f.list, absent)
	return err
}

func (absentFlag) String() string     { return "" }
func (absentFlag) Type() string       { return "FRAME@ID" }
func (absentFlag) GetSlice() []string { return nil }

func newSegmentCommand() *cobra.Command {
	var o segmentOptions
	cmd := &cobra.Command{
		Use:     "segment VIDEO (--mask FILE | --box X,Y,W,H | --point X,Y | --find LIST)... --out DIR",
		Short:   "Follow marked objects through a video and write their masks",
		Long:    segmentHelp,
		Example: segmentExamples,
		Args:    cobra.ArbitraryArgs,
		RunE:    o.segment,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveDefault
		},
		SuggestionsMinimumDistance: 2,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addPrompt := func(kind prompt.Kind, usage string) {
		flags.Var(promptFlag{kind, &o.run.Prompts}, string(kind), usage)
		if kind != prompt.MaskFile {
			completeWith(cmd, string(kind))
		}
	}
	addPrompt(prompt.MaskFile, "a mask picture or array, LabelMe or COCO JSON, or a folder of masks")
	addPrompt(prompt.Box, "a tight box in pixels from the top left")
	addPrompt(prompt.Click, "a click on an object")
	addPrompt(prompt.Background, "a click on what is not the object")
	flags.StringArrayVar(&o.find, "find", nil, "also find all things of this `LIST` of classes, such as person,car, or like:ID, a marked object")
	completeWith(cmd, "find", defaultClasses()...)
	flags.IntVar(&o.firstNumber, "first-number", 0, "names of prompts call a video's first frame `N`: 0, or 1 as ffmpeg does")
	flags.Var(absentFlag{&o.run.Absent}, "absent", "the object has left: it has no mask until its next prompt")
	completeWith(cmd, "absent")
	flags.StringVar(&o.run.PromptsFile, "prompts", "", "take all prompts from this `FILE`, as segment ui saves it")
	flags.StringVarP(&o.run.Out, "out", "o", "", "put the results in the folder `DIR`")
	flags.StringSliceVar(&o.exports, "export", nil, "also write this `LIST`, from: "+strings.Join(export.Names(), ", "))
	flags.BoolVar(&o.noOverlay, "no-overlay", false, "do not write overlay.mp4")
	addStyleFlags(cmd, &o.run.Style)
	o.run.End = run.LastFrame
	flags.Var(boundFlag{&o.run.Start, &o.run.StartTime}, "start", "the first frame to segment, or a time such as 00:02.5")
	flags.Var(boundFlag{&o.run.End, &o.run.EndTime}, "end", "the last frame to segment, or a time (default: the end)")
	flags.Var(rateFlag{&o.run.Rate}, "fps", rateUsage)
	flags.BoolVar(&o.run.Force, "force", false, "replace earlier results in DIR")
	flags.BoolVar(&o.run.Resume, "resume", false, "carry on with the run in DIR, or add prompts or exports to it")
	o.engine.register(cmd)
	completeWith(cmd, "export", export.Names()...)
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	cmd.SetFlagErrorFunc(explainDash)
	return cmd
}

// explainDash helps with a file whose name was taken for flags.
func explainDash(_ *cobra.Command, err error) error {
	if _, name, ok := strings.Cut(err.Error(), "' in "); ok {
		if _, statErr := os.Stat(name); statErr == nil {
			return fmt.Errorf("%s looks like a flag; write it as ./%[1]s", name)
		}
	}
	return err
}

// check completes o.run from the command line.
func (o *segmentOptions) check(cmd *cobra.Command, args []string) error {
	job := &o.run
	if cmd.Flags().Changed("first-number") {
		job.FirstNumber = &o.firstNumber
	}
	unmarked := len(job.Prompts) == 0 && job.PromptsFile == "" && o.find == nil
	if len(args) > 0 && unmarked {
		if _, err := os.Stat(args[0]); err != nil && len(cmd.SuggestionsFor(args[0])) > 0 && args[0] != "" {
			return fmt.Errorf(
				"%q is neither a file nor a command; the nearest command is %q",
				args[0],
				cmd.SuggestionsFor(args[0])[0],
			)
		}
	}
	switch {
	case len(args) == 0:
		return errors.New("name a video or a folder of frames")
	case len(args) > 1:
		return fmt.Errorf(
			"name one video or folder, not both %q and %q; quote a path that has spaces",
			args[0],
			args[1],
		)
	case unmarked:
		return errors.New("mark what to follow with --mask, --box or --point, name it with --find, " +
			"or click on it in a browser: segment ui VIDEO --out DIR")
	case len(job.Prompts)+len(job.Absent) > 0 && job.PromptsFile != "":
		return errors.New("--prompts holds all the prompts; add the others to that file, or leave it out")
	case job.Out == "":
		return errors.New("name a folder for the results with --out")
	case job.Force && job.Resume:
		return errors.New("--force starts over and --resume carries on; choose one")
	case o.firstNumber < 0 || o.firstNumber > prompt.MaxFrame:
		return errors.New("--first-number is the number in the name of the video's first frame, such as 0 or 1")
	case job.Start < 0 || job.Start > prompt.MaxFrame || job.End < job.Start:
		return fmt.Errorf("--start counts from 0 up to %d, and --end cannot come before it", prompt.MaxFrame)
	case job.StartTime != nil && job.EndTime != nil && *job.EndTime < *job.StartTime:
		return errors.New("--end cannot come before --start")
	}
	if o.find != nil {
		var err error
		if job.Find, err = find.Parse(strings.Join(o.find, ",")); err == nil && o.engine.detector+o.engine.proposals == "" {
			err = job.Find.Check(defaultClasses())
		}
		if err != nil {
			return fmt.Errorf("--find: %w", err)
		}
	}
	if !o.noOverlay {
		job.Exports = []export.Kind{export.Overlay}
	}
	if job.Style.HasResult() {
		job.Exports = append(job.Exports, export.Result)
	}
	exports, exportErr := export.Parse(o.exports)
	if exportErr == nil && job.Style.Scale != "" { // the table is all that it is for
		exports, exportErr = export.Parse(append(o.exports, "csv"))
	}
	_, engineErr := o.engine.parse()
	job.Input, job.Exports = args[0], append(job.Exports, exports...)
	job.Stdin, job.Log, job.OpenEngine = cmd.InOrStdin(), cmd.ErrOrStderr(), o.engine.openForPipeline
	job.Protect = []string{o.engine.model, o.engine.detector, o.engine.proposals}
	return cmp.Or(job.CheckFrames(), exportErr, job.Style.Check(), engineErr)
}

func (o *segmentOptions) segment(cmd *cobra.Command, args []string) error {
	if len(args) == 0 && cmd.Flags().NFlag() == 0 {
		cli.Printf(cmd.ErrOrStderr(), "%s\n\nExamples:\n%s\n", segmentHelp, segmentExamples)
	}
	if err := o.check(cmd, args); err != nil {
		return cli.Usagef("%w", err)
	}
	began := time.Now()
	summary, err := run.Run(cmd.Context(), o.run)
	if summary == nil {
		return err
	}
	took := time.Since(began).Seconds()
	pace := fmt.Sprintf("%.1f s, %.1f frames/s", took, float64(summary.Frames)/took)
	if summary.Reused > 0 {
		pace = fmt.Sprintf("%.1f s, %d done earlier", took, summary.Reused)
	}
	cli.Printf(
		cmd.OutOrStdout(),
		"Segmented %s in %s (%s). Results: %s",
		cli.Count(
			summary.Objects,
			"object",
		),
		cli.Count(summary.Frames, "frame"),
		pace,
		strings.Join(summary.Results, ", "),
	)
	return err
}
