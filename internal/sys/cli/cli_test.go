package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
)

func TestExitCodesAndMessages(t *testing.T) {
	for _, c := range []struct {
		arg     string
		err     error
		code    int
		message string
	}{
		{"fine", nil, 0, ""},
		{"fail", errors.New("bad\x1b[2J.png"), ExitFailure, "tool: bad\\x1b[2J.png\n"},
		{"usage", fmt.Errorf("wrapped: %w", Usagef("wrong")), ExitUsage, "tool: wrapped: wrong (see 'tool --help')\n"},
		{"--nope", nil, ExitUsage, "tool: unknown flag: --nope (see 'tool --help')\n"},
		{"stop", fmt.Errorf("%w; resume it", context.Canceled), ExitInterrupted, "tool: interrupted; resume it\n"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		if c.code == ExitInterrupted {
			cancel()
		}
		var stderr strings.Builder
		root := &cobra.Command{Use: "tool", RunE: func(*cobra.Command, []string) error { return c.err }}
		root.SetArgs([]string{c.arg})
		root.SetErr(&stderr)
		if code := Execute(ctx, root); code != c.code || stderr.String() != c.message {
			t.Errorf("%s: exit %d, %q", c.arg, code, &stderr)
		}
		cancel()
	}
}

func TestProgress(t *testing.T) {
	for _, c := range []struct {
		columns, total int
		want           string
	}{
		{0, 100, "tracking 50/100, 2.0 frames/s, 25s left\n"},
		{0, 0, "tracking 50 frames, 2.0 frames/s\n"},
		{80, 100, clearLine + "tracking [============            ] 50/100, 2.0 frames/s, 25s left"},
		{9, 100, clearLine + "tracking"},
	} {
		var out strings.Builder
		p := NewProgress(&out, "tracking", "frames", c.total)
		now := p.start
		p.columns, p.shown, p.now = c.columns, now, func() time.Time { return now }
		p.Skip(30)
		p.Add(19)
		now = now.Add(logEvery)
		if p.Add(1); out.String() != c.want {
			t.Errorf("got %q, want %q", &out, c.want)
		}
	}
}
