package main

import (
	"bufio"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"os/exec"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/track"
)

//go:embed csrt.py
var csrtScript string

// csrt is OpenCV's tracker of that name, in a Python process. It takes boxes on its first frame, and gives boxes but no labels.
type csrt struct {
	python  string
	process *exec.Cmd
	frames  io.WriteCloser
	answers *json.Decoder
	ids     []uint8
}

func (c *csrt) start(ctx context.Context, size image.Point, prompts []track.Prompt) error {
	args := []string{"-c", csrtScript, fmt.Sprint(size.X), fmt.Sprint(size.Y)}
	for _, p := range prompts {
		args = append(args, fmt.Sprintf("%d,%d,%d,%d", p.Box.Min.X, p.Box.Min.Y, p.Box.Dx(), p.Box.Dy()))
		c.ids = append(c.ids, p.ID)
	}
	process := exec.CommandContext(ctx, c.python, args...)
	process.Stderr = os.Stderr
	frames, inErr := process.StdinPipe()
	answers, outErr := process.StdoutPipe()
	if err := errors.Join(inErr, outErr, process.Start()); err != nil {
		return fmt.Errorf("--csrt: %w", err)
	}
	c.process, c.frames, c.answers = process, frames, json.NewDecoder(bufio.NewReader(answers))
	return nil
}

func (c *csrt) Step(ctx context.Context, frame detector.Frame, prompts ...track.Prompt) (*track.Result, error) {
	if c.process == nil {
		if err := c.start(ctx, frame.Image.Rect.Size(), prompts); err != nil {
			return nil, err
		}
	}
	var found [][4]int
	_, err := c.frames.Write(frame.Image.Pix)
	if err = errors.Join(err, c.answers.Decode(&found)); err != nil {
		return nil, fmt.Errorf("CSRT gave no answer (%w); %s needs opencv-contrib-python-headless", err, c.python)
	}
	result := &track.Result{}
	for k, b := range found {
		box := image.Rect(b[0], b[1], b[0]+b[2], b[1]+b[3]).Intersect(frame.Image.Rect)
		result.Objects = append(result.Objects, track.Object{ID: c.ids[k], Box: box, Confidence: 1})
	}
	return result, nil
}

func (c *csrt) Close() error {
	if c.process == nil {
		return nil
	}
	return errors.Join(c.frames.Close(), c.process.Wait())
}
