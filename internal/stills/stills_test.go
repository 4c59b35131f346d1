package stills

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const width, height = 40, 30

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, data, 0o600)); err != nil {
		t.Fatal(err)
	}
}

// greyPNG is black, with a block of each level.
func greyPNG(t *testing.T, blocks map[image.Rectangle]uint8) []byte {
	t.Helper()
	picture := image.NewGray(image.Rect(0, 0, width, height))
	for block, level := range blocks {
		draw.Draw(picture, block, image.NewUniform(color.Gray{Y: level}), image.Point{}, draw.Src)
	}
	var data bytes.Buffer
	if err := png.Encode(&data, picture); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func readFirst(path string) (*Still, error) {
	set, err := Open(path, "train")
	if err != nil {
		return nil, err
	}
	return set.Read(0)
}

func areas(s *Still) map[uint8]int {
	counts := map[uint8]int{}
	for _, id := range s.Labels.Pix {
		counts[id]++
	}
	return counts
}

func cocoJSON(annotations ...string) []byte {
	return fmt.Appendf(nil, `{"info": {}, "annotations": [%s],
		"images": [{"id": 1, "file_name": "unused.png"}, {"id": 7, "file_name": "a.png", "width": 40, "height": 30}]}`,
		strings.Join(annotations, " ,\n "))
}

const square = `{"id": 1, "image_id": 7, "segmentation": [[10,10, 20,10, 20,20, 10,20]]}`

func TestPolygonsRunsAndCrowds(t *testing.T) {
	root := t.TempDir()
	write(t, filepath.Join(root, "train2017", "a.png"), greyPNG(t, nil))
	write(t, filepath.Join(root, "annotations", "instances_train2017.json"), append([]byte(byteOrderMark), cocoJSON(
		`{"image_id": "7", "segmentation": [[12,12, 14,12, 14,14, 12,14], [38,28, 50,28, 50,50, 38,50]], "iscrowd": false}`,
		square,
		`{"image_id": 7, "iscrowd": 1, "segmentation": {"size": [30, 40], "counts": [0, 330, 870]}}`,
		`{"image_id": 7, "segmentation": {"size": [30, 40], "counts": [900, 30, 270]}}`,
	)...))
	still, err := readFirst(root)
	if err != nil {
		t.Fatal(err)
	}
	got := areas(still)
	if got[1] != 96 || got[2] != 30 || got[3] != 8 || got[Crowd] != 320 || !still.Polygons {
		t.Errorf("areas %v", got)
	}
	at := func(x, y int) uint8 { return still.Labels.Pix[y*width+x] }
	if at(19, 19) != 1 || at(20, 19) != 0 || at(30, 5) != 2 {
		t.Error("an instance is not where its annotation says")
	}
}

func TestTheLayoutsOfCOCO(t *testing.T) {
	for file, folder := range map[string]string{
		"instances_train.json":               "train",
		"annotations/instances_default.json": "images",
		"train/_annotations.coco.json":       "train",
		"annotations.json":                   "images",
	} {
		root := t.TempDir()
		write(t, filepath.Join(root, file), cocoJSON(square))
		write(t, filepath.Join(root, folder, "a.png"), greyPNG(t, nil))
		for _, path := range []string{root, filepath.Join(root, file)} {
			if still, err := readFirst(path); err != nil || areas(still)[1] != 100 {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestAnotherSplitIsNotTakenForTheOneAskedFor(t *testing.T) {
	root := t.TempDir()
	write(t, filepath.Join(root, "instances_val.json"), cocoJSON(square))
	write(t, filepath.Join(root, "val", "a.png"), greyPNG(t, nil))
	if _, err := Open(root, "train"); !errors.Is(err, ErrLayout) {
		t.Errorf("got %v", err)
	}
}

func TestABadCOCOFileIsExplained(t *testing.T) {
	with := func(segmentation string) []byte {
		return cocoJSON(square, `{"id": 55, "image_id": 7, "segmentation": `+segmentation+`}`)
	}
	for _, c := range []struct {
		text []byte
		want string
	}{
		{with(`[[1, 2, 3]]`), "annotation 55 of image 7: a polygon has an odd"},
		{with(`[[1, 2, 3e9, 4, 5, 6]]`), "far outside"},
		{with(`[]`), "a box alone"},
		{with(`{"size": [30, 40], "counts": [5]}`), "annotation 55"},
		{with(`{"size": [2, 2], "counts": [1, 3]}`), "annotation 55 of image 7: its RLE is 2×2"},
		{cocoJSON(`{"image_id": 8, "segmentation": [[1, 2, 3, 4, 5, 6]]}`), `image_id "8"`},
		{cocoJSON(`{"image_id": 1, "segmentation": [[1, 2, 3, 4, 5, 6]]}`), "unused.png"},
		{cocoJSON(), "no annotated picture"},
		{cocoJSON(square)[:90], "ends too soon"},
		{bytes.Replace(cocoJSON(square), []byte(`"width": 40`), []byte(`"width": 41`), 1), "says 41×30"},
		{bytes.Replace(cocoJSON(square), []byte(`"width": 40`), []byte(`"width": "a"`), 1), `entry 2 of "images"`},
		{[]byte(`[]`), "not a COCO dataset"},
	} {
		root := t.TempDir()
		write(t, filepath.Join(root, "a.png"), greyPNG(t, nil))
		write(t, filepath.Join(root, "mine.json"), c.text)
		_, err := readFirst(filepath.Join(root, "mine.json"))
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "mine.json") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestMasksOfIDsAndMasksWithSoftEdges(t *testing.T) {
	left, right, rim := image.Rect(0, 0, 10, 10), image.Rect(30, 20, 40, 30), image.Rect(10, 0, 11, 10)
	for _, c := range []struct {
		blocks map[image.Rectangle]uint8
		want   []uint8 // after Separate; nil for a refusal
		area   int
	}{
		{map[image.Rectangle]uint8{left: 3, right: 5}, []uint8{3, 5}, 200},
		{map[image.Rectangle]uint8{left: 255, right: 255}, []uint8{1, 2}, 200},
		{map[image.Rectangle]uint8{left: 255, rim: 180}, []uint8{1}, 110},
		{map[image.Rectangle]uint8{left: 255, right: 128}, nil, 0},
	} {
		root := t.TempDir()
		write(t, filepath.Join(root, "train", "images", "a.webp"), greyPNG(t, nil)) // read by content
		write(t, filepath.Join(root, "train", "masks", "a.png"), greyPNG(t, c.blocks))
		still, err := readFirst(root)
		if (err != nil) != (c.want == nil) {
			t.Errorf("%v: %v", c.blocks, err)
		}
		if err != nil {
			continue
		}
		still.Separate()
		if got := still.Labels.IDs(); !slices.Equal(got, c.want) || width*height-areas(still)[0] != c.area {
			t.Errorf("%v: areas %v", c.blocks, areas(still))
		}
	}
}

func TestAPictureOrMaskWithNoPartnerIsNamed(t *testing.T) {
	for _, stray := range []string{"images/b.png", "masks/b.png"} {
		root := t.TempDir()
		for _, name := range []string{"images/a.png", "masks/a.png", stray} {
			write(t, filepath.Join(root, name), greyPNG(t, nil))
		}
		if _, err := Open(root, "train"); err == nil || !strings.HasPrefix(err.Error(), filepath.Join(root, stray)) {
			t.Errorf("%s: got %v", stray, err)
		}
	}
}
