// Package gather makes one dataset of finished runs.
package gather

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/video"
)

// Options describes a dataset.
type Options struct {
	export.DatasetOptions
	Shape export.Shape
	// Runs are folders of results. Videos is empty, or says for each where its frames are now.
	Runs, Videos []string
	// Val is the share of the videos to set aside.
	Val   float64
	Out   string
	Force bool
	// Log receives notes and the progress bar.
	Log io.Writer
}

// Gather writes the dataset, which appears only once it is whole. What it returns is closed, and good for its counts.
func Gather(ctx context.Context, o Options) (*export.Dataset, error) {
	note := func(text string) { cli.Printf(o.Log, "%s", text) }
	runs, err := o.find()
	if err != nil {
		return nil, err
	}
	splits, err := split(runs, o.Val)
	if err != nil {
		return nil, err
	}
	dir, err := outdir.Open(o.Out, note)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	if !o.Force && slices.ContainsFunc(export.DatasetNames, dir.Has) {
		return nil, fmt.Errorf("%s already holds a dataset; replace it with --force, or choose another --out", o.Out)
	}
	stage, err := dir.Stage()
	if err != nil {
		return nil, err
	}
	defer stage.Close()
	var objects []prompt.Object
	for _, r := range runs {
		objects = append(objects, r.objects...)
	}
	dataset, err := export.NewDataset(stage.Dir, "", o.DatasetOptions, objects)
	if err != nil {
		return nil, err
	}
	defer dataset.Close()
	for i, r := range runs {
		if j := slices.IndexFunc(runs, r.sharesVideo); j < i {
			note(fmt.Sprintf("%s and %s are of one video; a frame that is in both comes twice, with each one's objects",
				runs[j].folder, r.folder))
		}
		if err := o.add(ctx, dataset, r, splits[i], video.Options{Scratch: dir.Scratch(), Log: note}); err != nil {
			return nil, err
		}
	}
	if err := dataset.Finish(); err != nil {
		return nil, err
	}
	if err := dir.Withdraw(export.DatasetNames...); err != nil {
		return nil, err
	}
	if err := dir.MoveAside(export.DatasetNames...); err != nil {
		return nil, err
	}
	return dataset, stage.Publish()
}

// find looks at every run before any work is done.
func (o Options) find() (runs []*finished, err error) {
	for i, folder := range o.Runs {
		isSame := func(other string) bool { return outdir.Within(folder, other) && outdir.Within(other, folder) }
		if slices.ContainsFunc(o.Runs[:i], isSame) {
			return nil, fmt.Errorf("%s is given twice; name each run once", folder)
		}
		if isSame(o.Out) {
			return nil, fmt.Errorf("%s is one of the runs; choose another --out", o.Out)
		}
		var given string
		if len(o.Videos) > 0 {
			given = o.Videos[i]
		}
		r, err := findRun(folder, given)
		if err != nil {
			return nil, err
		}
		for _, name := range export.DatasetNames {
			if place := filepath.Join(o.Out, name); outdir.Within(folder, place) || outdir.Within(r.origin.Path, place) {
				return nil, fmt.Errorf("%s or its video lies in %s, where the dataset goes; choose another --out", folder, place)
			}
		}
		runs = append(runs, r)
	}
	return runs, nil
}

func (o Options) add(ctx context.Context, to *export.Dataset, r *finished, split string, opening video.Options) error {
	opening.Skip = r.origin.Skipped()
	source, err := video.Open(ctx, r.origin.Path, opening)
	if err != nil {
		return err
	}
	defer source.Close()
	masks, err := r.openMasks()
	if err != nil {
		return err
	}
	defer masks.Close()
	reader, err := source.Forward(r.first)
	if err != nil {
		return err
	}
	defer reader.Close()
	total := min(r.last, source.Frames-1) - r.first + 1
	progress := cli.NewProgress(o.Log, r.folder, "frames", max(0, total))
	defer progress.Close()
	add, frame := to.AddVideo(source, r.objects, r.marked, split), source.NewFrame()
	for index := r.first; index <= r.last; index++ {
		err := cmp.Or(ctx.Err(), reader.Next(frame))
		if errors.Is(err, io.EOF) || errors.Is(err, video.ErrCutShort) {
			if r.last == run.LastFrame {
				return nil
			}
			return r.otherVideo(fmt.Sprintf("it has no frame %d", index))
		} else if err != nil {
			return err
		}
		progress.Add(1)
		if (index-r.first)%max(1, o.Every) != 0 {
			continue
		}
		found, err := masks.On(frame)
		if err != nil {
			return err
		}
		labels, objects := o.Shape.Apply(found.Labels, found.Objects)
		if err := add(&export.Frame{Frame: frame, Labels: labels, Objects: objects}); err != nil {
			return err
		}
	}
	return nil
}
