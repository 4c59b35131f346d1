package review

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/internal/sys/cli"
)

// The printed list keeps to a screen.
const (
	maxObjects = 10
	maxSpans   = 6
)

// Text is a short list for a terminal. It says that the whole report is at path.
func (r *Report) Text(path string) string {
	if r.Search == nil {
		return r.toCheck(path)
	}
	return r.comings() + "\n" + r.toCheck(path) + r.Search.text(r.nextID())
}

func (r *Report) toCheck(path string) string {
	var lines []string
	for _, object := range r.Objects {
		if line := object.text(); line != "" {
			lines = append(lines, line)
		}
	}
	if more := len(lines) - maxObjects; more > 0 {
		lines = append(lines[:maxObjects], "and "+cli.Count(more, "more object"))
	}
	if len(r.Cuts) > 0 {
		var cuts []Span
		for _, frame := range r.Cuts {
			cuts = append(cuts, Span{First: frame, Last: frame})
		}
		lines = append(lines, "cuts: a new shot starts on "+spell(cuts))
	}
	if len(lines) == 0 {
		return "no object was absent or in doubt, and no cut was found"
	}
	return fmt.Sprintf("frames to check (all are in %s):\n  %s", path, strings.Join(lines, "\n  "))
}

func (o Object) text() string {
	var parts []string
	if len(o.InDoubt) > 0 {
		parts = append(parts, "in doubt on "+spell(o.InDoubt))
	}
	if len(o.Absent) > 0 {
		parts = append(parts, "absent on "+spell(o.Absent))
	}
	if len(parts) == 0 {
		return ""
	}
	return o.title() + ": " + strings.Join(parts, "; ")
}

func (o Object) title() string {
	if o.Name == "" {
		return fmt.Sprintf("object %d", o.ID)
	}
	return fmt.Sprintf("object %d %q", o.ID, o.Name)
}

// spell lists the longest spans, in the order of the video.
func spell(spans []Span) string {
	shown := slices.Clone(spans)
	slices.SortStableFunc(shown, func(a, b Span) int { return cmp.Compare(b.Frames(), a.Frames()) })
	shown = shown[:min(len(shown), maxSpans)]
	slices.SortFunc(shown, func(a, b Span) int { return cmp.Compare(a.First, b.First) })
	var words []string
	for _, span := range shown {
		words = append(words, span.String())
	}
	text := strings.Join(words, ", ")
	if more := len(spans) - len(shown); more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

func (s Span) String() string {
	if s.First == s.Last {
		return strconv.Itoa(s.First)
	}
	return fmt.Sprintf("%d-%d", s.First, s.Last)
}
