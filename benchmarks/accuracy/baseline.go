package main

import (
	"context"
	"encoding/json"
	"errors"
	"image"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/tracker/detr"
	"github.com/physeg/physeg/video"
)

// The baseline takes the detections above baselineScore, and links boxes that overlap by linkIoU over up to linkFrames. These are
// the best of four settings on the three videos.
const baselineScore, linkIoU, linkFrames = 0.97, 0.2, 30

// baseline runs the detector on every frame at its own size. Its effect is taken to cover its boxes.
func (e everyone) baseline(ctx context.Context, v boxedVideo) (score findScore, err error) {
	detections, cache := map[int][]detr.Detection{}, filepath.Join(e.detections, v.name+".json")
	if data, err := os.ReadFile(cache); err == nil && e.detections != "" {
		if err := json.Unmarshal(data, &detections); err != nil {
			return score, err
		}
	}
	model, err := detr.Open(ctx, detr.Options{Threads: runtime.GOMAXPROCS(0)})
	if err != nil {
		return score, err
	}
	defer func() { err = errors.Join(err, model.Close()) }()
	var bounds image.Rectangle
	var people [][]image.Rectangle
	err = eachFrame(ctx, v.path, func(frame *video.Frame) (err error) {
		if bounds = frame.Image.Rect; detections[frame.Index] == nil {
			detections[frame.Index], err = model.Detect(frame.Image, bounds.Dx()*bounds.Dy())
		}
		people = append(people, nil)
		for _, d := range detections[frame.Index] {
			if detector.COCOClasses[d.Class] == "person" && float64(d.Score) >= baselineScore {
				people[frame.Index] = append(people[frame.Index], d.Box)
			}
		}
		return err
	})
	if err == nil && e.detections != "" {
		data, _ := json.Marshal(detections) // plain data always encodes
		err = atomicfile.WriteBytes(cache, data)
	}
	score = scoreTracks(v.truth, link(people), bounds)
	for frame, boxes := range v.truth[:min(len(v.truth), len(people))] {
		for _, box := range boxes {
			if slices.ContainsFunc(people[frame], headOf(box, bounds).In) {
				score.covered++
			}
		}
	}
	return score, err
}

// link gives each box to the recent track that it overlaps most, one to one, or else starts a track.
func link(frames [][]image.Rectangle) (linked []trackBoxes) {
	type track struct {
		id, frame int
		box       image.Rectangle
	}
	var recent []*track
	started := 0
	for frame, boxes := range frames {
		recent = slices.DeleteFunc(recent, func(t *track) bool { return frame-t.frame > linkFrames })
		known := len(recent)
		var costs []float64
		for _, box := range boxes {
			for _, t := range recent {
				costs = append(costs, -boxIoU(box, t.box))
			}
			costs = append(costs, slices.Repeat([]float64{-linkIoU}, len(boxes))...)
		}
		linked = append(linked, trackBoxes{})
		for row, column := range assignment.Exact(costs, len(boxes), known+len(boxes)) {
			if column >= known {
				started++
				column, recent = len(recent), append(recent, &track{id: started})
			}
			t := recent[column]
			t.frame, t.box, linked[frame][t.id] = frame, boxes[row], boxes[row]
		}
	}
	return linked
}
