package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/sys/cli"
)

func runCommand(t *testing.T, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, errOut strings.Builder
	cmd := newTrainCommand()
	cmd.SetArgs(append([]string{}, args...))
	cmd.SetOut(&out)
	cmd.SetErr(&errOut)
	code = cli.Execute(t.Context(), cmd)
	return out.String(), errOut.String(), code
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	if err := os.WriteFile("notes.txt", []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args, want string
		code       int
	}{
		{"", "at least one dataset", cli.ExitUsage},
		{"data", "--out is required", cli.ExitUsage},
		{"data --out m --steps 0", "--steps", cli.ExitUsage},
		{"data --out m --val-every -1", "--val-every", cli.ExitUsage},
		{"data --out m --rate NaN", "--rate", cli.ExitUsage},
		{"data --out m --rate 0", "--rate", cli.ExitUsage},
		{"data --out m --synthetic 0", "--synthetic", cli.ExitUsage},
		{"data --out m --device tpu", "cpu or cuda", cli.ExitUsage},
		{"data --out m --from=", "--from is empty", cli.ExitUsage},
		{"a b --out m --weights 1", "1 number for 2 datasets", cli.ExitUsage},
		{"a b --out m --weights 1,0", "positive", cli.ExitUsage},
		{"data --out m --only cost", "needs --from", cli.ExitUsage},
		{"data --out m --from default --only costs", "cost, mask, metric", cli.ExitUsage},
		{"notes.txt --out m", "COCO JSON", cli.ExitFailure},
		{"data --out notes.txt", "--force", cli.ExitFailure},
		{"data --out .", "is a folder", cli.ExitFailure},
		{"data --out m --from notes.txt", "notes.txt: not a physeg model", cli.ExitFailure},
		{"data --out m --detector absent.onnx", "absent.onnx", cli.ExitFailure},
		{"no-such-dataset --out m", "no-such-dataset", cli.ExitFailure},
	} {
		stdout, stderr, code := runCommand(t, strings.Fields(c.args)...)
		if code != c.code || !strings.Contains(stderr, c.want) || stdout != "" {
			t.Errorf("train %s: exit %d, stdout %q, stderr %q; want exit %d and %q",
				c.args, code, stdout, stderr, c.code, c.want)
		}
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "*")); len(left) != 1 {
		t.Errorf("refused runs left %v", left)
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	for args, want := range map[string]string{"--help": "Examples:", "--version": "train version", "completion bash": "__start_train"} {
		if stdout, stderr, code := runCommand(t, strings.Fields(args)...); code != 0 || !strings.Contains(stdout, want) {
			t.Errorf("train %s: exit %d, stderr %q, and no %q in the output", args, code, stderr, want)
		}
	}
}
