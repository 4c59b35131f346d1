package run

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// Masks stands for what the command always writes: the masks and their review.
var Masks = export.Kind{Name: "masks", File: "masks", About: "A mask picture for each frame", PerFrame: true}

// Kinds lists every kind of result, with the masks first.
func Kinds() []export.Kind { return append(commandKinds(), export.OneDataset) }

func commandKinds() []export.Kind {
	return slices.Concat([]export.Kind{Masks, export.Overlay, export.Result}, export.Optional)
}

// Recipe spells the options that a kind of result depends on, beside the masks.
func Recipe(kind export.Kind, style export.Style, rate float64) string {
	if kind.Name == Masks.Name {
		return ""
	}
	return kind.Recipe(style, rate)
}

// Output writes results from the records of frames, which it takes in the source's order.
type Output struct {
	// Review covers the frames so far.
	Review *review.Report

	run                    export.Run
	withMasks, withExports bool
	exports                export.Sink
}

// OpenOutput starts the given kinds of result and, if withMasks is set, the masks and their review.
func OpenOutput(ctx context.Context, run export.Run, withMasks bool, kinds []export.Kind) (*Output, error) {
	exports, err := export.Open(ctx, run, kinds)
	if err != nil {
		return nil, err
	}
	report := review.New(run.Objects)
	report.Marked = run.Marked
	return &Output{Review: report, run: run, withMasks: withMasks, withExports: len(kinds) > 0, exports: exports}, nil
}

// Write takes a frame. Again means that an earlier run has been through it, so that only missing files are written.
func (o *Output) Write(frame *video.Frame, record tracking.Record, again bool) error {
	o.Review.Add(frame.Index, record.Review())
	o.Review.Search.DropCovered(frame.Index, record.Labels)
	if o.withMasks {
		if err := o.writeMask(Masks.File+"/"+frame.Name+".png", record, again); err != nil {
			return err
		}
	}
	return o.exports.Write(&export.Frame{Frame: frame, Labels: record.Labels, Objects: record.Objects, Again: again})
}

// writeMask leaves an earlier run's mask as it is. If the user has changed it, no export may pass over that.
func (o *Output) writeMask(name string, record tracking.Record, again bool) error {
	if path := o.run.Dir.Path(name); again && o.run.Dir.Has(name) {
		if data, _ := os.ReadFile(path); bytes.Equal(data, record.PNG) {
			return nil
		}
		labels, err := mask.ReadLabels(path)
		switch {
		case err == nil && labels.Width == record.Labels.Width && bytes.Equal(labels.Pix, record.Labels.Pix):
			return nil
		case o.run.Dir.IsOwn(name):
		case !o.withExports:
			return nil
		default:
			return refusal{fmt.Errorf("%s is edited or damaged, and the exports would not match it; "+
				"move it out of %s to have it written again, and give it as --mask FRAME:FILE to keep the edit",
				path, o.run.Dir.Path(Masks.File))}
		}
	}
	return o.run.Dir.Write(name, func(w io.Writer) error {
		_, err := w.Write(record.PNG)
		return err
	})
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
	return slices.Concat([]string{Masks.File}, NamesOf(kinds...), []string{review.File})
}

// NamesOf lists the files and folders that make up some kinds of result.
func NamesOf(kinds ...export.Kind) (names []string) {
	for _, kind := range kinds {
		if names = append(names, kind.File); kind.Name == Masks.Name {
			names = append(names, review.File)
		}
	}
	return names
}

// EveryResultName lists all that a run may write.
func EveryResultName() []string { return NamesOf(commandKinds()...) }

// Written names the kinds of which a folder has written a file that is still there.
func Written(dir *outdir.Dir) (names []string) {
	for _, kind := range Kinds() {
		if there, _, _ := dir.Count(kind.File); there > 0 { // a list that cannot be read vouches for none
			names = append(names, kind.Name)
		}
	}
	return names
}
