package main

import (
	"context"
	"fmt"
	"image"
	"log"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/track"
)

// player tracks the objects that the user marks, and shows their masks.
type player struct {
	window  *window
	tracker *track.Tracker
	objects uint8
	marking bool            // ask for a box on the next frame
	box     image.Rectangle // a new object on the next frame, unless empty
}

// play shows the frames until they end or the user quits.
func (p *player) play(ctx context.Context, from *source) error {
	shown, dropped, next := 0, 0, 0
	for frame := range from.frames {
		shown, dropped, next = shown+1, dropped+frame.Index-next, frame.Index+1
		if err := p.show(ctx, frame); err != nil {
			return fmt.Errorf("frame %d: %w", frame.Index, err)
		}
		asked := p.window.poll()
		if asked == quit {
			break
		}
		p.marking = asked == mark
	}
	log.Printf("showed %d frames and dropped %d", shown, dropped)
	return nil
}

func (p *player) show(ctx context.Context, frame detector.Frame) error {
	prompts, err := p.prompts(frame.Image)
	if err != nil {
		return err
	}
	if p.objects == 0 {
		return p.window.show(frame.Image)
	}
	result, err := p.tracker.Step(ctx, frame, prompts...)
	if err != nil {
		return err
	}
	for _, object := range result.Objects {
		if box := object.Box; !box.Empty() {
			fmt.Printf("%d %d %d,%d,%d,%d\n", frame.Index, object.ID, box.Min.X, box.Min.Y, box.Dx(), box.Dy())
		}
	}
	return p.window.show(tinted(frame.Image, result.Labels))
}

// prompts returns the object that is new on this picture, if there is one.
func (p *player) prompts(picture *image.RGBA) (_ []track.Prompt, err error) {
	box := p.box
	p.box = image.Rectangle{}
	if p.marking && p.objects < track.MaxObjects {
		if box, err = p.window.askForBox(picture); err != nil {
			return nil, err
		}
	}
	if box.Empty() {
		return nil, nil
	}
	p.objects++
	return []track.Prompt{{ID: p.objects, Box: box}}, nil
}
