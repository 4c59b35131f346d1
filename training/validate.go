package training

import (
	"context"
	"slices"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/mask"
)

// maxHoldOut keeps validation a small part of a run on a large dataset. `segment bench` scores every video.
const maxHoldOut = 10

func (c *trackerSampler) validate(ctx context.Context, w nn.Weights) (jf float64, ok bool, err error) {
	videos := c.footage.holdOut[:min(len(c.footage.holdOut), maxHoldOut)]
	summaries := make([][]eval.Summary, len(videos))
	err = parallel.Try(len(videos), len(c.programs), func(i int) (err error) {
		summaries[i], err = scoreVideo(ctx, c.newLoop(w), videos[i])
		return err
	})
	all := slices.Concat(summaries...)
	if err != nil || len(all) == 0 {
		return 0, false, err
	}
	return eval.Average(all).JF(), true, nil
}

// scoreVideo tracks a video and scores each object on the frames after its given one.
func scoreVideo(ctx context.Context, loop tracker.Loop, v *dataset.Video) ([]eval.Summary, error) {
	defer loop.Settle()
	scores := make([][]eval.Score, len(v.Objects))
	for i := range v.Frames {
		frame, truth, err := readFrame(v, i)
		if err != nil {
			return nil, err
		}
		var prompts []mask.Prompt
		for _, o := range v.Objects {
			if o.First == i && truth != nil && slices.Contains(truth.IDs(), o.ID) {
				prompts = append(prompts, mask.Prompt{ID: o.ID, Mask: truth})
			}
		}
		step, err := loop.Step(ctx, frame, prompts)
		if err != nil {
			return nil, err
		}
		for k, o := range v.Objects {
			if truth != nil && i > o.First {
				score, err := eval.Compare(truth, step.Labels, o.ID)
				if err != nil {
					return nil, err
				}
				scores[k] = append(scores[k], score...)
			}
		}
	}
	var summaries []eval.Summary
	for _, s := range scores {
		if len(s) > 0 {
			summaries = append(summaries, eval.Summarize(s))
		}
	}
	return summaries, nil
}
