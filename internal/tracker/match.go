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

// match gives each object its proposal, and those of its distractors.
func (l *Loop) match(step *Step) ([]exchange.Match, error) {
	costs, versions := matching.Price(l.pricing(step))
	things, err := l.Assign(l.Matcher, costs)
	if err != nil {
		return nil, err
	}
	matches := make([]exchange.Match, len(step.Cues))
	for row, thing := range things {
		match := exchange.Match{Cost: costs.Absent[row], Absent: costs.Absent[row]}
		if at := row*costs.Proposals + thing; thing >= 0 && versions[at] >= 0 {
			match.Mask, match.Cost = step.Candidates[versions[at]].Mask, costs.Pair[at]
		}
		if row < len(matches) {
			matches[row] = match
		} else {
			owner := &matches[step.Table.Owners[row-len(matches)]]
			owner.Claims = append(owner.Claims, match.Mask)
		}
	}
	if l.Matcher == matching.None && step.Cues[0].Detected {
		// With no matching, each object keeps all that its own search found.
		for i, cues := range step.Cues {
			matches[i].Mask = nil
			own := slices.IndexFunc(step.Candidates, func(c exchange.Candidate) bool { return c.Source == cues.ID })
			if own >= 0 {
				matches[i].Mask = step.Candidates[own].Mask
			}
		}
	}
	return matches, nil
}

func (l *Loop) pricing(step *Step) exchange.Pricing {
	job := exchange.Pricing{Table: step.Table, Weights: l.Networks.Weights}
	if l.HandSetCosts {
		return job
	}
	job.Network, job.DistractorNetwork = l.CostNetwork(), model.DistractorCost
	if step.Cues[0].Detected {
		// The detector may be the user's, wrapped around the default one.
		job.Network, job.DefaultDetector = model.Cost, true
	}
	return job
}
