package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/jpeg"
	"io"
	"path"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/video"
)

// The splits of a dataset.
const Train, Val = "train", "val"

// maxVideoLetters keeps file names within what file systems take.
const maxVideoLetters = 48

// DatasetOptions says how to lay a dataset out, and which frames to take.
type DatasetOptions struct {
	Format string `json:"format"`
	// Every is the step between frames. 0 means 1.
	Every        int  `json:"every"`
	SkipDoubtful bool `json:"skipDoubtful"`
}

// layout is a dataset's format.
type layout interface {
	// add stores a frame's annotations, and gives the place for its picture.
	add(v *datasetVideo, frame *Frame) (picture string, err error)
	finish() error
	close()
}

var layouts = map[string]func(*Dataset) layout{
	"yolo":  func(d *Dataset) layout { return yoloLayout{d} },
	"coco":  func(d *Dataset) layout { return &cocoLayout{Dataset: d, splits: map[string]*cocoLists{}} },
	"davis": func(d *Dataset) layout { return davisLayout{d} },
}

// DatasetFormats lists the formats, and DatasetNames all that they may put at the top of a folder.
var (
	DatasetFormats = []string{"yolo", "coco", "davis"}
	DatasetNames   = []string{
		"images", "labels", "data.yaml", "annotations", "JPEGImages", "Annotations", "ImageSets", "davis_semantics.json",
		runs.IndexFile,
	}
)

// Check refuses what is out of range.
func (o DatasetOptions) Check() error {
	if layouts[o.Format] == nil {
		return fmt.Errorf("choose a --format from %s", strings.Join(DatasetFormats, ", "))
	}
	if o.Every < 0 {
		return errors.New("--every counts frames, from 1")
	}
	return nil
}

// ClassOf is an object's class, in a form that is the same for names that differ only in case or spacing.
func ClassOf(object prompt.Object) string { return cases.Fold().String(className(object)) }

func className(object prompt.Object) string {
	return cmp.Or(norm.NFC.String(strings.Join(strings.Fields(object.Name), " ")), "object")
}

// Dataset writes the frames of any number of videos, with their masks, for training.
type Dataset struct {
	// Pictures counts those that are written to each split, and Doubtful those in doubt, whether written or left out.
	Pictures map[string]int
	Doubtful int
	// Classes holds their names, in order.
	Classes []string

	dir     *outdir.Dir
	folder  string
	options DatasetOptions
	layout  layout
	keys    []string
	videos  []*datasetVideo
	tracks  int
	index   runs.Index
}

type datasetVideo struct {
	name, split string
	// classOf counts from 0, and trackOf from 1 through all the videos.
	classOf, trackOf map[prompt.ID]int
	pictures         int
}

// NewDataset starts one in a folder within dir, for the objects of all its videos.
func NewDataset(dir *outdir.Dir, folder string, options DatasetOptions, objects []prompt.Object) (*Dataset, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	d := &Dataset{Pictures: map[string]int{}, dir: dir, folder: folder, options: options, index: runs.NewIndex()}
	byClass := func(a, b prompt.Object) int { return cmp.Compare(ClassOf(a), ClassOf(b)) }
	for _, object := range slices.SortedStableFunc(slices.Values(objects), byClass) {
		if key := ClassOf(object); !slices.Contains(d.keys, key) {
			d.keys, d.Classes = append(d.keys, key), append(d.Classes, className(object))
		}
	}
	d.layout = layouts[options.Format](d)
	return d, nil
}

// freeName makes a name that suits any file system and list of names, and that no other video has in any case.
func (d *Dataset) freeName(wanted string) string {
	letters := []rune(strings.Trim(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, norm.NFC.String(wanted)), "_-"))
	base := cmp.Or(string(letters[:min(len(letters), maxVideoLetters)]), "video")
	name := base
	for n := 2; slices.ContainsFunc(d.videos, func(v *datasetVideo) bool { return strings.EqualFold(v.name, name) }); n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	return name
}

// AddVideo gives the function that takes a video's frames in order. It leaves out those that the options do not want.
func (d *Dataset) AddVideo(source *video.Source, objects []prompt.Object, marked []int, split string) func(*Frame) error {
	v := &datasetVideo{name: d.freeName(source.Name), split: split, classOf: map[prompt.ID]int{}, trackOf: map[prompt.ID]int{}}
	for _, object := range objects {
		d.tracks++
		v.classOf[object.ID], v.trackOf[object.ID] = slices.Index(d.keys, ClassOf(object)), d.tracks
	}
	d.videos = append(d.videos, v)
	first := -1
	return func(frame *Frame) error {
		if first < 0 {
			first = frame.Index
		}
		if (frame.Index-first)%max(1, d.options.Every) != 0 {
			return nil
		}
		inDoubt := slices.ContainsFunc(frame.Objects, func(o Object) bool { return o.InDoubt })
		if inDoubt {
			if d.Doubtful++; d.options.SkipDoubtful {
				return nil
			}
		}
		picture, err := d.layout.add(v, frame)
		if err != nil {
			return err
		}
		d.index.Pictures[picture] = runs.TrustOf(slices.Contains(marked, frame.Index), inDoubt)
		v.pictures++
		d.Pictures[split]++
		return d.write(picture, func(w io.Writer) error {
			return jpeg.Encode(w, source.InSRGB(frame.Frame), &jpeg.Options{Quality: runs.Quality})
		})
	}
}

// stem ends in the frame's number, so that no two videos' can be the same.
func (v *datasetVideo) stem(frame *Frame) string { return fmt.Sprintf("%s_%05d", v.name, frame.Index) }

func (d *Dataset) write(name string, fill func(io.Writer) error) error {
	return d.dir.Write(path.Join(d.folder, name), fill)
}

func (d *Dataset) writeParts(name string, parts ...any) error {
	return d.write(name, func(w io.Writer) error { return writeJSON(w, parts...) })
}

// Finish writes the dataset's indexes.
func (d *Dataset) Finish() error {
	if d.Pictures[Train] == 0 {
		return errors.New("no frame is left to train on; take more of them")
	}
	if err := d.writeParts(runs.IndexFile, d.index, literal("\n")); err != nil {
		return err
	}
	return d.layout.finish()
}

// Close frees what is left, finished or not.
func (d *Dataset) Close() { d.layout.close() }

// OneDataset is a dataset of one video, by the style's options for it.
var OneDataset = Kind{
	Name: "dataset", File: "dataset", About: "Pictures and labels for training", PerFrame: true, open: openDataset,
}

type datasetSink struct {
	*Dataset
	add func(*Frame) error
}

func openDataset(_ context.Context, run Run, folder string) (Sink, error) {
	d, err := NewDataset(run.Dir, folder, run.Style.Dataset, run.Objects)
	if err != nil {
		return nil, err
	}
	return datasetSink{d, d.AddVideo(run.Source, run.Objects, run.Marked, Train)}, nil
}

func (s datasetSink) Write(frame *Frame) error { return s.add(frame) }
