// Package cli is what the commands share: signals, exit codes, messages and the progress bar.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/version"
)

// The exit codes.
const (
	ExitFailure     = 1
	ExitUsage       = 2
	ExitInterrupted = 130
)

type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Usagef makes an error that blames the command line, and so exits with ExitUsage.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Main runs a command with the process's arguments and exits. The first Ctrl-C, SIGTERM or SIGHUP cancels the command's
// context, so that it can save its work; a second ends the process at once.
func Main(root *cobra.Command) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // listening would undo nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop)
	os.Exit(Execute(ctx, root))
}

// Execute runs a command, prints its error as one message and returns the exit code. Whatever fails before a RunE
// starts, such as an unknown flag, is wrong usage.
func Execute(ctx context.Context, root *cobra.Command) int {
	root.SilenceErrors, root.SilenceUsage = true, true
	if root.Version == "" {
		root.Version = version.String()
	}
	started := false
	onStart(root, func() { started = true })
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	message, code := err.Error(), ExitFailure
	switch {
	case ctx.Err() != nil:
		code = ExitInterrupted
		message = strings.ReplaceAll(message, context.Canceled.Error(), "interrupted")
	case !started || errors.As(err, &usageError{}):
		code = ExitUsage
		message += fmt.Sprintf(" (see '%s --help')", cmd.CommandPath())
	}
	Printf(root.ErrOrStderr(), "%s: %s", root.Name(), message)
	return code
}

func onStart(cmd *cobra.Command, notify func()) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			notify()
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		onStart(sub, notify)
	}
}

// Printf writes a message and a line end. Control characters, which a file's name can hold, are spelled out so that
// they do not act on the terminal. A message that cannot be written has nowhere else to go, so there is no error.
func Printf(w io.Writer, format string, args ...any) {
	var line strings.Builder
	for _, r := range fmt.Sprintf(format, args...) {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			line.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			line.WriteRune(r)
		}
	}
	_, _ = fmt.Fprintln(w, line.String())
}

// Count spells a number of things, such as "1 frame" or "3 frames".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
