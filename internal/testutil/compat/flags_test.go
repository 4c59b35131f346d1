package compat

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// flagLine matches a flag's short and long names in the list that --help prints.
var flagLine = regexp.MustCompile(`(?m)^ {2}(?:-\w, | {4})--[\w-]+`)

func TestEveryCommandKeepsItsFlags(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		wantFlagsKept(t, old.train(), today.train())
		wantFlagsKept(t, old.segment(), today.segment())
		for _, subcommand := range []string{"bench", "score", "doctor"} {
			wantFlagsKept(t, old.segment(), today.segment(), subcommand)
		}
	})
}

func wantFlagsKept(t *testing.T, old, today string, subcommand ...string) {
	t.Helper()
	args := append(subcommand, "--help")
	was := flagLine.FindAllString(run(t, old, args...), -1)
	is := flagLine.FindAllString(run(t, today, args...), -1)
	if len(was) == 0 {
		t.Errorf("%s %v lists no flags", old, args)
	}
	for _, flag := range was {
		isFlag := func(kept string) bool { return strings.HasSuffix(kept, strings.TrimSpace(flag)) }
		if !slices.ContainsFunc(is, isFlag) {
			t.Errorf("%s %v has lost %s", today, subcommand, flag)
		}
	}
}
