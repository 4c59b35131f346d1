// Package export turns a run's masks into what the next tool needs: videos, mattes, tables, annotations and datasets.
// Each streams to disk.
package export

import (
	"context"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// Frame is a picture and what was found in it.
type Frame struct {
	*video.Frame
	Labels *mask.Labels
	// Objects holds those that are in view, by id.
	Objects []Object
	// Again means that an earlier run has been through this frame, and written its files.
	Again bool

	// mattes is set if any of the kinds that are being written needs them.
	mattes *mattes
}

func (f *Frame) find(id prompt.ID) (Object, bool) {
	at := slices.IndexFunc(f.Objects, func(o Object) bool { return o.ID == id })
	if at < 0 {
		return Object{}, false
	}
	return f.Objects[at], true
}

// Object is one object on one frame.
type Object struct {
	ID    prompt.ID
	Score float32
	Box   image.Rectangle
	// Confidence is how sure the tracker is that the mask lies on the right thing, and InDoubt that it is not sure
	// enough.
	Confidence float32
	InDoubt    bool
}

// Run is what the frames belong to.
type Run struct {
	Dir     *outdir.Dir
	Source  *video.Source
	Objects []prompt.Object
	Style   Style
	// Marked lists the frames that have a prompt.
	Marked []int
}

// writeFor stores a file of one frame, unless an earlier run did.
func (r Run) writeFor(frame *Frame, name string, fill func(io.Writer) error) error {
	if frame.Again && r.Dir.Has(name) {
		return nil
	}
	return r.Dir.Write(name, fill)
}

// Sink takes a run's frames in order. It must not keep or change them.
type Sink interface {
	Write(*Frame) error
	// Finish puts the result in place.
	Finish() error
	// Close frees what is left, finished or not.
	Close()
}

// Kind is one sort of result.
type Kind struct {
	// Name is the word for it in --export, and File its place in the results.
	Name, File string
	// About tells a user what it is, in a few words.
	About string
	// Soft kinds need mattes, and Video kinds ffmpeg.
	Soft, Video bool
	// PerFrame kinds are a folder with files for each frame.
	PerFrame bool

	isCutout bool
	open     func(ctx context.Context, run Run, file string) (Sink, error)
}

// Overlay is the video with the objects tinted.
var Overlay = Kind{
	Name: "overlay", File: "overlay.mp4", About: "Preview video with the objects tinted",
	Video: true, open: openOverlay,
}

// Result is the video with a style's effect and backdrop.
var Result = Kind{
	Name: "result", File: "result.mp4", About: "Finished video, with the effect and the backdrop",
	Video: true, open: openResult,
}

// Optional lists the kinds that are written on request.
var Optional = []Kind{
	{
		Name: "cutout", File: "cutout.webm", About: "Transparent video for browsers",
		Soft: true, Video: true, isCutout: true, open: cutoutIn(video.WebM),
	},
	{
		Name: "prores", File: "cutout.mov", About: "Transparent video for editors",
		Soft: true, Video: true, isCutout: true, open: cutoutIn(video.ProRes),
	},
	{
		Name: "rgba", File: "rgba", About: "Transparent PNG frames",
		Soft: true, PerFrame: true, isCutout: true, open: openRGBA,
	},
	{Name: "mattes", File: "mattes", About: "Grey mattes of each object", Soft: true, PerFrame: true, open: openMattes},
	{
		Name: "inverted", File: "inverted", About: "Grey mattes of the background",
		Soft: true, PerFrame: true, open: openInverted,
	},
	{Name: "labelme", File: "labelme", About: "LabelMe polygons for each frame", PerFrame: true, open: openLabelMe},
	{Name: "coco", File: "coco.json", About: "COCO dataset", open: openCOCO},
	{Name: "coco-results", File: "coco-results.json", About: "COCO results, for scoring", open: openCOCOResults},
	{Name: "vis", File: "vis.json", About: "YouTube-VIS dataset", open: openVIS},
	{Name: "mot", File: "mot.txt", About: "MOTChallenge boxes", open: openMOT},
	{Name: tableName, File: "measurements.csv", About: "Table of positions, sizes and speeds", open: openTable},
	{Name: "paths", File: "paths.png", About: "Trajectories, drawn on the first frame", open: openPaths},
}

// Names lists the names of the optional kinds.
func Names() []string {
	var names []string
	for _, kind := range Optional {
		names = append(names, kind.Name)
	}
	return names
}

// Parse finds optional kinds by name, once each.
func Parse(names []string) ([]Kind, error) {
	wanted := make([]bool, len(Optional))
	for _, name := range names {
		at := slices.Index(Names(), strings.ToLower(strings.TrimSpace(name)))
		if at < 0 {
			return nil, fmt.Errorf("unknown export %q: choose from %s", name, strings.Join(Names(), ", "))
		}
		wanted[at] = true
	}
	var kinds []Kind
	for i, kind := range Optional {
		if wanted[i] {
			kinds = append(kinds, kind)
		}
	}
	return kinds, nil
}

// set shapes each frame once for all its sinks.
type set struct {
	sinks  []Sink
	shaper shaper
	soft   bool
}

// Open starts writing those kinds of result.
func Open(ctx context.Context, run Run, kinds []Kind) (Sink, error) {
	s := &set{shaper: shaper{Shape: run.Style.Shape}}
	for _, kind := range kinds {
		sink, err := kind.open(ctx, run, kind.File)
		if err != nil {
			s.Close()
			return nil, err
		}
		s.sinks, s.soft = append(s.sinks, sink), s.soft || kind.Soft || (kind.Name == Result.Name && run.Style.Backdrop != "")
	}
	return s, nil
}

func (s *set) Write(frame *Frame) error {
	if len(s.sinks) > 0 {
		frame = s.shaper.shape(frame, s.soft)
	}
	return s.each(func(sink Sink) error { return sink.Write(frame) })
}

func (s *set) Finish() error { return s.each(Sink.Finish) }

func (s *set) each(do func(Sink) error) error {
	for _, sink := range s.sinks {
		if err := do(sink); err != nil {
			return err
		}
	}
	return nil
}

func (s *set) Close() {
	for _, sink := range s.sinks {
		sink.Close()
	}
}
