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
	// lists has one for each of visKeys, with an entry for every frame up to its latest mask: null where the object is absent.
	lists    [len(visKeys)]*list
	scoreSum float64
	seen     int
}

var visKeys = [...]string{"segmentations", "bboxes", "areas", "confidences"}

type visSink struct {
	run    Run
	file   string
	names  *list
	tracks []visTrack // in the order of run.Objects
}

func openVIS(_ context.Context, run Run, file string) (Sink, error) {
	return &visSink{run: run, file: file, names: newList(run.Dir), tracks: make([]visTrack, len(run.Objects))}, nil
}

func (s *visSink) Write(frame *Frame) error {
	err := s.names.add(s.run.Source.Name + "/" + frame.fileName())
	for i, known := range s.run.Objects {
		track := &s.tracks[i]
		object, inView := frame.find(known.ID)
		if !inView {
			for k := 0; k < len(visKeys) && track.seen > 0 && frame.Index == known.Leaves; k++ {
				track.lists[k].park()
			}
			continue
		}
		runs := rle.EncodeBox(frame.Labels, object.ID.Label(), object.Box)
		for k, entry := range [...]any{runs, xywh(object.Box), runs.Area(), object.Confidence} {
			if track.seen == 0 {
				track.lists[k] = newList(s.run.Dir)
			}
			err = cmp.Or(err, track.lists[k].padTo(s.names.length-1), track.lists[k].add(entry))
		}
		track.scoreSum, track.seen = track.scoreSum+float64(object.Score), track.seen+1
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
			parts = append(parts, literal(","), key, literal(":"), padded{track.lists[k], s.names.length})
		}
		parts = append(parts, literal("}"))
	}
	parts = append(parts, literal("]}\n"))
	return s.run.Dir.Write(s.file, func(w io.Writer) error { return writeJSON(w, parts...) })
}

func (s *visSink) Close() {
	s.names.close()
	for _, track := range s.tracks {
		for k := 0; k < len(visKeys) && track.seen > 0; k++ {
			track.lists[k].close()
		}
	}
}
