package model

import (
	"io"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// Format 2 gave some layers more inputs, after those that they had, the mask network two more residual layers, and added the metric.
// With zeros for the new weights, a model of format 1 computes what it always did.
var (
	widened = map[string]struct{ taps, was, is, out int }{
		"mask/in.w":              {9, 20, exchange.HalfChannels, 16},
		"refine/cues.w":          {1, 20, exchange.HalfChannels, 16},
		"cost/hidden1.w":         {1, 36, exchange.CostChannels, 32},
		"outside-cost/hidden1.w": {1, 36, exchange.CostChannels, 32},
	}
	// added are the starts of the new parameters' names.
	added = []string{"mask/mix8+.", "mask/mix16+.", "metric/"}
)

// Decode reads a model or a checkpoint of any release, and brings its weights to the shapes of today's networks.
func Decode(r io.Reader) (nn.File, error) {
	f, err := nn.Decode(r)
	if err != nil || f.Version > 1 {
		return f, err
	}
	upgraded := nn.Weights{}
	for key, values := range f.Weights {
		// A checkpoint's names start with "group:".
		split := strings.Index(key, ":") + 1
		group, name := key[:split], key[split:]
		upgraded[key] = values
		if w, ok := widened[name]; ok && len(values) == w.taps*w.was*w.out {
			upgraded[key] = nil
			for tap := range slices.Chunk(values, w.was*w.out) {
				upgraded[key] = slices.Concat(upgraded[key], tap, make([]float32, (w.is-w.was)*w.out))
			}
		}
		if name == "mask/in.w" {
			addZeros(upgraded, group)
		}
	}
	f.Weights = upgraded
	return f, nil
}

func addZeros(w nn.Weights, group string) {
	for _, network := range Networks() {
		for _, p := range network.Params() {
			if slices.ContainsFunc(added, func(start string) bool { return strings.HasPrefix(p.Name, start) }) {
				w[group+p.Name] = make([]float32, p.Rows*p.Cols)
			}
		}
	}
}
