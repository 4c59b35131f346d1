package model

import (
	"io"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// Networks have grown since format 1, always so that with zeros for the new weights an older model computes what it did.
// These two tables alone decide what is filled in, whatever a file's format.
var (
	// widened gives the number of taps of each layer that has gained inputs, after those that it had.
	widened = map[string]int{
		"mask/in.w":              9,
		"mask/down8-cues.w":      1,
		"refine/cues.w":          1,
		"cost/hidden1.w":         1,
		"outside-cost/hidden1.w": 1,
	}
	// added are the starts of the names of layers and networks that an older model lacks.
	added = []string{
		"mask/mix8+.", "mask/mix16+.", "mask/mix32+.", "mask/up16+.", "mask/up8+.", "mask/down16-cues.", "mask/down32-cues.",
		"metric/", "distractor-cost/",
	}
)

// KnowsCourses reports whether the costs have learned anything of courses. Those of formats 1 and 2 have not, and would choose
// blindly among proposals that are cut to one.
func KnowsCourses(w nn.Weights) bool {
	first := Cost.Params()[0]
	return slices.ContainsFunc(w[first.Name][exchange.CostOffCourse*first.Cols:][:first.Cols], func(v float32) bool { return v != 0 })
}

// firstParameter is in every model, and in each group of a checkpoint.
const firstParameter = "mask/in.w"

// Decode reads a model or a checkpoint of any release, and brings its weights to the shapes of today's networks.
func Decode(r io.Reader) (nn.File, error) {
	f, err := nn.Decode(r)
	if err != nil {
		return f, err
	}
	// A checkpoint's names start with "group:".
	var groups []string
	for key := range f.Weights {
		if group, ok := strings.CutSuffix(key, firstParameter); ok {
			groups = append(groups, group)
		}
	}
	for _, group := range groups {
		for _, network := range Networks() {
			for _, p := range network.Params() {
				upgrade(f.Weights, group+p.Name, p)
			}
		}
	}
	return f, nil
}

// upgrade fills in or widens the parameter that w holds under key. What cannot be made to fit is left for Check to
// refuse.
func upgrade(w nn.Weights, key string, p nn.Param) {
	values, held := w[key]
	size, taps := p.Rows*p.Cols, widened[p.Name]
	switch {
	case !held && slices.ContainsFunc(added, func(start string) bool { return strings.HasPrefix(p.Name, start) }):
		w[key] = make([]float32, size)
	case taps > 0 && len(values) > 0 && len(values) < size && len(values)%(taps*p.Cols) == 0:
		wide, was := make([]float32, size), len(values)/taps
		for tap := range taps {
			copy(wide[tap*size/taps:], values[tap*was:][:was])
		}
		w[key] = wide
	}
}
