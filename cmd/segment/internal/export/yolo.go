package export

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// yoloLayout is that of Ultralytics for segmentation, which it also takes for detection.
type yoloLayout struct{ *Dataset }

func (l yoloLayout) add(v *datasetVideo, frame *Frame) (string, error) {
	var text []byte
	width, height := float64(frame.Labels.Width), float64(frame.Labels.Height)
	for _, object := range frame.Objects {
		text = strconv.AppendInt(text, int64(v.classOf[object.ID]), 10)
		for _, point := range joinPolygons(polygons(frame.Labels, object)) {
			text = fmt.Appendf(text, " %.6f %.6f", point[0]/width, point[1]/height)
		}
		text = append(text, '\n')
	}
	name := v.split + "/" + v.stem(frame)
	return "images/" + name + ".jpg", l.writeParts("labels/"+name+".txt", literal(text))
}

// joinPolygons makes the one polygon that YOLO allows an object. Each piece hangs by a cut of no width from the nearest
// vertex so far.
func joinPolygons(pieces [][][2]float64) (joined [][2]float64) {
	// Of a long outline only this many vertices are tried, which bounds the time for a mask of many specks.
	const tried = 256
	for _, piece := range pieces {
		if joined == nil {
			joined = piece
			continue
		}
		from, to, least := 0, 0, math.Inf(1)
		for i := 0; i < len(joined); i += 1 + len(joined)/tried {
			for j := 0; j < len(piece); j += 1 + len(piece)/tried {
				if d := math.Hypot(joined[i][0]-piece[j][0], joined[i][1]-piece[j][1]); d < least {
					from, to, least = i, j, d
				}
			}
		}
		joined = slices.Insert(joined, from+1, slices.Concat(piece[to:], piece[:to+1], joined[from:from+1])...)
	}
	return joined
}

// finish leaves out the key "path", so that Ultralytics looks beside the file, wherever that is moved.
func (l yoloLayout) finish() error {
	text := "# Masks made by physeg (model-labelled)\ntrain: images/train\n"
	if l.Pictures[Val] > 0 {
		text += "val: images/val\n"
	} else {
		text += "val: images/train # no video is set aside, so scores are on the training pictures\n"
	}
	text += "names:\n"
	for i, name := range l.Classes {
		text += fmt.Sprintf("  %d: %q\n", i, name) // YAML has all of Go's escapes
	}
	return l.writeParts("data.yaml", literal(text))
}

func (yoloLayout) close() {}
