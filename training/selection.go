package training

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/model"
)

// The names that Config.Only takes.
const (
	costPart    = "cost"
	maskPart    = "mask"
	metricPart  = "metric"
	outlinePart = "outline"
	refinePart  = "refine"
)

// parts gives the networks that each name stands for.
var parts = map[string][]*nn.Network{
	costPart:    {model.Cost},
	maskPart:    {model.Mask},
	metricPart:  {model.Metric},
	outlinePart: {model.Region, model.Edge},
	refinePart:  {model.Refine},
}

// NetworkNames lists what Config.Only may hold.
func NetworkNames() []string { return slices.Sorted(maps.Keys(parts)) }

func (cfg *Config) checkOnly() error {
	for _, name := range cfg.Only {
		if parts[name] == nil {
			return fmt.Errorf("there is no network %q; choose from %s", name, strings.Join(NetworkNames(), ", "))
		}
	}
	if len(cfg.Only) > 0 && cfg.From == "" {
		return errors.New("to train only some networks, name a model to take the others from")
	}
	cfg.Only = slices.Compact(slices.Sorted(slices.Values(cfg.Only)))
	return nil
}

// tunedParts are those that fine-tuning changes unless it is told which. Costs that are learned on short clips do harm on long
// videos, where a held-out span cannot show it, and a run's masks can teach the outline nothing.
var tunedParts = []string{maskPart, metricPart, refinePart}

// trains reports whether the run changes any of the named parts.
func (cfg *Config) trains(names ...string) bool {
	only := cfg.Only
	if len(only) == 0 && cfg.From != "" && cfg.Detector == nil {
		only = tunedParts
	}
	return len(only) == 0 || slices.ContainsFunc(names, func(name string) bool { return slices.Contains(only, name) })
}

// trained picks the networks that the run changes.
func (cfg *Config) trained(networks []*nn.Network) []*nn.Network {
	for name, part := range parts {
		if !cfg.trains(name) {
			networks = slices.DeleteFunc(slices.Clone(networks), func(n *nn.Network) bool { return slices.Contains(part, n) })
		}
	}
	return networks
}
