package export

import (
	"cmp"
	"context"
	"image"
	"io"
	"slices"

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
func categorize(objects []prompt.Object) (categories []category, idOf map[uint8]int) {
	idOf = map[uint8]int{}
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
	TrackID      uint8    `json:"track_id"`
	Segmentation rle.Mask `json:"segmentation"`
	Score        float32  `json:"score"`
	Confidence   float32  `json:"confidence"`
}

type cocoAnnotation struct {
	ID int `json:"id"`
	cocoResult
	Area    int    `json:"area"`
	Box     [4]int `json:"bbox"`
	IsCrowd int    `json:"iscrowd"`
}

// cocoSink writes a dataset or, with resultsOnly, a list of results.
type cocoSink struct {
	run                 Run
	file                string
	categories          []category
	categoryOf          map[uint8]int
	images, annotations *list
	resultsOnly         bool
}

func newCOCOSink(run Run, file string, resultsOnly bool) *cocoSink {
	s := &cocoSink{run: run, file: file, images: newList(run), annotations: newList(run), resultsOnly: resultsOnly}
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
	runs := rle.EncodeBox(frame.Labels, object.ID, object.Box)
	result := cocoResult{
		ImageID: frame.Index, CategoryID: s.categoryOf[object.ID], TrackID: object.ID,
		Segmentation: runs, Score: object.Score, Confidence: object.Confidence,
	}
	if s.resultsOnly {
		return result
	}
	return cocoAnnotation{ID: s.annotations.length + 1, cocoResult: result, Area: runs.Area(), Box: xywh(object.Box)}
}

func (s *cocoSink) Finish() error {
	return s.run.Dir.Write(s.file, func(w io.Writer) error {
		if s.resultsOnly {
			return writeJSON(w, s.annotations, literal("\n"))
		}
		return writeJSON(w, literal(`{"info":`), info, literal(`,"licenses":[],"categories":`), s.categories,
			literal(`,"images":`), s.images, literal(`,"annotations":`), s.annotations, literal("}\n"))
	})
}

func (s *cocoSink) Close() {
	s.images.close()
	s.annotations.close()
}
