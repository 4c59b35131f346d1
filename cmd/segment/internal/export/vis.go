package export

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/physeg/physeg/internal/media/rle"
)

// visTrack is one object's annotation in a YouTube-VIS file. Its lists have an entry for every frame, null where it is absent.
type visTrack struct {
	segmentations, boxes, areas *list
	scoreSum                    float64
	seen                        int
}

type visSink struct {
	run    Run
	file   string
	names  *list
	tracks []*visTrack // in the order of run.Objects
}

func openVIS(_ context.Context, run Run, file string) (Sink, error) {
	s := &visSink{run: run, file: file, names: newList(run)}
	for range run.Objects {
		s.tracks = append(s.tracks, &visTrack{segmentations: newList(run), boxes: newList(run), areas: newList(run)})
	}
	return s, nil
}

func (s *visSink) Write(frame *Frame) error {
	err := s.names.add(s.run.Source.Name + "/" + frame.fileName())
	for i, track := range s.tracks {
		var segmentation, box, area any
		if object, ok := frame.find(s.run.Objects[i].ID); ok {
			runs := rle.EncodeBox(frame.Labels, object.ID, object.Box)
			segmentation, box, area = runs, xywh(object.Box), runs.Area()
			track.scoreSum, track.seen = track.scoreSum+float64(object.Score), track.seen+1
		}
		err = cmp.Or(err, track.segmentations.add(segmentation), track.boxes.add(box), track.areas.add(area))
	}
	return s.run.Dir.WriteError(s.file, err)
}

func (s *visSink) Finish() error {
	categories, categoryOf := categorize(s.run.Objects)
	extent := literal(fmt.Sprintf(`"width":%d,"height":%d,"length":%d`, s.run.Source.Size.X, s.run.Source.Size.Y, s.names.length))
	parts := []any{
		literal(`{"info":`), info, literal(`,"licenses":[],"categories":`), categories,
		literal(`,"videos":[{"id":1,`), extent, literal(`,"file_names":`), s.names, literal(`}],"annotations":[`),
	}
	for i, track := range s.tracks {
		if i > 0 {
			parts = append(parts, literal(","))
		}
		id := s.run.Objects[i].ID
		parts = append(parts, literal(`{"id":`), id, literal(`,"video_id":1,"iscrowd":0,"category_id":`), categoryOf[id], literal(","), extent,
			literal(`,"score":`), float32(track.scoreSum/float64(max(1, track.seen))),
			literal(`,"segmentations":`), track.segmentations, literal(`,"bboxes":`), track.boxes, literal(`,"areas":`), track.areas, literal("}"))
	}
	return s.run.Dir.Write(s.file, func(w io.Writer) error { return writeJSON(w, append(parts, literal("]}\n"))...) })
}

func (s *visSink) Close() {
	s.names.close()
	for _, track := range s.tracks {
		track.segmentations.close()
		track.boxes.close()
		track.areas.close()
	}
}
