// Package scoring scores a folder of predicted masks against a dataset's truth, by that dataset's protocol.
package scoring

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
)

// Task is a video and the folder of its predictions.
type Task struct {
	Video       *dataset.Video
	Predictions string
}

// frameResult is what one frame's two masks hold.
type frameResult struct {
	inTruth []uint8
	// scores has every id of either mask.
	scores map[uint8]eval.Score
	err    error
}

// Score scores the videos, frame by frame over all cores. A video that cannot be scored becomes one of the result's
// Failures, so the only error is the context's. advance, if not nil, hears of each frame done.
func Score(ctx context.Context, d *dataset.Dataset, tasks []Task, advance func(frames int)) (*Result, error) {
	frames := make([][]frameResult, len(tasks))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for t, task := range tasks {
		frames[t] = make([]frameResult, len(task.Video.Frames))
		for i := 0; i < len(frames[t]) && ctx.Err() == nil; i++ {
			group.Go(func() error {
				frames[t][i] = task.scoreFrame(i)
				if advance != nil {
					advance(1)
				}
				return nil
			})
		}
	}
	if err := errors.Join(group.Wait(), ctx.Err()); err != nil {
		return nil, err
	}
	result := &Result{Dataset: d.String(), Kind: d.Kind}
	for t, task := range tasks {
		if err := result.add(task, frames[t]); err != nil {
			result.Failures = append(result.Failures, Failure{Video: task.Video.Name, Reason: err.Error()})
		}
	}
	return result, nil
}

// scored reports whether frame i counts for the objects that were given before it.
func (t Task) scored(i int) bool {
	v := t.Video
	if v.Kind == dataset.YouTubeVOS {
		return v.Frames[i].Listed && slices.ContainsFunc(v.Objects, func(o dataset.Object) bool { return o.First < i })
	}
	return i > 0 && i < len(v.Frames)-1
}

func (t Task) predictionPath(i int) string {
	return filepath.Join(t.Predictions, t.Video.Frames[i].Name+".png")
}

func (t Task) scoreFrame(i int) frameResult {
	v, frame := t.Video, t.Video.Frames[i]
	showsObjects := i == 0 && v.Objects == nil
	if !t.scored(i) && !showsObjects {
		return frameResult{}
	}
	if frame.Truth == "" {
		err := fmt.Errorf("frame %s has no truth; give --truth a folder with every frame's mask", frame.Name)
		return frameResult{err: err}
	}
	truth, err := v.ReadLabels(frame.Truth)
	if err != nil {
		return frameResult{err: err}
	}
	result := frameResult{inTruth: truth.IDs()}
	if showsObjects {
		return result
	}

	path := t.predictionPath(i)
	predicted, err := v.ReadLabels(path)
	if errors.Is(err, os.ErrNotExist) {
		err = fmt.Errorf("%s is missing; every scored frame needs a prediction, even an empty one", path)
	}
	if err != nil {
		return frameResult{err: err}
	}
	ids := slices.Concat(result.inTruth, predicted.IDs())
	slices.Sort(ids)
	ids = slices.Compact(ids)
	scores, err := eval.Compare(truth, predicted, ids...)
	if err != nil {
		return frameResult{err: fmt.Errorf("%s is %d×%d, but its truth is %d×%d; save predictions at the truth's size",
			path, predicted.Width, predicted.Height, truth.Width, truth.Height)}
	}
	result.scores = make(map[uint8]eval.Score, len(ids))
	for k, id := range ids {
		result.scores[id] = scores[k]
	}
	return result
}

// add turns a video's frames into rows for its objects.
func (r *Result) add(task Task, frames []frameResult) error {
	v := task.Video
	for _, frame := range frames {
		if frame.err != nil {
			return frame.err
		}
	}
	objects := v.Objects
	if objects == nil {
		objects = discoverObjects(frames)
	}
	before := len(r.Objects)
	for _, object := range objects {
		row := Object{Video: v, Object: object}
		var scores []eval.Score
		for i := object.First + 1; i < len(frames); i++ {
			if !task.scored(i) {
				continue
			}
			score, present := frames[i].scores[object.ID]
			if !present {
				score = eval.Score{J: 1, F: 1}
			}
			scores = append(scores, score)
			row.Frames = append(row.Frames, Frame{Frame: v.Frames[i], Prediction: task.predictionPath(i), Score: score})
		}
		if len(scores) == 0 {
			r.notef("%s: object %d has no frame to score after its first", v.Name, object.ID)
			continue
		}
		row.Summary = eval.Summarize(scores)
		r.Objects = append(r.Objects, row)
	}
	if len(r.Objects) == before {
		return errors.New("nothing to score: the truth is empty, or has no scored frame after an object's first")
	}
	r.noteUnknownIDs(v, objects, frames)
	return nil
}

// discoverObjects takes each id of the truth as an object, given where it first appears.
func discoverObjects(frames []frameResult) (objects []dataset.Object) {
	var known [256]bool
	for i, frame := range frames {
		for _, id := range frame.inTruth {
			if !known[id] {
				known[id] = true
				objects = append(objects, dataset.Object{ID: id, First: i})
			}
		}
	}
	slices.SortFunc(objects, func(a, b dataset.Object) int { return int(a.ID) - int(b.ID) })
	return objects
}

// noteUnknownIDs tells of ids that belong to no object, since they often mean that the predictions are numbered
// differently.
func (r *Result) noteUnknownIDs(v *dataset.Video, objects []dataset.Object, frames []frameResult) {
	var unknownIDs []uint8
	for _, frame := range frames {
		for id := range frame.scores {
			known := slices.ContainsFunc(objects, func(o dataset.Object) bool { return o.ID == id })
			if !known && !slices.Contains(unknownIDs, id) {
				unknownIDs = append(unknownIDs, id)
			}
		}
	}
	if len(unknownIDs) > 0 {
		slices.Sort(unknownIDs)
		r.notef("%s: the masks hold ids %d, which are none of its objects and count as background", v.Name, unknownIDs)
	}
}
