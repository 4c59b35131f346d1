package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/native"
	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/numeric/simd"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/sys/version"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/detr"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/video"
)

func init() { subcommands = append(subcommands, newDoctorCommand) }

type doctorOptions struct {
	fetch bool
	log   func(string)
}

// diagnosis is one line of the report.
type diagnosis struct {
	name  string
	check func(context.Context) (string, error)
	// onlyFor is empty for a part that every run needs.
	onlyFor string
}

func newDoctorCommand() *cobra.Command {
	var options doctorOptions
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say what is installed, what is missing and how to get it",
		Long: "Doctor checks each part that segment depends on, and exits with 1 if a needed one is missing.\n" +
			"Without --fetch it downloads and changes nothing.",
		Example: "  segment doctor\n  segment doctor --fetch   # before going offline",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return runDoctor(cmd, options) },
	}
	cmd.Flags().BoolVar(&options.fetch, "fetch", false,
		"download ONNX Runtime, SAM, the backbone and DETR if they are missing or damaged")
	return cmd
}

func runDoctor(cmd *cobra.Command, options doctorOptions) error {
	options.log = func(note string) { cli.Printf(cmd.ErrOrStderr(), "%s", note) }
	var runtimeOnlyFor string
	if ownKernels, _ := native.Serves(""); ownKernels { // the trial run reports a bad setting
		runtimeOnlyFor = "--find, --detector and --device cuda"
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	cli.Printf(table, "physeg %s on %s/%s, %s\n", version.String(), runtime.GOOS, runtime.GOARCH,
		cli.Count(runtime.GOMAXPROCS(0), "core"))
	var missing []string
	for _, d := range []diagnosis{
		{name: "ffmpeg", check: checkFFmpeg},
		{name: "ffprobe", check: func(ctx context.Context) (string, error) { return programVersion(ctx, "ffprobe") }},
		{name: "ONNX Runtime", check: options.checkRuntime, onlyFor: runtimeOnlyFor},
		{name: "SAM 2.1", check: options.checkSAM},
		{name: "backbone", check: options.checkBackbone},
		{name: "DETR", check: options.checkDETR, onlyFor: "--find"},
		{name: "trial run", check: checkTrialRun},
	} {
		status := "ok"
		detail, err := d.check(cmd.Context())
		switch {
		case cmd.Context().Err() != nil:
			return cmd.Context().Err()
		case errors.Is(err, errNotTried):
			status, detail = "-", err.Error()
		case err != nil && d.onlyFor != "" && !options.fetch:
			status, detail = "optional", fmt.Sprintf("%v (only for %s)", err, d.onlyFor)
		case err != nil:
			status, detail = "MISSING", err.Error()
			missing = append(missing, d.name)
		}
		cli.Printf(table, "%s\t%s\t%s", status, d.name, detail)
	}
	if err := table.Flush(); err != nil || len(missing) == 0 {
		return err
	}
	return fmt.Errorf("not ready: see the remedy for %s above", strings.Join(missing, ", "))
}

func programVersion(ctx context.Context, program string) (string, error) {
	if err := ffmpeg.Find(program); err != nil {
		return "", err
	}
	command := exec.CommandContext(ctx, program, "-version")
	output, err := command.Output()
	var number string
	if err == nil {
		_, err = fmt.Sscanf(string(output), program+" version %s", &number)
	}
	if err != nil {
		return "", fmt.Errorf("%s does not work (%w); install ffmpeg again", command.Path, err)
	}
	return fmt.Sprintf("%s, %s", number, command.Path), nil
}

func checkFFmpeg(ctx context.Context) (string, error) {
	found, err := programVersion(ctx, "ffmpeg")
	if err != nil {
		return "", err
	}
	if err := export.Overlay.Check(ctx); err != nil {
		return "", fmt.Errorf("%s: %w", found, err)
	}
	if caveat := video.MP4.Caveat(ctx); caveat != "" {
		found += "; " + caveat
	}
	for _, kind := range export.Optional {
		if kind.Check(ctx) != nil {
			found += "; no working encoder for --export " + kind.Name
		}
	}
	return found, nil
}

func (o doctorOptions) locate(ctx context.Context, asset assets.Asset) (string, error) {
	if o.fetch {
		return asset.Ensure(ctx, o.log)
	}
	dir, err := asset.Find()
	if err != nil {
		return "", fmt.Errorf("%w; `segment doctor --fetch` or the first use gets it", err)
	}
	return dir, nil
}

func (o doctorOptions) checkBackbone(ctx context.Context) (string, error) {
	return o.locate(ctx, backbone.Asset)
}

func (o doctorOptions) checkSAM(ctx context.Context) (string, error) { return o.locate(ctx, sam.Asset) }

func (o doctorOptions) checkDETR(ctx context.Context) (string, error) {
	return o.locate(ctx, detr.Asset)
}

func (o doctorOptions) checkRuntime(ctx context.Context) (string, error) {
	if os.Getenv(ort.EnvLibrary) == "" {
		asset, err := ort.Asset()
		if err != nil {
			return "", err
		}
		if _, err := o.locate(ctx, asset); err != nil {
			return "", err
		}
	}
	library, err := ort.Load(ctx, o.log)
	return fmt.Sprintf("%s, %s", library.Version, library.Path), err
}

var errNotTried = errors.New("waits for the parts above")

// checkTrialRun outlines a click, provided that this downloads nothing.
func checkTrialRun(ctx context.Context) (string, error) {
	ownKernels, err := native.Serves("")
	if err != nil {
		return "", err
	}
	var offline doctorOptions
	needed, kernels := []func(context.Context) (string, error){offline.checkBackbone, offline.checkSAM}, "AVX2 kernels"
	if !ownKernels {
		needed, kernels = append(needed, offline.checkRuntime), "ONNX Runtime"
	} else if simd.AVX512 {
		kernels = "AVX-512 kernels"
	}
	for _, check := range needed {
		if _, err := check(ctx); err != nil {
			return "", errNotTried
		}
	}
	engine, err := track.Open(ctx, track.Config{})
	if err != nil {
		return "", err
	}
	_, err = engine.Outline(image.NewRGBA(image.Rect(0, 0, 16, 16)), track.Prompt{ID: 1, Points: []track.Point{{X: 8, Y: 8}}})
	return "SAM and the backbone run in " + kernels, errors.Join(err, engine.Close())
}
