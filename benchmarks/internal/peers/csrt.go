package peers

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
)

//go:embed csrt.py
var csrtScript string

// CSRT is OpenCV's tracker of that name, in a Python process.
type CSRT struct {
	process *exec.Cmd
	frames  io.WriteCloser
	answers *json.Decoder
}

// StartCSRT follows the boxes from the first frame that Step is given.
func StartCSRT(ctx context.Context, python string, size image.Point, boxes []image.Rectangle) (*CSRT, error) {
	args := []string{"-c", csrtScript, fmt.Sprint(size.X), fmt.Sprint(size.Y)}
	for _, b := range boxes {
		args = append(args, fmt.Sprintf("%d,%d,%d,%d", b.Min.X, b.Min.Y, b.Dx(), b.Dy()))
	}
	process := exec.CommandContext(ctx, python, args...)
	process.Stderr = os.Stderr
	frames, inErr := process.StdinPipe()
	answers, outErr := process.StdoutPipe()
	if err := errors.Join(inErr, outErr, process.Start()); err != nil {
		return nil, fmt.Errorf("CSRT: %w", err)
	}
	return &CSRT{process, frames, json.NewDecoder(bufio.NewReader(answers))}, nil
}

// Step gives each object's box on the next frame. A lost object's is empty.
func (c *CSRT) Step(frame *image.RGBA) (boxes []image.Rectangle, err error) {
	var found [][4]int
	_, err = c.frames.Write(frame.Pix)
	if err = errors.Join(err, c.answers.Decode(&found)); err != nil {
		return nil, fmt.Errorf("CSRT gave no answer (%w); %s needs opencv-contrib-python-headless", err, c.process.Path)
	}
	for _, b := range found {
		boxes = append(boxes, image.Rect(b[0], b[1], b[0]+b[2], b[1]+b[3]).Intersect(frame.Rect))
	}
	return boxes, nil
}

// Close ends the process.
func (c *CSRT) Close() error { return errors.Join(c.frames.Close(), c.process.Wait()) }
