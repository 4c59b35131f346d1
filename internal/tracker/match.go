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
		if err := plane.CheckSoft(p.Mask); err != nil {
			return nil, fmt.Errorf("the detector's proposal %d on frame %d has no valid mask: %w", j, frame.Index, err)
		}
		candidates[j] = exchange.Candidate{Mask: plane.FromSoft(p.Mask), Score: p.Score, Source: p.Source}
	}
	return candidates, nil
}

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
	job := exchange.Pricing{Table: step.Table, Network: l.CostNetwork(), Weights: l.Networks.Weights}
	if step.Cues[0].Detected {
		// The detector may be the user's, wrapped around the default one.
		job.Network = model.Cost
	}
	if l.HandSetCosts {
		job.Network = nil
	}
	costs, versions := matching.Price(job)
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
