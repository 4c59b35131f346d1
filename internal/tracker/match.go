package tracker

import (
	"context"
	"fmt"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/costs"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// detect gives the frame's candidates: the objects' own proposals, or those of another detector, which is told of these.
func (l *Loop) detect(ctx context.Context, frame detector.Frame, searches []*Search) (candidates []exchange.Candidate, err error) {
	templates := make([]detector.Template, len(searches))
	for i, s := range searches {
		expected := s.Expected
		if expected == nil {
			expected = plane.New(l.Scene.Motion().U.Window)
		}
		templates[i] = detector.Template{ID: s.ID, Expected: expected.Soft()}
		for _, p := range s.proposals {
			templates[i].Proposals = append(templates[i].Proposals, detector.Proposal{Mask: p.Mask.Soft(), Score: p.Score, Source: p.Source})
		}
	}
	source := l.Detector
	if source == nil {
		source = detector.Default()
	}
	proposals, err := source.Detect(ctx, frame, templates)
	if err != nil {
		return nil, err
	}
	for j, p := range proposals {
		if err := plane.CheckSoft(p.Mask); err != nil {
			return nil, fmt.Errorf("the detector's proposal %d on frame %d has no valid mask: %w", j, frame.Index, err)
		}
		candidates = append(candidates, exchange.Candidate{Mask: plane.FromSoft(p.Mask), Score: p.Score, Source: p.Source})
	}
	return candidates, nil
}

// match is what the LP gives one object. Its mask is nil if it is absent.
type match struct {
	mask *plane.Plane
	// cost is the hand-set one, so that what counts as sure or doubtful does not move with each model's scale.
	cost     float32
	features []float32
}

// match fills in the step's table, and solves it.
func (l *Loop) match(step *Step) ([]match, error) {
	evidence := make([]exchange.Evidence, len(step.Searches))
	for i, s := range step.Searches {
		evidence[i] = s.Evidence
	}
	step.Table = costs.Tabulate(l.Scene.Picture, evidence, step.Candidates, l.Networks.Threads)
	weights := l.Networks.Weights
	if l.HandSetCosts {
		weights = nil
	}
	prices, versions := costs.Price(step.Table, weights)
	things, err := l.Assign(l.Matcher, prices)
	if err != nil {
		return nil, err
	}
	matches := make([]match, len(things))
	for row, thing := range things {
		if at := row*prices.Proposals + thing; thing >= 0 && versions[at] >= 0 {
			t, j := step.Table, versions[at]
			matches[row] = match{step.Candidates[j].Mask, t.HandSet.Data[row*t.HandSet.W+j], t.Cell(row, j)}
		}
	}
	return matches, nil
}
