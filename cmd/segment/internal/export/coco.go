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

// categorize makes a category of each LabelMe label, and one called "object" for the rest.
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

type cocoAnnotation struct {
	ID           int      `json:"id"`
	ImageID      int      `json:"image_id"`
	CategoryID   int      `json:"category_id"`
	TrackID      uint8    `json:"track_id"`
	Segmentation rle.Mask `json:"segmentation"`
	Area         int      `json:"area"`
	Box          [4]int   `json:"bbox"`
	IsCrowd      int      `json:"iscrowd"`
	Score        float32  `json:"score"`
}

type cocoSink struct {
	run                 Run
	file                string
	categories          []category
	categoryOf          map[uint8]int
	images, annotations *list
}

func openCOCO(_ context.Context, run Run, file string) (Sink, error) {
	s := &cocoSink{run: run, file: file, images: newList(run), annotations: newList(run)}
	s.categories, s.categoryOf = categorize(run.Objects)
	return s, nil
}

func (s *cocoSink) Write(frame *Frame) error {
	err := s.images.add(cocoImage{ID: frame.Index, FileName: frame.fileName(), Width: frame.Labels.Width, Height: frame.Labels.Height})
	for _, object := range frame.Objects {
		runs := rle.EncodeBox(frame.Labels, object.ID, object.Box)
		err = cmp.Or(err, s.annotations.add(cocoAnnotation{
			ID: s.annotations.length + 1, ImageID: frame.Index, CategoryID: s.categoryOf[object.ID], TrackID: object.ID,
			Segmentation: runs, Area: runs.Area(), Box: xywh(object.Box), Score: object.Score,
		}))
	}
	return s.run.Dir.WriteError(s.file, err)
}

func (s *cocoSink) Finish() error {
	return s.run.Dir.Write(s.file, func(w io.Writer) error {
		return writeJSON(w, literal(`{"info":`), info, literal(`,"licenses":[],"categories":`), s.categories,
			literal(`,"images":`), s.images, literal(`,"annotations":`), s.annotations, literal("}\n"))
	})
}

func (s *cocoSink) Close() {
	s.images.close()
	s.annotations.close()
}
