package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/benchmarks/internal/peers"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/video"
)

// The last row of the table has a grid of boxes, on the first few frames.
const gridColumns, gridRows, gridFrames = 8, 5, 30

func newCrowdCommand(w *workspace) *cobra.Command {
	var python string
	cmd := &cobra.Command{
		Use:   "crowd VIDEO X,Y,W,H...",
		Short: "Time some boxes beside OpenCV's CSRT, and then forty",
		Args:  cobra.MinimumNArgs(2),
		RunE: w.inScratch(func(cmd *cobra.Command) error {
			boxes, err := parseBoxes(cmd.Flags().Args()[1:])
			if err != nil {
				return err
			}
			return w.compareCrowd(cmd, python, cmd.Flags().Arg(0), boxes)
		}),
	}
	cmd.Flags().StringVar(&python, "python", "python3", "a `PROGRAM` that has opencv-contrib-python-headless")
	return cmd
}

func parseBoxes(texts []string) (boxes []image.Rectangle, err error) {
	for _, text := range texts {
		var at, size image.Point
		if _, err := fmt.Sscanf(text+"\n", "%d,%d,%d,%d\n", &at.X, &at.Y, &size.X, &size.Y); err != nil {
			return nil, cli.Usagef("%q is no box; write X,Y,W,H in whole pixels", text)
		}
		boxes = append(boxes, image.Rectangle{at, at.Add(size)})
	}
	return boxes, nil
}

func (w *workspace) compareCrowd(cmd *cobra.Command, python, path string, boxes []image.Rectangle) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	source, err := video.Open(ctx, path, video.Options{})
	if err != nil {
		return err
	}
	defer source.Close()
	peer, err := measureCSRT(ctx, python, source, boxes)
	if err != nil {
		return err
	}
	own, err := w.measure(ctx, boxArguments(path, boxes)...)
	if err != nil {
		return err
	}
	many, err := w.measure(ctx, append(boxArguments(path, grid(source.Size)), "--end", strconv.Itoa(gridFrames-1))...)
	if err != nil {
		return err
	}
	cli.Printf(out, "| Method | Objects | Frames | Frames/s | × CSRT | Peak memory, MB |\n|---|--:|--:|--:|--:|--:|")
	cli.Printf(out, "| CSRT, tracking alone | %d | %d | %.1f | 1 | |", len(boxes), peer.frames, peer.rate())
	cli.Printf(out, "| physeg | %d | %d | %.1f | %.2f | %.0f |", len(boxes), own.frames, own.rate(), own.rate()/peer.rate(), own.ownMemory/megabyte)
	cli.Printf(out, "| physeg | %d | %d | %.1f | | %.0f |", gridColumns*gridRows, many.frames, many.rate(), many.ownMemory/megabyte)
	return nil
}

func boxArguments(path string, boxes []image.Rectangle) []string {
	args := []string{path, "--no-overlay"}
	for _, b := range boxes {
		args = append(args, "--box", fmt.Sprintf("%d,%d,%d,%d", b.Min.X, b.Min.Y, b.Dx(), b.Dy()))
	}
	return args
}

// grid puts a box in the middle of each cell, with two thirds of its sides.
func grid(frame image.Point) (boxes []image.Rectangle) {
	cell := image.Pt(frame.X/gridColumns, frame.Y/gridRows)
	for i := range gridColumns * gridRows {
		corner := image.Pt(i%gridColumns*cell.X, i/gridColumns*cell.Y)
		boxes = append(boxes, image.Rectangle{corner.Add(cell.Div(6)), corner.Add(cell).Sub(cell.Div(6))})
	}
	return boxes
}

// measureCSRT times every frame but the first, which waits for Python to start, and leaves out decoding.
func measureCSRT(ctx context.Context, python string, source *video.Source, boxes []image.Rectangle) (m measurement, err error) {
	reader, err := source.Forward(0)
	if err != nil {
		return m, err
	}
	defer reader.Close()
	peer, err := peers.StartCSRT(ctx, python, source.Size, boxes)
	if err != nil {
		return m, err
	}
	defer func() { err = errors.Join(err, peer.Close()) }()
	for frame := source.NewFrame(); ; {
		if err := reader.Next(frame); errors.Is(err, io.EOF) {
			return m, nil
		} else if err != nil {
			return m, err
		}
		start := time.Now()
		if _, err := peer.Step(frame.Image); err != nil {
			return m, err
		}
		if frame.Index > 0 {
			m.frames++
			m.elapsed += time.Since(start)
		}
	}
}
