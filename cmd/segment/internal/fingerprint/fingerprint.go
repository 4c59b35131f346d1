// Package fingerprint compares the records of how results were made, to decide whether a run may be resumed.
//
// A fingerprint is a list of name=value words. Some give the user's choices. The others describe the build, such as its
// version and its weights, and may come and go between releases.
package fingerprint

import (
	"maps"
	"slices"
	"strings"
)

// The values of the word "origin", which says whose the model is.
const (
	BuiltIn  = "built-in"
	UserFile = "file"
)

// choices names the words that the user decides.
var choices = []string{"model", "quality", "matcher", "detector", "device", "hand-set-costs", "no-refine"}

func parse(fingerprint string) map[string]string {
	words := map[string]string{}
	for word := range strings.FieldsSeq(fingerprint) {
		name, value, _ := strings.Cut(word, "=")
		words[name] = value
	}
	return words
}

// Conflicts lists the earlier fingerprint's words for what the user has now chosen otherwise. Work may go on if there
// are none. A choice that only one of the two releases offers is no conflict.
func Conflicts(earlier, now string) []string {
	was, is := parse(earlier), parse(now)
	if was["origin"] == BuiltIn && is["origin"] == BuiltIn {
		delete(was, "model")
	}
	var conflicts []string
	for _, name := range choices {
		switch {
		case was[name] == "" || is[name] == "" || was[name] == is[name]:
		case name == "model" && was["origin"] == BuiltIn:
			conflicts = append(conflicts, "model="+BuiltIn)
		default:
			conflicts = append(conflicts, name+"="+was[name])
		}
	}
	return conflicts
}

// SameTracker reports whether two fingerprints differ in nothing but the program's version.
func SameTracker(a, b string) bool {
	first, second := parse(a), parse(b)
	for _, name := range []string{"version", "origin"} {
		delete(first, name)
		delete(second, name)
	}
	return maps.Equal(first, second)
}

// unmarkedBuiltIns are the built-in models of the releases that wrote no origin. The list is closed.
var unmarkedBuiltIns = []string{
	"c0604d10290b8810882678d8153c1e5c88a11ca44dae4b6c63978b79a86c3cbc",
	"113740a6e51253227418163fddc59e9540354beb14927a5568588d46c5a1f875",
	"e1bf98f7b1b5713304ad1563138f9af49dec1f86addc6d2144aff5a6f8b0ec24",
	"95bc7ba08650a8a0d7a76a9bf77c8acd1b586a3b7aceefcc69d3d75ab136b496",
}

// Migrate brings a stored fingerprint of any release to today's form.
func Migrate(stored string) string {
	switch words := parse(stored); {
	case words["origin"] != "" || words["model"] == "":
		return stored
	case slices.Contains(unmarkedBuiltIns, words["model"]):
		return stored + " origin=" + BuiltIn
	}
	return stored + " origin=" + UserFile
}
