package model

import (
	"bytes"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/numeric/nn"
)

// The carrier's networks have grown since format 1, always so that with zeros for the new weights an older model computes what
// it did.
var (
	// widened gives the number of taps of each layer that has gained inputs, after those that it had.
	widened = map[string]int{"mask/in.w": 9, "mask/down8-cues.w": 1, "refine/cues.w": 1}
	// added are the starts of the names of layers and networks that an older model lacks.
	added = []string{
		"mask/mix8+.", "mask/mix16+.", "mask/mix32+.", "mask/up16+.", "mask/up8+.", "mask/down16-cues.", "mask/down32-cues.", "metric/",
	}
	// dropped are those of networks whose inputs are gone, and of a checkpoint's tables for them.
	dropped = []string{"cost/", "outside-cost/", "distractor-cost/", "outline/", "archive:"}
)

// samFormat is the first in which the costs know of SAM.
const samFormat = 4

// Decode reads a model or a checkpoint of any release, and brings its weights to today's networks.
func Decode(r io.Reader) (nn.File, error) {
	f, err := nn.Decode(r)
	if err != nil || f.Version >= samFormat {
		return f, err
	}
	fresh, err := standIns()
	if err != nil {
		return f, err
	}
	// A checkpoint's names start with "group:". Each group, like a model, holds this parameter.
	const firstParameter = "mask/in.w"
	for _, key := range slices.Sorted(maps.Keys(f.Weights)) {
		group, ok := strings.CutSuffix(key, firstParameter)
		if !ok {
			continue
		}
		for _, network := range Networks() {
			for _, p := range network.Params() {
				upgrade(f.Weights, group+p.Name, p)
			}
		}
		for name, values := range fresh {
			if values = slices.Clone(values); group == "momentum:" || group == "variance:" {
				clear(values)
			}
			if f.Weights[group+name] == nil {
				f.Weights[group+name] = values
			}
		}
	}
	maps.DeleteFunc(f.Weights, func(key string, _ []float32) bool {
		return startsWithAny(key, dropped) || startsWithAny(key[strings.Index(key, ":")+1:], dropped)
	})
	return f, nil
}

// standIns are for the networks that an earlier format lacks: the built-in ones for boxes and clicks, and costs that have yet
// to learn. The built-in costs would bring their licence into every model that a user had trained.
func standIns() (nn.Weights, error) {
	builtIn, err := nn.Decode(bytes.NewReader(Default))
	w := nn.Weights{}
	for _, p := range slices.Concat(Region.Params(), Edge.Params()) {
		w[p.Name] = builtIn.Weights[p.Name]
	}
	Cost.Init(rand.New(rand.NewPCG(0, 0)), w)
	return w, err
}

func startsWithAny(name string, starts []string) bool {
	return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(name, start) })
}

// upgrade fills in or widens the parameter that w holds under key. What cannot be made to fit is left for Check to
// refuse.
func upgrade(w nn.Weights, key string, p nn.Param) {
	values, held := w[key]
	size, taps := p.Rows*p.Cols, widened[p.Name]
	switch {
	case !held && startsWithAny(p.Name, added):
		w[key] = make([]float32, size)
	case taps > 0 && len(values) > 0 && len(values) < size && len(values)%(taps*p.Cols) == 0:
		wide, was := make([]float32, size), len(values)/taps
		for tap := range taps {
			copy(wide[tap*size/taps:], values[tap*was:][:was])
		}
		w[key] = wide
	}
}
