package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/training"
)

var devices = []string{"cpu", "cuda"}

type trainOptions struct {
	training.Config
	detectorPath, proposalsPath string
	cpuProfile                  string
}

func newTrainCommand() *cobra.Command {
	var o trainOptions
	cmd := &cobra.Command{
		Use:   "train DATASET... --out MODEL",
		Short: "Train a physeg model on finished runs, annotated videos and stills",
		Long: `Train a physeg model, for use with 'segment --model MODEL'.

A DATASET is the --out of a finished run of segment or of 'segment dataset', a DAVIS or
YouTube-VOS folder, a folder of images with masks or YOLO labels, or a COCO JSON file or
its folder. Of a run, the frames that you marked count most, and doubtful ones not at all.

With --from, some footage is held out. The starting model and the new one are scored on
it, and the better is written.

The losses go to MODEL.loss.csv and MODEL.loss.png. Until the run ends, MODEL.latest is
the model so far, and MODEL.checkpoint lets --resume continue after Ctrl-C or a crash.`,
		Example: `  train runs/monday runs/tuesday --from default --out tuned.model
  train DAVIS --out my.model
  train DAVIS --out my.model --resume
  train DAVIS coco/instances_train.json my-stills --weights 2,1,1 --out my.model
  train my-videos --from default --steps 1000 --out tuned.model`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("expected at least one dataset")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Dataset, o.MoreDatasets = args[0], args[1:]
			return o.run(cmd)
		},
	}
	o.register(cmd)
	return cmd
}

func (o *trainOptions) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&o.Out, "out", "o", "", "write the model to this `file` (required)")
	flags.Float64SliceVar(&o.Weights, "weights",
		nil, "how often to draw from each dataset, as `numbers` like 2,1,1 (default equal)")
	flags.IntVar(&o.Steps, "steps", 0,
		fmt.Sprintf("how many updates to make (default %d, or %d with --from)", training.DefaultSteps, training.DefaultFineTuneSteps))
	flags.IntVar(&o.Seed, "seed", 0, "the same seed repeats a run")
	flags.Float64Var(&o.Rate, "rate", 0,
		fmt.Sprintf("peak learning rate (default %g, or %g with --from)",
			training.DefaultRate, training.DefaultFineTuneRate))
	flags.StringVar(&o.From, "from", "", "fine-tune this `model`: a file, or 'default' for the built-in one")
	flags.StringSliceVar(&o.Only, "only", nil,
		"train only these `networks`, and keep the rest of --from: "+strings.Join(training.NetworkNames(), ", ")+
			" (default mask,metric,refine)")
	flags.Float64Var(&o.Synthetic, "synthetic", 0,
		fmt.Sprintf("the `share` of clips that have objects pasted in (default 1, or %g with --from)", training.DefaultFineTuneSynthetic))
	flags.BoolVar(&o.NoLPGradient, "no-lp-gradient", false, "pass no gradient back through the matching LP, for comparison")
	flags.BoolVar(&o.Resume, "resume", false, "continue from the checkpoint beside --out, if there is one")
	flags.BoolVar(&o.Force, "force", false, "replace an existing model or checkpoint")
	flags.StringVar(&o.Split, "split", "",
		"the `name` of the split to train on (default: the dataset's training split)")
	flags.StringVar(&o.ValSplit, "val", "",
		"the `name` of the split to validate on (default: the dataset's validation split)")
	flags.IntVar(&o.ValidateEvery, "val-every", 0, fmt.Sprintf("validate after this many `steps` and at the end; 0 never does "+
		"(default %d, or a third of the run with --from)", training.DefaultValidateEvery))
	flags.StringVar(&o.Device, "device", devices[0], "cpu or cuda")
	flags.StringVar(&o.detectorPath, "detector", "", "take proposals from this Mask R-CNN or YOLO ONNX `file`")
	flags.StringVar(&o.proposalsPath, "proposals", "", "take proposals from this COCO results `file`")
	flags.StringVar(&o.cpuProfile, "cpuprofile", "", "write a CPU profile to this new `file`")
	cobra.CheckErr(errors.Join(
		flags.MarkHidden("cpuprofile"),
		cmd.RegisterFlagCompletionFunc("device", cobra.FixedCompletions(devices, cobra.ShellCompDirectiveNoFileComp)),
		cmd.MarkFlagFilename("detector", "onnx"),
		cmd.MarkFlagFilename("proposals", "json"),
	))
	cmd.MarkFlagsMutuallyExclusive("detector", "proposals")
}

