package export

import (
	"image"
	"image/color"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/palette"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func TestCaptionsShowWhatTheFontCanWrite(t *testing.T) {
	width := func(name string) int {
		drawn, err := newCaptions([]prompt.Object{{ID: 7, Name: name}}, image.Pt(640, 360))
		vt.Check(t, err)
		return drawn[7].Rect.Dx()
	}
	id := width("")
	if width("dog") <= id || width("собака") <= id || width("犬") != id || width("7") != id {
		t.Error("only a name that can be written, and is not the id, should widen the caption")
	}
	if long := width(strings.Repeat("dog\n", 100)); long > 320 {
		t.Errorf("a long name takes %d pixels", long)
	}
}

func TestCaptionsStayInViewAndApart(t *testing.T) {
	canvas := image.NewNRGBA(image.Rect(0, 0, 200, 100))
	frame := &Frame{Labels: mask.NewLabels(200, 100)}
	var objects []prompt.Object
	for x := 197; x < 200; x++ { // neighbours in the top right corner
		id := prompt.ID(x)
		frame.Labels.Pix[x] = id.Label()
		frame.Objects = append(frame.Objects, Object{ID: id, Box: image.Rect(x, 0, x+1, 1)})
		objects = append(objects, prompt.Object{ID: id})
	}
	drawn, err := newCaptions(objects, canvas.Rect.Size())
	vt.Check(t, err)
	drawn.draw(canvas, frame, 1)
	count := func(picture *image.NRGBA, id prompt.ID) (pixels int) {
		for i := range picture.Rect.Dx() * picture.Rect.Dy() {
			if picture.NRGBAAt(i%picture.Rect.Dx(), i/picture.Rect.Dx()) == color.NRGBA(palette.Color(id.Label())) {
				pixels++
			}
		}
		return pixels
	}
	for id, caption := range drawn {
		if got, want := count(canvas, id), count(caption, id); got != want || want == 0 {
			t.Errorf("caption %d shows %d of its %d pixels", id, got, want)
		}
	}
}
