package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"sync"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/session"
	"github.com/physeg/physeg/cmd/segment/internal/ui"
	"github.com/physeg/physeg/internal/sys/cli"
)

const (
	uiHelp = `Mark objects, track them, correct them and export, in a browser.

VIDEO is any file that ffmpeg reads, or a folder of frames. The page's address is printed
on stdout, and works on this machine only. Work is saved in DIR as it is done, and the
same command shows it again. Ctrl-C ends the command.`

	uiExamples = `  segment ui clip.mp4 --out out

  # The same masks again, without a browser
  segment clip.mp4 --prompts out/prompts.json --out again

  # On another machine: forward a port, then open the printed address here
  ssh -t -L 8000:127.0.0.1:8000 HOST segment ui clip.mp4 --out out --no-browser --port 8000`
)

type uiOptions struct {
	session   session.Options
	engine    engineFlags
	port      int
	noBrowser bool
}

func init() { subcommands = append(subcommands, newUICommand) }

func newUICommand() *cobra.Command {
	var o uiOptions
	cmd := &cobra.Command{
		Use:     "ui VIDEO --out DIR",
		Short:   "Click, track and correct in a browser",
		Long:    uiHelp,
		Example: uiExamples,
		Args:    cobra.ArbitraryArgs,
		RunE:    o.serve,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&o.session.Out, "out", "o", "", "keep the work and the results in the folder `DIR`")
	flags.BoolVar(&o.noBrowser, "no-browser", false, "only print the address")
	flags.IntVar(&o.port, "port", 0, "listen on this `PORT` of 127.0.0.1 (default: a free one)")
	flags.Var(rateFlag{&o.session.Rate}, "fps", rateUsage)
	o.engine.register(cmd)
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	return cmd
}

func (o *uiOptions) check(args []string) error {
	switch {
	case len(args) != 1:
		return errors.New("name one video or folder of frames; quote a path that has spaces")
	case o.session.Out == "":
		return errors.New("name a folder for the work with --out")
	case o.port < 0 || o.port > math.MaxUint16:
		return fmt.Errorf("--port runs up to %d", math.MaxUint16)
	}
	_, err := o.engine.parse()
	return err
}

func (o *uiOptions) serve(cmd *cobra.Command, args []string) error {
	if err := o.check(args); err != nil {
		return cli.Usagef("%w", err)
	}
	var logging sync.Mutex
	note := func(text string) {
		logging.Lock()
		defer logging.Unlock()
		cli.Printf(cmd.ErrOrStderr(), "%s", text)
	}
	o.session.Input, o.session.Log = args[0], note
	o.session.Protect = []string{o.engine.model, o.engine.detector, o.engine.proposals}
	o.session.OpenEngine = func(ctx context.Context, log func(string)) (session.Engine, error) {
		engine, err := o.engine.openPipelineEngine(ctx, log)
		return &pageEngine{pipelineEngine: engine}, err
	}
	server, err := ui.Listen(o.port)
	if err != nil {
		return err
	}
	defer server.Close()
	work, err := session.Open(cmd.Context(), o.session)
	if err != nil {
		return err
	}
	defer work.Close()

	cli.Printf(cmd.OutOrStdout(), "%s", server.Address())
	note(fmt.Sprintf("work is saved in %s as you go; press Ctrl-C to end", filepath.Clean(o.session.Out)))
	if !o.noBrowser {
		failed := func(err error) { note(fmt.Sprintf("cannot open a browser (%v); open the address above in one", err)) }
		defer ui.OpenBrowser(server.Address(), failed)()
	}
	return fmt.Errorf("%w; the same command opens the work again", server.Serve(cmd.Context(), work))
}
