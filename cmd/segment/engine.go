package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/sys/version"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/track"
)

// samOnly, as --model, stands for track.SAMOnly.
const samOnly = "sam-only"

// engineFlags are the options that decide how objects are tracked.
type engineFlags struct {
	model, quality, matcher     string
	detector, proposals, device string
	handSetCosts, noRefine      bool
}

func (f *engineFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.quality, "quality", "balanced", "`LEVEL` of accuracy against speed: fast, balanced or best")
	flags.StringVar(&f.model, "model", "", "weights `FILE` from the train command, instead of the built-in ones; "+samOnly+" uses Apache-2.0 weights alone")
	flags.StringVar(&f.matcher, "matcher", "physarum", "`NAME` of the solver that gives proposals to objects: physarum, pgd, exact, greedy or none")
	flags.StringVar(&f.detector, "detector", "", "take proposals from a Mask R-CNN or YOLO segmentation model in this ONNX `FILE`")
	flags.StringVar(&f.proposals, "proposals", "", "take proposals from this COCO results `FILE`, with RLE masks")
	flags.StringVar(&f.device, "device", "cpu", "`NAME` of the processor to use: cpu or cuda")
	flags.BoolVar(&f.handSetCosts, "hand-set-costs", false, "match by fixed costs instead of learned ones, for comparison")
	flags.BoolVar(&f.noRefine, "no-refine", false, "skip the refinement network, for comparison")
	cmd.MarkFlagsMutuallyExclusive("detector", "proposals")
	completeWith(cmd, "quality", "fast", "balanced", "best")
	completeWith(cmd, "matcher", "physarum", "pgd", "exact", "greedy", "none")
	completeWith(cmd, "device", "cpu", "cuda")
}

// completeWith offers a flag's values to the shell. Only a misspelt flag could make that fail.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

// parse reads the options that name no file.
func (f *engineFlags) parse() (track.Config, error) {
	config := track.Config{Device: f.device, HandSetCosts: f.handSetCosts, NoRefine: f.noRefine}
	config.MasksOnly = true // the exports make their mattes from the frames that they are given
	var err error
	if config.Quality, err = track.ParseQuality(f.quality); err != nil {
		return config, cli.Usagef("--quality: %w", err)
	}
	if config.Matcher, err = matching.ParseMatcher(f.matcher); err != nil {
		return config, cli.Usagef("--matcher: %w", err)
	}
	if f.device != "cpu" && f.device != "cuda" {
		return config, cli.Usagef("--device: unknown device %q: choose cpu or cuda", f.device)
	}
	return config, nil
}

func (f *engineFlags) readModel() (*track.Model, error) {
	switch f.model {
	case "":
		return track.DefaultModel()
	case samOnly:
		return track.SAMOnly(), nil
	}
	file, err := os.Open(f.model)
	if err != nil {
		return nil, fmt.Errorf("--model: %w", err)
	}
	defer func() { _ = file.Close() }()
	model, err := track.ReadModel(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.model, err)
	}
	return model, nil
}

// engine is a tracking engine with its settings, and so with the outside detector that it uses, if any.
type engine struct {
	*track.Engine
	config track.Config
}

func (f *engineFlags) open(ctx context.Context, log func(string)) (*engine, error) {
	config, err := f.parse()
	if err != nil {
		return nil, err
	}
	if config.Model, err = f.readModel(); err != nil {
		return nil, err
	}
	config.Log = log
	switch {
	case f.detector != "":
		config.Detector, err = detector.OpenONNX(ctx, f.detector, detector.ONNXOptions{Device: f.device, Log: log})
	case f.proposals != "":
		config.Detector, err = detector.OpenProposals(f.proposals, log)
	}
	if err != nil {
		return nil, err
	}
	e := &engine{config: config}
	if e.Engine, err = track.Open(ctx, config); err != nil {
		return nil, errors.Join(err, e.closeDetector())
	}
	return e, nil
}

func (e *engine) closeDetector() error {
	if e.config.Detector == nil {
		return nil
	}
	return e.config.Detector.Close()
}

// Close frees the engine and the detector.
func (e *engine) Close() error { return errors.Join(e.Engine.Close(), e.closeDetector()) }

// fingerprint changes with the program, the model or any option that changes the masks.
func (f *engineFlags) fingerprint() (string, error) {
	config, err := f.parse()
	if err != nil {
		return "", err
	}
	model, err := f.readModel()
	if err != nil {
		return "", err
	}
	proposer := "default"
	if path := f.detector + f.proposals; path != "" {
		if proposer, err = hashFile(path); err != nil {
			return "", err
		}
	}
	origin := fingerprint.BuiltIn
	if f.model != "" {
		origin = fingerprint.UserFile
	}
	return fmt.Sprintf("version=%s sam=%s model=%s origin=%s quality=%s matcher=%s detector=%s device=%s hand-set-costs=%t no-refine=%t",
		version.String(), sam.Asset.Folder, model.Checksum(), origin, config.Quality, config.Matcher, proposer, f.device, f.handSetCosts, f.noRefine), nil
}

func hashFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}
