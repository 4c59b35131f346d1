package export

import (
	"cmp"
	"context"
	"image"
	"io"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/rle"
)

// info is there because pycocotools' loadRes needs one. Its version is that of our use of the format.
var info = map[string]string{"description": "Masks made by physeg (model-labelled)", "version": "1"}

type category struct {
	ID   int    `json:"id"`
	Name string `json:"name"`
}

// categorize makes a category of each name, and one called "object" for the rest.
func categorize(objects []prompt.Object) (categories []category, idOf map[prompt.ID]int) {
	idOf = map[prompt.ID]int{}
	for _, object := range objects {
		name := cmp.Or(object.Name, "object")
		at := slices.IndexFunc(categories, func(c category) bool { return c.Name == name })
		if at < 0 {
			at = len(categories)
			categories = append(categories, category{ID: at + 1, Name: name})
		}
		idOf[object.ID] = categories[at].ID
	}
	return categories, idOf
}

// fileName is a folder's own name for a frame, or else the one that extracting a video's frames would give it.
func (f *Frame) fileName() string { return cmp.Or(f.File, f.Name+".jpg") }

func xywh(box image.Rectangle) [4]int { return [4]int{box.Min.X, box.Min.Y, box.Dx(), box.Dy()} }

type cocoImage struct {
	ID       int    `json:"id"`
	FileName string `json:"file_name"`
	Width    int    `json:"width"`
	Height   int    `json:"height"`
}

// cocoResult has no box: pycocotools' loadRes would give the mask the box's area.
type cocoResult struct {
	ImageID      int      `json:"image_id"`
	CategoryID   int      `json:"category_id"`
	TrackID      int      `json:"track_id"`
	Segmentation rle.Mask `json:"segmentation"`
	// A dataset that is gathered from masks has neither of these.
	Score      *float32 `json:"score,omitempty"`
	Confidence *float32 `json:"confidence,omitempty"`
}

type cocoAnnotation struct {
	ID int `json:"id"`
	cocoResult
	Area    int    `json:"area"`
	Box     [4]int `json:"bbox"`
	IsCrowd int    `json:"iscrowd"`
	// Attributes is where Datumaro and CVAT look for the track.
	Attributes struct {
		TrackID int `json:"track_id"`
	} `json:"attributes"`
}

func (r cocoResult) annotation(id int, box image.Rectangle) cocoAnnotation {
	a := cocoAnnotation{ID: id, cocoResult: r, Area: r.Segmentation.Area(), Box: xywh(box)}
	a.Attributes.TrackID = r.TrackID
	return a
}

// cocoLists are the parts of a COCO file that grow.
type cocoLists struct{ images, annotations *list }

func newCOCOLists(dir *outdir.Dir) *cocoLists { return &cocoLists{newList(dir), newList(dir)} }

func (l *cocoLists) parts(categories []category) []any {
	return []any{
		literal(`{"info":`), info, literal(`,"licenses":[],"categories":`), categories,
		literal(`,"images":`), l.images, literal(`,"annotations":`), l.annotations, literal("}\n"),
	}
}

func (l *cocoLists) Close() {
	l.images.close()
	l.annotations.close()
}

// cocoSink writes a dataset or, with resultsOnly, a list of results.
type cocoSink struct {
	*cocoLists
	run         Run
	file        string
	categories  []category
	categoryOf  map[prompt.ID]int
	resultsOnly bool
}

func newCOCOSink(run Run, file string, resultsOnly bool) *cocoSink {
	s := &cocoSink{cocoLists: newCOCOLists(run.Dir), run: run, file: file, resultsOnly: resultsOnly}
	s.categories, s.categoryOf = categorize(run.Objects)
	return s
}

func openCOCO(_ context.Context, run Run, file string) (Sink, error) {
	return newCOCOSink(run, file, false), nil
}

func openCOCOResults(_ context.Context, run Run, file string) (Sink, error) {
	return newCOCOSink(run, file, true), nil
}

func (s *cocoSink) Write(frame *Frame) error {
	size := s.run.Source.Size
	err := s.images.add(cocoImage{ID: frame.Index, FileName: frame.fileName(), Width: size.X, Height: size.Y})
	for _, object := range frame.Objects {
		err = cmp.Or(err, s.annotations.add(s.annotation(frame, object)))
	}
	return s.run.Dir.WriteError(s.file, err)
}

func (s *cocoSink) annotation(frame *Frame, object Object) any {
	result := cocoResult{
		ImageID: frame.Index, CategoryID: s.categoryOf[object.ID], TrackID: int(object.ID),
		Segmentation: rle.EncodeBox(frame.Labels, object.ID.Label(), object.Box), Score: &object.Score, Confidence: &object.Confidence,
	}
	if s.resultsOnly {
		return result
	}
	return result.annotation(s.annotations.length+1, object.Box)
}

func (s *cocoSink) Finish() error {
	return s.run.Dir.Write(s.file, func(w io.Writer) error {
		if s.resultsOnly {
			return writeJSON(w, s.annotations, literal("\n"))
		}
		return writeJSON(w, s.parts(s.categories)...)
	})
}

// cocoLayout has a file for each split. Its ids run on through all of them.
type cocoLayout struct {
	*Dataset
	splits              map[string]*cocoLists
	images, annotations int
}

func cocoFile(split string) string { return "annotations/instances_" + split + ".json" }

func (l *cocoLayout) add(v *datasetVideo, frame *Frame) (string, error) {
	if l.splits[v.split] == nil {
		l.splits[v.split] = newCOCOLists(l.dir)
	}
	lists, name := l.splits[v.split], v.stem(frame)+".jpg"
	l.images++
	err := lists.images.add(cocoImage{ID: l.images, FileName: name, Width: frame.Labels.Width, Height: frame.Labels.Height})
	for _, object := range frame.Objects {
		result := cocoResult{
			ImageID: l.images, CategoryID: v.classOf[object.ID] + 1, TrackID: v.trackOf[object.ID],
			Segmentation: rle.EncodeBox(frame.Labels, object.ID.Label(), object.Box),
		}
		l.annotations++
		err = cmp.Or(err, lists.annotations.add(result.annotation(l.annotations, object.Box)))
	}
	return "images/" + v.split + "/" + name, l.dir.WriteError(cocoFile(v.split), err)
}

func (l *cocoLayout) finish() error {
	var categories []category
	for i, name := range l.Classes {
		categories = append(categories, category{ID: i + 1, Name: name})
	}
	for split, lists := range l.splits {
		if err := l.writeParts(cocoFile(split), lists.parts(categories)...); err != nil {
			return err
		}
	}
	return nil
}

func (l *cocoLayout) close() {
	for _, lists := range l.splits {
		lists.Close()
	}
}
