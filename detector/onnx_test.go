package detector

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/numeric/plane"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// The models here take 64×64 pixels. This frame fills their rows 16 to 47, at half size.
const inputSide = 64

var (
	frameSize = image.Pt(128, 64)
	redBox    = image.Rect(32, 16, 64, 48)
)

func redBoxFrame() Frame {
	picture := image.NewRGBA(image.Rectangle{Max: frameSize})
	draw.Draw(picture, picture.Rect, image.NewUniform(color.RGBA{B: 255, A: 255}), image.Point{}, draw.Src)
	draw.Draw(picture, redBox, image.NewUniform(color.RGBA{R: 255, A: 255}), image.Point{}, draw.Src)
	return Frame{Image: picture}
}

func openModel(t *testing.T, model []byte, log func(string)) (Detector, error) {
	return OpenONNX(t.Context(), fake.WriteFile(t, model, t.TempDir(), "model.onnx"), ONNXOptions{Log: log})
}

func runModel(t *testing.T, g *onnx.Graph) ([]Proposal, error) {
	t.Helper()
	d, err := openModel(t, g.Marshal(), nil)
	if err != nil {
		return nil, err
	}
	defer func() { _ = d.Close() }()
	return d.Detect(t.Context(), redBoxFrame(), nil)
}

func expectRedBox(t *testing.T, name string, g *onnx.Graph, score float32, class string) {
	t.Helper()
	proposals, err := runModel(t, g)
	if err != nil || len(proposals) != 1 {
		t.Fatalf("%s: got %d proposals, %v", name, len(proposals), err)
	}
	want := plane.Box{X0: 31.5, Y0: 15.5, X1: 63.5, Y1: 47.5}
	if got := plane.FromSoft(proposals[0].Mask).Bounds(0.5); got != want || proposals[0].Score != score {
		t.Errorf("%s: got %+v with score %v, want %+v and %v", name, got, proposals[0].Score, want, score)
	}
	if proposals[0].Class != class {
		t.Errorf("%s: got the class %q, want %q", name, proposals[0].Class, class)
	}
}

// redness is the picture's first plane, as [1 1 H W].
func redness(g *onnx.Graph, shape ...int64) string {
	picture := g.Input("picture", onnx.Float32, shape...)
	if len(shape) == 3 {
		picture = g.Node("Unsqueeze", []string{picture, g.Int64s([]int64{0}, 1)})
	}
	return g.Node("Gather", []string{picture, g.Int64s([]int64{0}, 1)}, onnx.Int("axis", 1))
}

// maskRCNNModel finds what is red, once for each score.
func maskRCNNModel(names [4]string, order [4]int, box, scores []float32, shape ...int64) *onnx.Graph {
	g, n := new(onnx.Graph), int64(len(scores))
	values := [4]string{
		g.Floats(slices.Repeat(box, len(scores)), n, 4),
		g.Int64s(slices.Repeat([]int64{7}, len(scores)), n),
		g.Floats(scores, n),
		g.Node("Tile", []string{redness(g, shape...), g.Int64s([]int64{n, 1, 1, 1}, 4)}),
	}
	for _, i := range order {
		g.Output(names[i], values[i], [4]onnx.Type{onnx.Float32, onnx.Int64, onnx.Float32, onnx.Float32}[i])
	}
	return g
}

func TestMaskRCNN(t *testing.T) {
	unnamed, usual := [4]string{"a", "b", "c", "d"}, [4]int{0, 1, 2, 3}
	scores := []float32{0.01, 0.9, float32(math.NaN())}
	expectRedBox(t, "any size",
		maskRCNNModel(unnamed, usual, []float32{32, 16, 64, 48}, scores, 3, onnx.Dynamic, onnx.Dynamic), 0.9, "train")
	named := [4]string{"boxes", "labels", "scores", "masks"}
	expectRedBox(t, "fixed size",
		maskRCNNModel(named, [4]int{3, 2, 1, 0}, []float32{16, 24, 32, 40}, scores, 1, 3, inputSide, inputSide), 0.9, "train")
	proposals, err := runModel(t, maskRCNNModel(named, usual, nil, nil, 3, onnx.Dynamic, onnx.Dynamic))
	if err != nil || len(proposals) > 0 {
		t.Errorf("no detections gave %v, %v", proposals, err)
	}
}

// yoloModel has two prototypes, redness and a constant. The table's other rows are zero.
func yoloModel(rows int, transposed bool, detections ...[]float32) *onnx.Graph {
	g := new(onnx.Graph)
	red := g.Node("AveragePool", []string{redness(g, 1, 3, inputSide, inputSide)},
		onnx.Ints("kernel_shape", 4, 4), onnx.Ints("strides", 4, 4))
	ones := g.Floats(slices.Repeat([]float32{1}, 16*16), 1, 1, 16, 16)
	data := make([]float32, rows*len(detections[0]))
	copy(data, slices.Concat(detections...))
	table := g.Floats(data, 1, int64(rows), int64(len(detections[0])))
	if transposed {
		table = g.Node("Transpose", []string{table}, onnx.Ints("perm", 0, 2, 1))
	}
	g.Output("output0", table, onnx.Float32)
	g.Output("output1", g.Node("Concat", []string{red, ones}, onnx.Int("axis", 1)), onnx.Float32)
	return g
}

