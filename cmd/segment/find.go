package main

import (
	"context"
	"image"
	"maps"
	"runtime"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/detr"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// looking says, for each --quality, how many frames at least lie between the finder's looks, and how many pixels DETR sees.
var looking = map[track.Quality]struct {
	every, leastPixels, mostPixels int
}{
	track.Fast:     {12, 640 * 480, 768 * 576},
	track.Balanced: {8, 640 * 480, 1024 * 576},
	track.Best:     {4, 1024 * 768, 1333 * 800},
}

func defaultClasses() []string { return slices.Sorted(maps.Values(detector.COCOClasses)) }

// Classes lists those that --find takes.
func (e *engine) Classes() []string {
	if e.config.Detector == nil {
		return defaultClasses()
	}
	return detector.Classes(e.config.Detector)
}

// NewFinder fetches DETR if it needs it.
func (e *engine) NewFinder(ctx context.Context, classes []string, examples []find.Example) (*find.Finder, error) {
	settings := looking[e.config.Quality]
	finder := &find.Finder{Every: settings.every, Outline: e.Outline, Matcher: e.config.Matcher}
	options := detr.Options{Device: e.config.Device, Threads: runtime.GOMAXPROCS(0), Log: e.config.Log}
	switch {
	case len(classes) == 0:
	case e.config.Detector != nil:
		finder.Sources = append(finder.Sources, find.Proposals{Detector: e.config.Detector, Classes: classes})
	default:
		model, err := detr.Open(ctx, options)
		if err != nil {
			return nil, err
		}
		finder.Sources = append(finder.Sources, find.DETR{Model: model, Classes: classes, LeastPixels: settings.leastPixels, MostPixels: settings.mostPixels})
	}
	for _, example := range examples {
		source, err := find.Like(ctx, example, e.readings, backbone.Options(options))
		if err != nil {
			finder.Close()
			return nil, err
		}
		finder.Sources = append(finder.Sources, source)
	}
	return finder, nil
}

func (e *engine) readings(picture *image.RGBA, prompt mask.Prompt) ([]*mask.Labels, error) {
	still, err := e.NewStill(picture)
	if err != nil {
		return nil, err
	}
	return still.Readings(prompt)
}
