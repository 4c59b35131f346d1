package main

import (
	"context"
	"image"

	"github.com/physeg/physeg/benchmarks/internal/peers"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/track"
)

// csrt stands in for a tracker. It takes boxes on its first frame, and gives boxes but no labels.
type csrt struct {
	python string
	peer   *peers.CSRT
	ids    []uint8
}

func (c *csrt) Step(ctx context.Context, frame detector.Frame, prompts ...track.Prompt) (_ *track.Result, err error) {
	if c.peer == nil {
		var boxes []image.Rectangle
		for _, p := range prompts {
			c.ids, boxes = append(c.ids, p.ID), append(boxes, p.Box)
		}
		if c.peer, err = peers.StartCSRT(ctx, c.python, frame.Image.Rect.Size(), boxes); err != nil {
			return nil, err
		}
	}
	boxes, err := c.peer.Step(frame.Image)
	result := &track.Result{}
	for k, box := range boxes {
		result.Objects = append(result.Objects, track.Object{ID: c.ids[k], Box: box, Confidence: 1})
	}
	return result, err
}

func (c *csrt) Close() error {
	if c.peer == nil {
		return nil
	}
	return c.peer.Close()
}
