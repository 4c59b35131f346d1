package detector

import (
	"context"
	"errors"
	"slices"

	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
)

// Default returns the detector that a tracker uses unless it is given another. It runs the mask network on each template's cues,
// and proposes the result whole, without its doubtful pieces, in single pieces, and cut to the object's course.
// Other programs get it from track.Engine.DefaultDetector.
func Default(networks exchange.Networks) Detector { return windowDetector{networks} }

type windowDetector struct{ networks exchange.Networks }

func (windowDetector) Close() error { return nil }

func (d windowDetector) Detect(ctx context.Context, _ Frame, templates []Template) ([]Proposal, error) {
	if slices.ContainsFunc(templates, func(t Template) bool { return t.Cues == nil }) {
		return nil, errors.New("detector: the default detector needs the templates that the tracker passed in; hand them on whole")
	}
	masks := make([]*plane.Plane, len(templates))
	parallel.Each(len(templates), d.networks.Threads, func(i int) {
		cues := templates[i].Cues
		masks[i] = model.FindMask(d.networks, cues)
		cues.Detected = true
	})

	byCourse := model.KnowsCourses(d.networks.Weights)
	proposals := make([][]Proposal, len(templates))
	parallel.Each(len(templates), d.networks.Threads, func(i int) {
		rivals := plane.New(masks[i].Window)
		for j, other := range masks {
			if j != i {
				rivals.Raise(other)
			}
		}
		parts := proposalsOf(masks[i], rivals, templates[i].Cues, byCourse)
		otherLost := func(t Template) bool { return t.ID != templates[i].ID && t.Cues.Lost > 0 }
		if byCourse && len(parts) > 0 && slices.ContainsFunc(templates, otherLost) {
			parts = append(parts, distractorsOf(templates[i].Cues)...)
		}
		for _, part := range parts {
			proposals[i] = append(proposals[i], Proposal{Mask: part.Soft(), Score: part.Confidence(), Source: templates[i].ID})
		}
	})
	return slices.Concat(proposals...), ctx.Err()
}
