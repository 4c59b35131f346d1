package export

import (
	"cmp"
	"context"
	"encoding/json"
	"image/jpeg"
	"io"
	"strconv"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
)

const (
	// labelMeVersion is the release of LabelMe whose format is written. Later ones read it too.
	labelMeVersion = "5.0.0"
	// pictureQuality is that of the JPEG files that LabelMe shows.
	pictureQuality = 92
)

type labelMeFile struct {
	Version string         `json:"version"`
	Flags   struct{}       `json:"flags"`
	Shapes  []labelMeShape `json:"shapes"`
	Path    string         `json:"imagePath"`
	Data    *string        `json:"imageData"`
	Height  int            `json:"imageHeight"`
	Width   int            `json:"imageWidth"`
	// Info tells a later run that the group ids are object ids. LabelMe keeps keys that it does not know.
	Info map[string]string `json:"physeg"`
}

type labelMeShape struct {
	Label      string       `json:"label"`
	Points     [][2]float64 `json:"points"`
	Group      prompt.ID    `json:"group_id"`
	Type       string       `json:"shape_type"`
	Flags      struct{}     `json:"flags"`
	Confidence float32      `json:"confidence"`
}

// labelMeSink writes each frame's polygons beside its picture, without which LabelMe opens nothing.
type labelMeSink struct {
	run    Run
	folder string
	names  map[prompt.ID]string
}

func openLabelMe(_ context.Context, run Run, folder string) (Sink, error) {
	s := &labelMeSink{run: run, folder: folder, names: map[prompt.ID]string{}}
	for _, object := range run.Objects {
		s.names[object.ID] = cmp.Or(object.Name, strconv.Itoa(int(object.ID)))
	}
	return s, nil
}

func (s *labelMeSink) Write(frame *Frame) error {
	picture := frame.Name + ".jpg"
	err := s.run.writeFor(frame, s.folder+"/"+picture, func(w io.Writer) error {
		return jpeg.Encode(w, s.run.Source.InSRGB(frame.Frame), &jpeg.Options{Quality: pictureQuality})
	})
	if err != nil {
		return err
	}
	return s.run.writeFor(frame, s.folder+"/"+frame.Name+".json", func(w io.Writer) error {
		return json.NewEncoder(w).Encode(labelMeFile{
			Version: labelMeVersion, Shapes: s.shapes(frame), Info: info,
			Path: picture, Width: frame.Labels.Width, Height: frame.Labels.Height,
		})
	})
}

func (s *labelMeSink) shapes(frame *Frame) []labelMeShape {
	shapes := []labelMeShape{}
	for _, object := range frame.Objects {
		for _, points := range polygons(frame.Labels, object) {
			shapes = append(shapes, labelMeShape{
				Label: s.names[object.ID], Points: points, Group: object.ID, Type: "polygon",
				Confidence: object.Confidence,
			})
		}
	}
	return shapes
}

func (s *labelMeSink) Finish() error { return nil }
func (s *labelMeSink) Close()        {}
