package stills

import (
	"bytes"
	"image"
	"image/png"
	"path/filepath"
	"strings"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func readYOLO(t *testing.T, labels string) (*Still, error) {
	root := t.TempDir()
	var picture bytes.Buffer
	vt.Check(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 40, 20))))
	vt.Write(t, filepath.Join(root, "images", "train", "a.png"), picture.Bytes())
	vt.Write(t, filepath.Join(root, "labels", "train", "a.txt"), []byte(labels))
	set, err := Open(root, "train")
	vt.Check(t, err)
	return set.Read(0)
}

func TestYOLOPolygonsAreSharesOfTheSides(t *testing.T) {
	still, err := readYOLO(t, "\uFEFF3 0.75 0 1 0 1 0.5 0.75 0.5\r\n\r\n0 0 0 0.5 0 0.5 1 0 1\r\n")
	vt.Check(t, err)
	if pix := still.Labels.Pix; bytes.Count(pix, []byte{1}) != 400 || bytes.Count(pix, []byte{2}) != 100 || pix[39] != 2 {
		t.Errorf("got %v", pix)
	}
	for labels, want := range map[string]string{"0 0.5 0.5 0.2 0.2": "line 1: it is not", "\n0 1 1 30 1 30 9": `line 2: "30"`} {
		if _, err := readYOLO(t, labels); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", labels, err)
		}
	}
}
