package export

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

var namedAndNot = []prompt.Object{{ID: 3}, {ID: 9, Name: `a "dog"`}}

// exportLabels writes the named kinds for a frame with each of the labels, on the test scene.
func exportLabels(t *testing.T, kinds string, frames ...*mask.Labels) Run {
	t.Helper()
	parsed, err := Parse(strings.Fields(kinds))
	vt.Check(t, err)
	return job{kinds: parsed, masks: frames}.run(t)
}

// job is an export of given masks. Its source is the test scene, unless it has a path.
type job struct {
	path    string
	kinds   []Kind
	style   Style
	objects []prompt.Object
	masks   []*mask.Labels
	inDoubt map[int]bool
}

func (j job) run(t *testing.T) Run {
	t.Helper()
	dir, err := outdir.Open(t.TempDir(), func(string) {})
	vt.Check(t, err)
	t.Cleanup(dir.Close)
	if j.path == "" {
		j.path = vt.Folder(t, len(j.masks))
	}
	source, err := video.Open(t.Context(), j.path, video.Options{})
	vt.Check(t, err)
	t.Cleanup(source.Close)
	run := Run{Dir: dir, Source: source, Objects: namedAndNot, Style: j.style}
	if j.objects != nil {
		run.Objects = j.objects
	}
	sink, err := Open(t.Context(), run, j.kinds)
	vt.Check(t, err)
	defer sink.Close()
	reader, err := source.Forward(0)
	vt.Check(t, err)
	defer reader.Close()
	for i, labels := range j.masks {
		frame := &Frame{Frame: source.NewFrame(), Labels: labels, Objects: Measure(labels)}
		vt.Check(t, reader.Next(frame.Frame))
		for k := range frame.Objects {
			frame.Objects[k].Score, frame.Objects[k].Confidence, frame.Objects[k].InDoubt = 0.5, 0.25, j.inDoubt[i]
		}
		vt.Check(t, sink.Write(frame))
	}
	vt.Check(t, sink.Finish())
	return run
}

// boxes marks each rectangle with its id.
func boxes(byID map[uint8]image.Rectangle) *mask.Labels {
	return drawLabels(func(p image.Point) uint8 {
		for id, box := range byID {
			if p.In(box) {
				return id
			}
		}
		return 0
	})
}

func drawLabels(idAt func(p image.Point) uint8) *mask.Labels {
	labels := mask.NewLabels(vt.Width, vt.Height)
	for i := range labels.Pix {
		labels.Pix[i] = idAt(image.Pt(i%vt.Width, i/vt.Width))
	}
	return labels
}

// squareLabels marks the scene's square on its first frame, one pixel too far to the right.
func squareLabels() *mask.Labels {
	return drawLabels(func(p image.Point) uint8 {
		if p.Sub(image.Pt(1, 0)).In(vt.Square(0)) {
			return 9
		}
		return 0
	})
}

// blobs has pieces, holes, islands within them, and pixels that touch only at a corner.
func blobs(rng *rand.Rand) *mask.Labels {
	noise, scale := rng.Float64()*float64(rng.IntN(3)), 2+8*rng.Float64()
	centre := image.Pt(rng.IntN(vt.Width), rng.IntN(vt.Height))
	return drawLabels(func(p image.Point) uint8 {
		d := p.Sub(centre)
		rings := math.Sin(math.Hypot(float64(d.X), 1.3*float64(d.Y))/scale) + noise*rng.NormFloat64()
		switch {
		case rings > 0.3 || p == image.Pt(0, 0):
			return 3
		case rings < -0.6 || p == image.Pt(vt.Width-1, 0):
			return 9
		}
		return 0
	})
}

