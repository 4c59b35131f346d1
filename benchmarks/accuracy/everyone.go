package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/video"
)

// everyone measures segment --find.
type everyone struct {
	segment, quality, detections string
	methods                      []string
}

var everyoneMethods = []string{"find", "given", "baseline"}

func newEveryoneCommand(s *settings) *cobra.Command {
	var e everyone
	var names []string
	cmd := &cobra.Command{
		Use:   "everyone FOLDER",
		Short: "Measure segment --find person, beside a run that is given everyone's box and a plain baseline",
		Long:  "Measure finding on each NAME.mp4 of a folder that has the boxes of all its people in everyone/NAME.txt.",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			videos, err := findEveryone(paths[0], names)
			if err != nil {
				return err
			}
			e.quality = s.quality
			rows := [][]string{{"Method", "Video", "IDF1", "Heads covered", "Tracks", "People", "Seconds", "Processor seconds"}}
			for _, method := range e.methods {
				var all findScore
				for _, v := range videos {
					score, err := e.measure(cmd.Context(), method, v)
					if err != nil {
						return fmt.Errorf("%s, %s: %w", v.name, method, err)
					}
					rows, all = append(rows, score.row(method, v.name)), all.plus(score)
				}
				rows = append(rows, all.row(method, "all"))
			}
			_, err = io.WriteString(cmd.OutOrStdout(), markdown(rows))
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&names, "videos", nil, "only these videos")
	flags.StringSliceVar(&e.methods, "methods", everyoneMethods, "what to measure")
	flags.StringVar(&e.segment, "segment", "bin/segment", "the `program` to measure")
	flags.StringVar(&e.detections, "detections", "", "keep the baseline's detections in this `folder`, and use them again")
	return cmd
}

// findEveryone takes all the videos that have such truth, unless it is given names.
func findEveryone(dir string, names []string) (videos []boxedVideo, err error) {
	truths, _ := filepath.Glob(filepath.Join(dir, "everyone", "*.txt"))
	for _, path := range truths {
		name := strings.TrimSuffix(filepath.Base(path), ".txt")
		if len(names) > 0 && !slices.Contains(names, name) {
			continue
		}
		truth, err := readRows(path)
		if err != nil {
			return nil, err
		}
		videos = append(videos, boxedVideo{name, filepath.Join(dir, name+".mp4"), truth})
	}
	if len(videos) == 0 {
		return nil, fmt.Errorf("%s has no such everyone/NAME.txt; name a folder of NAME.mp4 with those in MOTChallenge form", dir)
	}
	return videos, nil
}

func (e everyone) measure(ctx context.Context, method string, v boxedVideo) (findScore, error) {
	switch method {
	case "find":
		return e.run(ctx, v, "--find", "person")
	case "given":
		return e.run(ctx, v, firstBoxes(v.truth)...)
	case "baseline":
		return e.baseline(ctx, v)
	}
	return findScore{}, fmt.Errorf("there is no such method; choose from %v", everyoneMethods)
}

// firstBoxes prompts each person on the first frame that has their box.
func firstBoxes(truth []trueBoxes) (args []string) {
	var seen []uint8
	for frame, boxes := range truth {
		for _, id := range boxes.ids() {
			if box := boxes[id]; !slices.Contains(seen, id) {
				seen = append(seen, id)
				args = append(args, "--box", fmt.Sprintf("%d:%d,%d,%d,%d", frame, box.Min.X, box.Min.Y, box.Dx(), box.Dy()))
			}
		}
	}
	return args
}

// run fills the objects with magenta, which no encoder's noise could pass for.
func (e everyone) run(ctx context.Context, v boxedVideo, args ...string) (score findScore, err error) {
	out, err := os.MkdirTemp("", "everyone-")
	if err != nil {
		return score, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(out)) }()
	args = append(args, v.path, "--quality", e.quality, "--effect", "fill:#ff00ff", "--export", "mot", "--no-overlay", "--out", out)
	command, began := exec.CommandContext(ctx, e.segment, args...), time.Now()
	if messages, err := command.CombinedOutput(); err != nil {
		return score, fmt.Errorf("%w: %s", err, bytes.TrimSpace(messages))
	}
	took := time.Since(began)
	found, err := readRows(filepath.Join(out, "mot.txt"))
	if err != nil {
		return score, err
	}
	var bounds image.Rectangle
	covered := 0
	err = eachFrame(ctx, filepath.Join(out, "result.mp4"), func(frame *video.Frame) error {
		if bounds = frame.Image.Rect; frame.Index < len(v.truth) {
			for _, box := range v.truth[frame.Index] {
				at := headOf(box, bounds)
				if c := frame.Image.RGBAAt(at.X, at.Y); c.R > 200 && c.G < 56 && c.B > 200 {
					covered++
				}
			}
		}
		return nil
	})
	tracks := make([]trackBoxes, len(found))
	for frame, boxes := range found {
		tracks[frame] = trackBoxes{}
		for id, box := range boxes {
			tracks[frame][int(id)] = box.Sub(image.Pt(1, 1)) // segment counts pixels from 1
		}
	}
	score = scoreTracks(v.truth, tracks, bounds)
	score.covered, score.took, score.processor = covered, took, command.ProcessState.UserTime()+command.ProcessState.SystemTime()
	return score, err
}

func eachFrame(ctx context.Context, path string, visit func(*video.Frame) error) error {
	source, err := video.Open(ctx, path, video.Options{})
	if err != nil {
		return err
	}
	defer source.Close()
	reader, err := source.Forward(0)
	if err != nil {
		return err
	}
	defer reader.Close()
	for frame := source.NewFrame(); err == nil; {
		if err = reader.Next(frame); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = visit(frame)
		}
	}
	return err
}
