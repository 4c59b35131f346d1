package export

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/physeg/physeg/internal/media/rle"
)

// visTrack is one object's annotation in a YouTube-VIS file.
type visTrack struct {
	// lists has one for each of visKeys, with an entry for every frame: null where the object is absent.
	lists    [len(visKeys)]*list
	scoreSum float64
	seen     int
}

var visKeys = [...]string{"segmentations", "bboxes", "areas", "confidences"}

type visSink struct {
	run    Run
	file   string
	names  *list
	tracks []*visTrack // in the order of run.Objects
}

func openVIS(_ context.Context, run Run, file string) (Sink, error) {
	s := &visSink{run: run, file: file, names: newList(run.Dir)}
	for range run.Objects {
		track := &visTrack{}
		for i := range track.lists {
			track.lists[i] = newList(run.Dir)
		}
		s.tracks = append(s.tracks, track)
	}
	return s, nil
}

func (s *visSink) Write(frame *Frame) error {
	err := s.names.add(s.run.Source.Name + "/" + frame.fileName())
	for i, track := range s.tracks {
		var entries [len(visKeys)]any
		if object, ok := frame.find(s.run.Objects[i].ID); ok {
			runs := rle.EncodeBox(frame.Labels, object.ID, object.Box)
			entries = [...]any{runs, xywh(object.Box), runs.Area(), object.Confidence}
			track.scoreSum, track.seen = track.scoreSum+float64(object.Score), track.seen+1
		}
		for k, entry := range entries {
			err = cmp.Or(err, track.lists[k].add(entry))
		}
	}
	return s.run.Dir.WriteError(s.file, err)
}

func (s *visSink) Finish() error {
	categories, categoryOf := categorize(s.run.Objects)
	size := s.run.Source.Size
	extent := literal(fmt.Sprintf(`"width":%d,"height":%d,"length":%d`, size.X, size.Y, s.names.length))
	parts := []any{
		literal(`{"info":`), info, literal(`,"licenses":[],"categories":`), categories,
		literal(`,"videos":[{"id":1,`), extent, literal(`,"file_names":`), s.names, literal(`}],"annotations":[`),
	}
	for i, track := range s.tracks {
		if i > 0 {
			parts = append(parts, literal(","))
		}
		id := s.run.Objects[i].ID
		score := float32(track.scoreSum / float64(max(1, track.seen)))
		parts = append(parts, literal(`{"id":`), id, literal(`,"video_id":1,"iscrowd":0,`), extent)
		parts = append(parts, literal(`,"category_id":`), categoryOf[id], literal(`,"score":`), score)
		for k, key := range visKeys {
			parts = append(parts, literal(","), key, literal(":"), track.lists[k])
		}
		parts = append(parts, literal("}"))
	}
	parts = append(parts, literal("]}\n"))
	return s.run.Dir.Write(s.file, func(w io.Writer) error { return writeJSON(w, parts...) })
}

func (s *visSink) Close() {
	s.names.close()
	for _, track := range s.tracks {
		for _, list := range track.lists {
			list.close()
		}
	}
}
