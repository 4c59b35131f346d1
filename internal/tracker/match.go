package tracker

import (
	"context"
	"fmt"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
)

func (l *Loop) detect(ctx context.Context, frame detector.Frame, cues []*exchange.Cues) ([]exchange.Candidate, error) {
	source := l.Detector
	if source == nil {
		source = detector.Default(l.Networks)
	}
	templates := make([]detector.Template, len(cues))
	for i, c := range cues {
		templates[i] = detector.Template{ID: c.ID, Expected: c.Expected.Soft(), Cues: c}
	}
	proposals, err := source.Detect(ctx, frame, templates)
	if err != nil {
		return nil, err
	}
	candidates := make([]exchange.Candidate, len(proposals))
	for j, p := range proposals {
		if m := p.Mask; m == nil || m.Width < 1 || m.Height < 1 || !(m.Step > 0) || len(m.Prob) != m.Width*m.Height || slices.ContainsFunc(m.Prob, improbable) {
			return nil, fmt.Errorf("the detector's proposal %d on frame %d has no valid mask: it needs a positive size and step, and one value from 0 to 1 a sample", j, frame.Index)
		}
		candidates[j] = exchange.Candidate{Mask: plane.FromSoft(p.Mask), Score: p.Score, Source: p.Source}
	}
	return candidates, nil
}

// improbable allows for rounding in a detector's own resampling.
func improbable(p float32) bool { return !(p >= -1e-3 && p <= 1+1e-3) }

// CostNetwork is the network that suits the detector's proposals.
func (c Config) CostNetwork() *nn.Network {
	if c.Detector != nil {
		return model.OutsideCost
	}
	return model.Cost
}

// match gives each object its proposal, or nil if it is absent.
func (l *Loop) match(step *Step) ([]*plane.Plane, error) {
	matched := make([]*plane.Plane, len(step.Cues))
	if l.Matcher == matching.None && l.Detector == nil {
		// With no matching, each object keeps all that its own search found.
		for i, cues := range step.Cues {
			if j := slices.IndexFunc(step.Candidates, func(c exchange.Candidate) bool { return c.Source == cues.ID }); j >= 0 {
				matched[i] = step.Candidates[j].Mask
			}
		}
		return matched, nil
	}
	costs, versions := l.costs(step.Table)
	things, err := l.Assign(l.Matcher, costs)
	if err != nil {
		return nil, err
	}
	for i, thing := range things {
		if at := i*costs.Proposals + thing; thing >= 0 && versions[at] >= 0 {
			matched[i] = step.Candidates[versions[at]].Mask
		}
	}
	return matched, nil
}

// costs prices each thing, for each object, at the cheapest of its versions, and says which candidate that is, or −1.
func (l *Loop) costs(t *exchange.Table) (costs matching.Costs, versions []int) {
	values := t.HandSet
	if !l.HandSetCosts {
		values = l.CostNetwork().Run(l.Networks.Weights, 1, t.Features, t.HandSet)
	}
	costs.Templates = values.H
	if len(t.Things) > 0 {
		costs.Proposals = slices.Max(t.Things) + 1
	}
	n := costs.Templates * costs.Proposals
	costs.Pair, versions = slices.Repeat([]float64{exchange.Unreachable}, n), slices.Repeat([]int{-1}, n)
	for i, row := range t.Candidates {
		for j, thing := range t.Things {
			if at, cost := i*costs.Proposals+thing, float64(values.Data[i*values.W+j]); row[j] >= 0 && cost < costs.Pair[at] {
				costs.Pair[at], versions[at] = cost, row[j]
			}
		}
		costs.Absent = append(costs.Absent, float64(values.Data[(i+1)*values.W-1]))
	}
	return costs, versions
}
