package main

import (
	"bytes"
	"testing"

	"github.com/physeg/physeg/internal/sys/cli"
)

// runCommand runs segment in this process.
func runCommand(t *testing.T, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, errOut bytes.Buffer
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args when given nil
	root.SetOut(&out)
	root.SetErr(&errOut)
	code = cli.Execute(t.Context(), root)
	return out.String(), errOut.String(), code
}