func TestExportsReadBackAsTheSameMasks(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	frames := []*mask.Labels{mask.NewLabels(vt.Width, vt.Height)}
	for range 40 {
		frames = append(frames, blobs(rng))
	}
	run := exportLabels(t, "labelme coco coco-results vis", frames...)
	for _, name := range []string{"labelme", "coco.json", "coco-results.json", "vis.json"} {
		spec := prompt.Spec{Kind: prompt.MaskFile, Frame: prompt.FirstFrame, Path: run.Dir.Path(name)}
		set, err := prompt.Load([]prompt.Spec{spec}, prompt.ClipOf(run.Source, 0, prompt.MaxFrame), func(string) {})
		vt.Check(t, err)
		want := []prompt.Object{{ID: 3, First: 1}, {ID: 9, Name: namedAndNot[1].Name, First: 1}}
		if name == "coco-results.json" {
			want[1].Name = ""
		}
		if !reflect.DeepEqual(set.Objects, want) {
			t.Errorf("%s has the objects %v", name, set.Objects)
		}
		for i, labels := range frames[1:] {
			if got := set.At(i + 1); len(got) == 0 || !bytes.Equal(got[0].Mask.Pix, labels.Pix) {
				t.Errorf("%s: frame %d came back changed", name, i+1)
			}
		}
	}
}

func TestPolygonsHaveFewVertices(t *testing.T) {
	disc := drawLabels(func(p image.Point) uint8 {
		return uint8(max(0, min(1, math.Ceil(20-math.Hypot(float64(p.X)-30.3, float64(p.Y)-23.6)))))
	})
	found := polygons(disc, Object{ID: 1, Box: image.Rect(0, 0, vt.Width, vt.Height)})
	if len(found) != 1 || len(found[0]) > 30 {
		t.Errorf("a disc with 160 sides of pixels became %v", found)
	}
}

func TestObjectsCarryTheirConfidence(t *testing.T) {
	run := exportLabels(t, "labelme coco coco-results vis mot", squareLabels())
	for name, want := range map[string]string{
		"labelme/00000.json": `"confidence":0.25`, "coco.json": `"confidence":0.25`,
		"coco-results.json": `"confidence":0.25`, "vis.json": `"confidences":[0.25]`, "mot.txt": ",0.2500,",
	} {
		if text := vt.Read(t, run.Dir.Path(name)); !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s lacks %s: %s", name, want, text)
		}
	}
	var results []map[string]any
	vt.Check(t, json.Unmarshal(vt.Read(t, run.Dir.Path("coco-results.json")), &results))
	if _, boxed := results[0]["bbox"]; boxed {
		t.Error("a result has a box, whose area pycocotools would take for the mask's")
	}
}

func readPNG[T image.Image](t *testing.T, run Run, folder string, frame int) T {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(vt.Read(t, run.Dir.Path(fmt.Sprintf("%s/%05d.png", folder, frame)))))
	vt.Check(t, err)
	typed, ok := picture.(T)
	if !ok {
		t.Fatalf("%s holds a %T", folder, picture)
	}
	return typed
}

func TestSoftExportsFollowThePicture(t *testing.T) {
	run := exportLabels(t, "mattes inverted rgba", squareLabels(), mask.NewLabels(vt.Width, vt.Height))
	matte, inverted := readPNG[*image.Gray](t, run, "mattes/9", 0), readPNG[*image.Gray](t, run, "inverted", 0)
	for i, alpha := range matte.Pix {
		at := image.Pt(i%vt.Width, i/vt.Width)
		if (alpha > 127) != at.In(vt.Square(0)) || inverted.Pix[i] != 255-alpha {
			t.Fatalf("at %v the matte is %d, and the inverted one %d", at, alpha, inverted.Pix[i])
		}
	}
	cut, scene := readPNG[*image.NRGBA](t, run, "rgba", 0), vt.Scene(0)
	for i, alpha := range matte.Pix {
		got, own := cut.Pix[4*i:][:4], scene.Pix[4*i:][:4]
		isRight := got[0] > 190 && got[2] < 50 // the square's red, even where the matte reaches past it
		switch alpha {
		case 0:
			isRight = bytes.Equal(got, []byte{0, 0, 0, 0})
		case 255:
			isRight = bytes.Equal(got, own)
		}
		if !isRight || got[3] != alpha {
			t.Fatalf("pixel %d of the cut-out is %v, for %v and a matte of %d", i, got, own, alpha)
		}
	}
	absent, background := readPNG[*image.Gray](t, run, "mattes/9", 1), readPNG[*image.Gray](t, run, "inverted", 1)
	if bytes.Count(absent.Pix, []byte{0}) != len(absent.Pix) || bytes.Count(background.Pix, []byte{255}) != len(absent.Pix) {
		t.Error("a frame without objects has some in its mattes")
	}
}
