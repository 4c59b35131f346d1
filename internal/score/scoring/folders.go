package scoring

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/physeg/physeg/dataset"
)

// Folders scores a folder of predictions against whatever dataset.OpenTruth takes. The predictions are
// <video>/<frame>.png, or the output folder of a benchmark run; those of a single video need no folder of its name.
func Folders(ctx context.Context, truth, predictions string, options dataset.Options) (*Result, error) {
	if !isDir(predictions) {
		return nil, fmt.Errorf("%s: no such folder; give the folder that holds the predicted <video>/<frame>.png",
			predictions)
	}
	predictions = firstDir(filepath.Join(predictions, "Annotations"), predictions)
	options.ListedOnly = true
	if options.Split == "" && len(options.Videos) == 0 {
		options.Split = splitOf(truth, predictions)
	}
	d, err := dataset.OpenTruth(truth, options)
	if err != nil {
		return nil, err
	}
	videos, failures, err := LoadVideos(ctx, d)
	if err != nil {
		return nil, err
	}
	if options.Truth == "" && len(videos) > 0 && videos[0].Objects != nil && !Annotated(videos) {
		return nil, fmt.Errorf("%s has only each object's first mask, so there is nothing to score against; "+
			"add --truth DIR, or upload the submission.zip of 'segment bench'", d)
	}

	var tasks []Task
	for _, v := range videos {
		folder := filepath.Join(predictions, v.Name)
		if len(d.Names) == 1 {
			folder = firstDir(folder, filepath.Join(predictions, "masks"), predictions)
		}
		if isDir(folder) {
			tasks = append(tasks, Task{v, folder})
		} else {
			reason := folder + " is missing; predict this video too, or name the others with --videos"
			failures = append(failures, Failure{Video: v.Name, Reason: reason})
		}
	}
	result, err := Score(ctx, d, tasks, nil)
	if err != nil {
		return nil, err
	}
	result.AddFailures(failures)
	return result, nil
}

// splitOf names the split that holds all the predicted videos, if one does.
func splitOf(truth, predictions string) string {
	var names []string
	entries, _ := os.ReadDir(predictions)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") && isDir(filepath.Join(predictions, entry.Name())) {
			names = append(names, entry.Name())
		}
	}
	d, err := dataset.OpenTruth(truth, dataset.Options{Videos: names})
	if err != nil {
		return ""
	}
	return d.Split
}

// LoadVideos lists the files of all a dataset's videos, and sets the faulty ones aside. The only error is the
// context's.
func LoadVideos(ctx context.Context, d *dataset.Dataset) (videos []*dataset.Video, failures []Failure, err error) {
	loaded, errs := make([]*dataset.Video, len(d.Names)), make([]error, len(d.Names))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, name := range d.Names {
		group.Go(func() error {
			if ctx.Err() == nil {
				loaded[i], errs[i] = d.Video(name)
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	for i, name := range d.Names {
		if errs[i] != nil {
			failures = append(failures, Failure{name, errs[i].Error()})
		} else {
			videos = append(videos, loaded[i])
		}
	}
	return videos, failures, nil
}

// Annotated reports whether the videos come with truth. Half of them decide it, so that one damaged video is a failure,
// and does not change what a run does.
func Annotated(videos []*dataset.Video) bool {
	annotated := 0
	for _, v := range videos {
		if v.Annotated() {
			annotated++
		}
	}
	return 2*annotated >= len(videos)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// firstDir returns the first path that is a folder, or else the last.
func firstDir(paths ...string) string {
	for _, path := range paths {
		if isDir(path) {
			return path
		}
	}
	return paths[len(paths)-1]
}
