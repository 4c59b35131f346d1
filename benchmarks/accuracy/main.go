// Command accuracy measures the tracker on annotated videos, each played in several ways, and on scripted scenes.
//
//	go run ./benchmarks/accuracy DAVIS_FOLDER...
//	go run ./benchmarks/accuracy scenarios DAVIS_FOLDER
//	go run ./benchmarks/accuracy long FOLDER
//	go run ./benchmarks/accuracy cuts DAVIS_FOLDER
//	go run ./benchmarks/accuracy everyone FOLDER
//
// One identity swap moves a small set's score by many points, so the mean over the variants is the figure to steer by.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/track"
)

func main() { cli.Main(newVideosCommand()) }

// settings are the flags of both modes.
type settings struct {
	model, quality, matcher string
	handSetCosts, noRefine  bool
	prompt                  string
	jobs                    int
	sheets, profile         string
}

func (s *settings) register(cmd *cobra.Command) {
	flags := cmd.PersistentFlags()
	flags.StringVar(&s.model, "model", "", "model `file`, or sam-only (default: the embedded one)")
	flags.StringVar(&s.quality, "quality", track.Balanced.String(), "fast, balanced or best")
	flags.StringVar(&s.matcher, "matcher", matching.Physarum.String(), "physarum, pgd, exact, greedy or none")
	flags.BoolVar(&s.handSetCosts, "hand-set-costs", false, "match without the cost network")
	flags.BoolVar(&s.noRefine, "no-refine", false, "leave out the refinement network")
	flags.StringVar(&s.prompt, "prompt", "mask", "what to derive from an object's first mask: mask, box or point")
	flags.IntVar(&s.jobs, "jobs", runtime.GOMAXPROCS(0), "runs side by side")
	flags.StringVar(&s.sheets, "sheets", "", "`folder` for a contact sheet of each run: the prediction tinted, the truth outlined")
	flags.StringVar(&s.profile, "cpuprofile", "", "write a CPU profile to this `file`")
}

func (s *settings) config() (track.Config, error) {
	c := track.Config{HandSetCosts: s.handSetCosts, NoRefine: s.noRefine}
	var err error
	if c.Quality, err = track.ParseQuality(s.quality); err != nil {
		return c, cli.Usagef("--quality: %v", err)
	}
	if c.Matcher, err = matching.ParseMatcher(s.matcher); err != nil {
		return c, cli.Usagef("--matcher: %v", err)
	}
	if s.model == "sam-only" {
		c.Model = track.SAMOnly()
	}
	if s.model == "" || c.Model != nil {
		return c, nil
	}
	file, err := os.Open(s.model)
	if err != nil {
		return c, err
	}
	if c.Model, err = track.ReadModel(file); err != nil {
		err = fmt.Errorf("%s: %w", s.model, err)
	}
	return c, errors.Join(err, file.Close())
}

// withRunner opens the engine and the profile for the time that work takes.
func (s *settings) withRunner(cmd *cobra.Command, work func(*runner) error) (err error) {
	r := &runner{prompt: prompters[s.prompt], jobs: s.jobs, sheets: s.sheets, log: cmd.ErrOrStderr()}
	if r.prompt == nil {
		return cli.Usagef("--prompt is %q; use mask, box or point", s.prompt)
	}
	if s.jobs < 1 {
		return cli.Usagef("--jobs is %d; use 1 or more", s.jobs)
	}
	config, err := s.config()
	if err != nil {
		return err
	}
	if s.sheets != "" {
		if err := os.MkdirAll(s.sheets, 0o777); err != nil {
			return err
		}
	}
	config.Log = func(line string) { r.note("%s", line) }
	engine, err := track.Open(cmd.Context(), config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, engine.Close()) }()
	r.newTracker = func() tracker { return engine.NewTracker() }
	if s.profile == "" {
		return work(r)
	}
	return profiled(s.profile, func() error { return work(r) })
}

func profiled(path string, work func() error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = work()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}
