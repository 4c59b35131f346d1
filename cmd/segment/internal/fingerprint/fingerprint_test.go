package fingerprint

import (
	"strings"
	"testing"
)

func TestOnlyTheUsersChoicesConflict(t *testing.T) {
	const (
		released = "version=0.3.0 model=95bc7ba08650a8a0d7a76a9bf77c8acd1b586a3b7aceefcc69d3d75ab136b496 quality=fast"
		own      = "version=0.3.0 model=abc quality=fast"
	)
	for _, c := range []struct{ name, earlier, now, want string }{
		{"a later build", own, "version=0.4.0 model=abc origin=file quality=fast", ""},
		{"a later built-in model", released, "model=new origin=built-in quality=fast", ""},
		{"one more word, in another order", released, "quality=fast sam=1 origin=built-in model=new", ""},
		{"another word's value", "sam=1 model=a origin=built-in", "sam=2 model=b origin=built-in", ""},
		{"an option that is gone", own + " no-refine=true", "model=abc origin=file quality=fast", ""},
		{"a copy of the built-in model", released, released + " origin=file", ""},
		{"built-in, then the user's", released, "model=abc origin=file quality=fast", "model=built-in"},
		{"the user's, then built-in", own, "model=new origin=built-in quality=fast", "model=abc"},
		{"another of the user's", own, "model=def origin=file quality=fast", "model=abc"},
		{"another quality", released, "model=new origin=built-in quality=best", "quality=fast"},
	} {
		if got := strings.Join(Conflicts(Migrate(c.earlier), c.now), " "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestOnlyTheVersionLeavesTheTrackerTheSame(t *testing.T) {
	for now, want := range map[string]bool{
		"model=a version=2":       true,
		"version=1 model=b":       false,
		"version=1 model=a sam=1": false,
	} {
		if got := SameTracker("version=1 model=a", now); got != want {
			t.Errorf("%s: got %t", now, got)
		}
	}
}
