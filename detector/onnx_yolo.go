package detector

import (
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	yoloOutputs  = 2
	yoloLongSide = 640
	// The heads have strides from the finest to the usual coarsest, or to twice that in the P6 models.
	yoloFinestStride, yoloCoarsestStride = 8, 32
	yoloV5Anchors                        = 3
	// yoloMaxOverlap is the IoU of two boxes above which the weaker is a duplicate.
	yoloMaxOverlap = 0.7
	// ultralyticsMinScore is the threshold that an export with nms=True builds in, unless it is given another.
	ultralyticsMinScore = 0.25
)

// hasBuiltInNMS reads the export's arguments, which Ultralytics stores as a Python dictionary.
func hasBuiltInNMS(session *ort.Session) bool {
	arguments, err := session.Metadata("args")
	return err == nil && strings.Contains(arguments, "'nms': True")
}

// yolo reads a table of detections, and K prototypes [1 K h w]. A mask's logit is the prototypes weighted by the last K
// values of its detection. The table is one of:
//
//	[1 4+C+K cells]    centre and size, C class scores                 YOLOv8, YOLO11
//	[1 3·cells 5+C+K]  centre and size, objectness, C class scores     YOLOv5
//	[1 N 6+K]          two corners, score, class                       end-to-end models, and exports with nms=True
type yolo struct{}

func (yolo) inputSize(frame image.Point) image.Point {
	const unit = 2 * yoloCoarsestStride
	size := scaledSize(frame, yoloLongSide/float64(max(frame.X, frame.Y)))
	return size.Add(image.Pt(unit-1, unit-1)).Div(unit).Mul(unit)
}

func (yolo) decode(outputs []ort.Tensor, box letterbox, names classNames) (proposals []Proposal, err error) {
	detections, prototypes := outputs[0], outputs[1]
	if len(detections.Shape) > len(prototypes.Shape) {
		detections, prototypes = prototypes, detections
	}
	table, ok := newYOLOTable(detections, prototypes, box)
	if !ok {
		return nil, fmt.Errorf("it gave %v and %v, which are not YOLO's detections and prototypes",
			detections.Shape, prototypes.Shape)
	}
	instances := make([]instance, table.rows)
	for i := range instances {
		instances[i] = table.instance(i)
	}
	for _, in := range distinct(likely(instances)) {
		if area := in.pixels(box, 0); !area.Empty() {
			proposals = appendProposal(proposals, in, names, table.logits(in, prototypes, box).On(box.part(area)).Sigmoid())
		}
	}
	return proposals, nil
}

type yoloLayout int

const (
	yoloV8 yoloLayout = iota
	yoloV5
	yoloEndToEnd
)

// The columns that follow a box's four.
const (
	yoloScoreColumn     = 4 // the first class's in YOLOv8, and the objectness in YOLOv5
	yoloV5ClassColumn   = 5
	yoloEndToEndWeights = 6
)

// yoloTable has a row for each detection, whichever way it is stored.
type yoloTable struct {
	layout        yoloLayout
	data          []float32
	rows, columns int
	// weights is the first column of the prototypes' weights.
	weights int
}

func newYOLOTable(detections, prototypes ort.Tensor, box letterbox) (_ yoloTable, ok bool) {
	d, p := detections.Shape, prototypes.Shape
	if len(d) != 3 || len(p) != 4 || d[0] != 1 || p[0] != 1 || len(prototypes.Data) == 0 ||
		p[2]*int64(box.Width) != p[3]*int64(box.Height) {
		return yoloTable{}, false
	}
	cellsAt := func(stride int) int { return (box.Width / stride) * (box.Height / stride) }
	cells := 0
	for stride := yoloFinestStride; stride <= yoloCoarsestStride; stride *= 2 {
		cells += cellsAt(stride)
	}
	t := yoloTable{data: detections.Data, rows: int(d[1]), columns: int(d[2])}
	t.weights = t.columns - int(p[1])
	switch {
	case t.rows == yoloV5Anchors*cells || t.rows == yoloV5Anchors*(cells+cellsAt(2*yoloCoarsestStride)):
		t.layout = yoloV5
		return t, t.weights > yoloV5ClassColumn
	case t.weights == yoloEndToEndWeights:
		t.layout = yoloEndToEnd
		return t, true
	}
	t.rows, t.columns = t.columns, t.rows
	t.weights = t.columns - int(p[1])
	return t, t.weights > yoloScoreColumn && t.rows >= cells
}

func (t yoloTable) at(row, column int) float32 {
	if t.layout == yoloV8 {
		return t.data[column*t.rows+row]
	}
	return t.data[row*t.columns+column]
}

func (t yoloTable) instance(row int) instance {
	value := func(column int) float64 { return float64(t.at(row, column)) }
	in := instance{index: row, score: t.at(row, yoloScoreColumn)}
	bestFrom := func(first int) float32 {
		for class := range t.weights - first {
			if t.at(row, first+class) > t.at(row, first+in.class) {
				in.class = class
			}
		}
		return t.at(row, first+in.class)
	}
	in.box = plane.Around(value(0), value(1), value(2), value(3))
	switch t.layout {
	case yoloEndToEnd:
		in.box = plane.Box{X0: value(0), Y0: value(1), X1: value(2), Y1: value(3)}
		in.class = int(value(yoloScoreColumn + 1))
	case yoloV5:
		in.score *= bestFrom(yoloV5ClassColumn)
	case yoloV8:
		in.score = bestFrom(yoloScoreColumn)
	}
	return in
}

// logits mixes the prototypes, each of whose cells covers a square of the input's pixels.
func (t yoloTable) logits(in instance, prototypes ort.Tensor, box letterbox) *plane.Plane {
	width, height := int(prototypes.Shape[3]), int(prototypes.Shape[2])
	step := box.Step * float64(box.Width) / float64(width)
	shift := (step - box.Step) / 2
	logits := plane.New(mask.Window{X: box.X + shift, Y: box.Y + shift, Step: step, Width: width, Height: height})
	for k := range t.columns - t.weights {
		linalg.Axpy(t.at(in.index, t.weights+k), prototypes.Data[k*width*height:(k+1)*width*height], logits.Pix)
	}
	return logits
}

// distinct keeps the best of each group of overlapping instances, whatever their classes, up to MaxProposals.
func distinct(sorted []instance) (kept []instance) {
	area := func(b plane.Box) float64 { return b.Width() * b.Height() }
	for _, in := range sorted {
		duplicate := slices.ContainsFunc(kept, func(other instance) bool {
			shared := in.box.Intersect(other.box)
			return !shared.Empty() && area(shared) > yoloMaxOverlap*(area(in.box)+area(other.box)-area(shared))
		})
		if !duplicate {
			kept = append(kept, in)
			if len(kept) == MaxProposals {
				break
			}
		}
	}
	return kept
}