func TestYOLO(t *testing.T) {
	const cells = 8*8 + 4*4 + 2*2
	expectRedBox(t, "v8, with a duplicate", yoloModel(cells, true,
		[]float32{24, 32, 25, 25, 0.5, 0, 20, -10}, []float32{24, 32, 24, 24, 0.1, 0.75, 20, -10}), 0.75, "bicycle")
	// With one class, v5's rows are as long as the end-to-end ones.
	expectRedBox(t, "v5", yoloModel(3*cells, false, []float32{24, 32, 24, 24, 0.5, 0.5, 20, -10}), 0.25, "person")
	// This mask is on everywhere, so only the box bounds it.
	expectRedBox(t, "end to end", yoloModel(300, false, []float32{16, 24, 32, 40, 0.5, 17, 0, 10}), 0.5, "horse")

	var crowd [][]float32
	for i := range 60 {
		crowd = append(crowd, []float32{float32(i), 20, float32(i + 1), 30, 0.2 + float32(i)/100, 0, 0, 10})
	}
	proposals, err := runModel(t, yoloModel(300, false, crowd...))
	if err != nil || len(proposals) != MaxProposals || proposals[0].Score != crowd[59][4] {
		t.Errorf("a crowd gave %d proposals, %v", len(proposals), err)
	}
}

func TestOtherModelsAreRefused(t *testing.T) {
	echo := func(outputs int, shape ...int64) *onnx.Graph {
		g := new(onnx.Graph)
		picture := g.Input("picture", onnx.Float32, shape...)
		for i := range outputs {
			g.Output(fake.Name(i), g.Node("Relu", []string{picture}), onnx.Float32)
		}
		return g
	}
	for reason, g := range map[string]*onnx.Graph{
		"it gives":            echo(1, 1, 3, 8, 8),
		"not YOLO's":          echo(2, 1, 3, 8, 8),
		"not [N 4]":           echo(4, 1, 3, 8, 8),
		`"picture" [1 8 8 3]`: echo(2, 1, 8, 8, 3),
		`"picture" [2 3 8 8]`: echo(2, 2, 3, 8, 8),
	} {
		_, err := openModel(t, g.Marshal(), nil)
		vt.Refused(t, err, reason, "model.onnx")
	}
}

// zooModel has the ports of the model zoo's Mask R-CNN, and finds nothing. Its masks' shape is plain from the graph,
// or else hidden until it runs.
func zooModel(hidden bool) *onnx.Graph {
	g := new(onnx.Graph)
	picture := g.Input("image", onnx.Float32, 3, onnx.Dynamic, onnx.Dynamic)
	masks := g.Floats(nil, 0, 1, 28, 28)
	if hidden {
		mean := g.Node("ReduceMean", []string{picture}, onnx.Int("keepdims", 0))
		zero := g.Node("Cast", []string{g.Node("Mul", []string{mean, g.Floats([]float32{0})})}, onnx.Int("to", 7))
		masks = g.Node("ConstantOfShape", []string{g.Node("Add", []string{zero, g.Int64s([]int64{0, 1, 28, 28}, 4)})})
	}
	g.Output("6568", g.Floats(nil, 0, 4), onnx.Float32)
	g.Output("6570", g.Int64s(nil, 0), onnx.Int64)
	g.Output("6572", g.Floats(nil, 0), onnx.Float32)
	g.Output("6887", masks, onnx.Float32)
	return g
}

func TestTheZoosMaskRCNNIsRefusedAtLoadThoughItFindsNothing(t *testing.T) {
	for _, hidden := range []bool{false, true} {
		_, err := openModel(t, zooModel(hidden).Marshal(), nil)
		vt.Refused(t, err, "model.onnx", "model zoo", "export torchvision's")
	}
}

func TestAModelThatNeverProposesIsNotedOnce(t *testing.T) {
	for _, c := range []struct {
		score                         float32
		frames, beforeClose, afterAll int
	}{{0.9, 2 * silentFrames, 0, 0}, {0.01, 2 * silentFrames, 1, 1}, {0.01, 2, 0, 1}, {0.01, 0, 0, 0}} {
		notes := 0
		model := yoloModel(300, false, []float32{16, 24, 32, 40, c.score, 0, 0, 10})
		d, err := openModel(t, model.Marshal(), func(note string) { notes += strings.Count(note, "proposed nothing") })
		vt.Check(t, err)
		for range c.frames {
			_, err := d.Detect(t.Context(), redBoxFrame(), nil)
			vt.Check(t, err)
		}
		beforeClose := notes
		vt.Check(t, d.Close())
		if beforeClose != c.beforeClose || notes != c.afterAll {
			t.Errorf("%+v: %d notes before Close, and %d after", c, beforeClose, notes)
		}
	}
}

func TestAnExportWithNMSIsNoted(t *testing.T) {
	const metadataField, keyField, valueField = 14, 1, 2
	field := func(number protowire.Number, value []byte) []byte {
		return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), value)
	}
	for arguments, want := range map[string]int{"{'batch': 1, 'nms': True}": 1, "{'batch': 1, 'nms': False}": 0} {
		entry := slices.Concat(field(keyField, []byte("args")), field(valueField, []byte(arguments)))
		model := append(yoloModel(300, false, make([]float32, 8)).Marshal(), field(metadataField, entry)...)
		notes := 0
		d, err := openModel(t, model, func(note string) { notes += strings.Count(note, "scores under 0.25") })
		vt.Check(t, err)
		vt.Check(t, d.Close())
		if notes != want {
			t.Errorf("%s: %d notes, want %d", arguments, notes, want)
		}
	}
}
