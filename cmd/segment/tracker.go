package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// pipelineEngine and pipelineTracker fit package track to the pipeline's interfaces.
type pipelineEngine struct {
	*engine
	fingerprint string
}

type pipelineTracker struct{ *track.Tracker }

func (f *engineFlags) openForPipeline(ctx context.Context, log func(string)) (tracking.Engine, error) {
	return f.openPipelineEngine(ctx, log)
}

func (f *engineFlags) openPipelineEngine(ctx context.Context, log func(string)) (*pipelineEngine, error) {
	opened, err := f.open(ctx, log)
	if err != nil {
		return nil, err
	}
	fingerprint, err := f.fingerprint()
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	return &pipelineEngine{engine: opened, fingerprint: fingerprint}, nil
}

func (e pipelineEngine) Fingerprint() string { return e.fingerprint }

func (e pipelineEngine) NewTracker() tracking.Tracker { return pipelineTracker{e.Engine.NewTracker()} }

func (e pipelineEngine) Restore(r io.Reader) (tracking.Tracker, error) {
	tracker, err := e.Engine.Restore(r)
	if errors.Is(err, track.ErrSnapshot) {
		return nil, fmt.Errorf("%w: %w", tracking.ErrSnapshot, err)
	}
	if err != nil {
		return nil, err
	}
	return pipelineTracker{tracker}, nil
}

func (t pipelineTracker) Step(ctx context.Context, frame detector.Frame, prompts []track.Prompt) (*tracking.Result, error) {
	return inView(t.Tracker.Step(ctx, frame, prompts...))
}

func (t pipelineTracker) Amend(labels *mask.Labels, prompts []track.Prompt) (*tracking.Result, error) {
	return inView(t.Tracker.Amend(labels, prompts...))
}

func inView(found *track.Result, err error) (*tracking.Result, error) {
	if err != nil {
		return nil, err
	}
	result := &tracking.Result{Labels: found.Labels, Cut: found.Cut}
	for _, object := range found.Objects {
		if !object.Box.Empty() {
			result.Objects = append(result.Objects, export.Object{
				ID:         prompt.ID(object.ID),
				Score:      object.Score,
				Confidence: object.Confidence,
				InDoubt:    object.InDoubt(),
				Box:        object.Box,
			})
		}
	}
	return result, nil
}