func (o *trainOptions) check(cmd *cobra.Command) error {
	// An unset shell variable must not quietly mean the default.
	for _, name := range []string{"from", "split", "val", "detector", "proposals"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return cli.Usagef("--%s is empty", name)
		}
	}
	for _, name := range o.Only {
		if names := training.NetworkNames(); !slices.Contains(names, name) {
			return cli.Usagef("--only takes %s, not %q", strings.Join(names, ", "), name)
		}
	}
	switch {
	case cmd.Flags().Changed("only") && len(o.Only) == 0:
		return cli.Usagef("--only is empty")
	case len(o.Only) > 0 && o.From == "":
		return cli.Usagef("--only needs --from, which gives the other networks")
	case o.Dataset == "" || slices.Contains(o.MoreDatasets, ""):
		return cli.Usagef("a dataset's path is empty")
	case len(o.Weights) > 0 && len(o.Weights) != 1+len(o.MoreDatasets):
		return cli.Usagef("--weights has %s for %s",
			cli.Count(len(o.Weights), "number"), cli.Count(1+len(o.MoreDatasets), "dataset"))
	case slices.ContainsFunc(o.Weights, notPositive):
		return cli.Usagef("--weights must be positive numbers")
	case o.Out == "":
		return cli.Usagef("--out is required: it names the model file to write")
	case cmd.Flags().Changed("steps") && o.Steps < 1:
		return cli.Usagef("--steps must be at least 1")
	case o.ValidateEvery < 0:
		return cli.Usagef("--val-every cannot be negative")
	case cmd.Flags().Changed("rate") && notPositive(o.Rate):
		return cli.Usagef("--rate must be a positive number")
	case cmd.Flags().Changed("synthetic") && !(o.Synthetic > 0 && o.Synthetic <= 1):
		return cli.Usagef("--synthetic is a share above 0, and at most 1")
	case !slices.Contains(devices, o.Device):
		return cli.Usagef("--device must be cpu or cuda, not %q", o.Device)
	}
	return nil
}

func notPositive(v float64) bool { return !(v > 0) || math.IsInf(v, 0) }

func (o *trainOptions) run(cmd *cobra.Command) (err error) {
	if err := o.check(cmd); err != nil {
		return err
	}
	if o.cpuProfile != "" {
		stop, profileErr := startProfile(o.cpuProfile)
		if profileErr != nil {
			return profileErr
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	display := &display{out: cmd.ErrOrStderr()}
	defer display.close()
	o.Log, o.Progress = display.log, display.show
	if o.Detector, err = o.openDetector(cmd.Context()); err != nil {
		return err
	}
	if o.Detector != nil {
		defer func() { err = errors.Join(err, o.Detector.Close()) }()
	}
	o.NoValidation = cmd.Flags().Changed("val-every") && o.ValidateEvery == 0
	o.Report = func(outcome training.Outcome) {
		display.close()
		o.report(cmd.OutOrStdout(), outcome)
	}
	return training.Run(cmd.Context(), o.Config)
}

func (o *trainOptions) report(w io.Writer, outcome training.Outcome) {
	if outcome.HeldOut != "" {
		cli.Printf(w, "J&F on the held-out footage: %.1f for the starting model, %.1f for the new one (its best, at step %d)",
			100*outcome.Start, 100*outcome.Trained, outcome.Step)
	}
	switch {
	case outcome.HeldOut != "" && !outcome.Gained():
		cli.Printf(w, "training did not help, so %s is the starting model, unchanged; correct more frames or add footage, and train again", o.Out)
	case outcome.HeldOut == "" && o.From != "":
		cli.Printf(w, "wrote %s, which was not validated and may be worse than the starting model; compare them with segment bench", o.Out)
	default:
		cli.Printf(w, "wrote %s; use it with segment --model", o.Out)
	}
}

// openDetector returns nil for the default detector.
func (o *trainOptions) openDetector(ctx context.Context) (detector.Detector, error) {
	switch {
	case o.detectorPath != "":
		return detector.OpenONNX(ctx, o.detectorPath, detector.ONNXOptions{Device: o.Device, Log: o.Log})
	case o.proposalsPath != "":
		return detector.OpenProposals(o.proposalsPath, o.Log)
	}
	return nil, nil
}

func startProfile(path string) (stop func() error, err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error {
		pprof.StopCPUProfile()
		return file.Close()
	}, nil
}
