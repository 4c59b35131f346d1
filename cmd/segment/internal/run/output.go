package run

import (
	"context"
	"io"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/video"
)

// MasksFolder holds the masks, within the results.
const MasksFolder = "masks"

// Output writes results from the records of frames, which it takes in the source's order.
type Output struct {
	// Review covers the frames so far.
	Review *review.Report

	run       export.Run
	withMasks bool
	exports   export.Sink
}

// OpenOutput starts the given kinds of result and, if withMasks is set, the masks and their review.
func OpenOutput(ctx context.Context, run export.Run, withMasks bool, kinds []export.Kind) (*Output, error) {
	exports, err := export.Open(ctx, run, kinds)
	if err != nil {
		return nil, err
	}
	return &Output{Review: review.New(run.Objects), run: run, withMasks: withMasks, exports: exports}, nil
}

// Write takes a frame. Again means that an earlier run has been through it, so that only missing files are written.
func (o *Output) Write(frame *video.Frame, record Record, again bool) error {
	o.Review.Add(frame.Index, record.Review())
	if name := MasksFolder + "/" + frame.Name + ".png"; o.withMasks && (!again || !o.run.Dir.Has(name)) {
		err := o.run.Dir.Write(name, func(w io.Writer) error {
			_, err := w.Write(record.PNG)
			return err
		})
		if err != nil {
			return err
		}
	}
	return o.exports.Write(&export.Frame{Frame: frame, Labels: record.Labels, Objects: record.Objects, Again: again})
}

// Finish puts the results in place. Again leaves the review of an earlier run as it is.
func (o *Output) Finish(again bool) error {
	if err := o.exports.Finish(); err != nil {
		return err
	}
	if !o.withMasks || again && o.run.Dir.Has(review.File) {
		return nil
	}
	return o.run.Dir.Write(review.File, o.Review.WriteJSON)
}

// Close frees what is left, finished or not.
func (o *Output) Close() { o.exports.Close() }

// resultNames lists the masks' folder, the files of the given kinds and the review.
func resultNames(kinds ...export.Kind) []string {
	names := []string{MasksFolder}
	for _, kind := range kinds {
		names = append(names, kind.File)
	}
	return append(names, review.File)
}

// EveryResultName lists all that a run may write.
func EveryResultName() []string {
	return append(resultNames(export.Optional...), export.Overlay.File, export.Result.File)
}
