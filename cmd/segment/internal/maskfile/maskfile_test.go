package maskfile

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func TestOneObjectInEveryForm(t *testing.T) {
	want := discs(1)
	red, none := color.NRGBA{R: 0xff, A: 0xff}, color.NRGBA{}
	white, ones := paint(want, colors(grey(0), grey(255))), paint(want, grey)
	var asGIF bytes.Buffer
	vt.Check(t, gif.Encode(&asGIF, white, nil))
	fromJPEG, _, err := image.Decode(bytes.NewReader(vt.JPEG(t, toGrey(white), 98)))
	vt.Check(t, err)
	soft := blur(white, 1)
	enlarged := image.NewNRGBA(soft.Rect)
	for i := range width * height {
		enlarged.Set(i%width, i/width, soft.At(i%width/2*2, i/width/2*2))
	}
	// A quantiser may give two indices one colour.
	grain, random := discs(1), rand.New(rand.NewPCG(1, 2))
	for i := range grain.Pix {
		grain.Pix[i] *= uint8(1 + random.IntN(200))
	}
	fitted := indexed(grain, func(id uint8) color.NRGBA { return color.NRGBA{R: id / 2, G: 90, A: min(id, 1) * 0xff} })
	expectForms(t, want, []form{
		{"palette", vt.PNG(t, indexed(want, davis)), 0, true},
		{"palette of nothing but black", vt.PNG(t, indexed(want, func(uint8) color.NRGBA { return grey(0) })), 0, true},
		{"0/1", vt.PNG(t, toGrey(ones)), 0, true},
		{"0/1 RGB", vt.PNG(t, ones), 0, true},
		{"0/1 16-bit", vt.PNG(t, toWide(ones, 1)), 0, true},
		{"DAVIS RGB", vt.PNG(t, paint(want, davis)), 0, true},
		{"0/255", vt.PNG(t, toGrey(white)), 0, false},
		{"0/255 RGB", vt.PNG(t, white), 0, false},
		{"0/255 with a grey palette", vt.PNG(t, indexed(discs(255), grey)), 0, false},
		{"0/255 16-bit", vt.PNG(t, toWide(white, 1)), 0, false},
		{"0/65535", vt.PNG(t, toWide(white, 257)), 0, false},
		{"0/1000", vt.PNG(t, toWide(ones, 1000)), 0, false},
		{"1-bit", vt.PNG(t, compact(white, image.Point{})), 0, false},
		{"1-bit, white first", vt.PNG(t, compact(white, image.Pt(40, 50))), 0, false},
		{"GIF", asGIF.Bytes(), 0, false},
		{"red on black", vt.PNG(t, paint(want, colors(grey(0), red))), 0, false},
		{"red on white", vt.PNG(t, paint(want, colors(grey(255), red))), 0, false},
		{"white on transparency", vt.PNG(t, paint(want, colors(none, grey(255)))), 0, false},
		{"black on transparency", vt.PNG(t, paint(want, colors(none, grey(0)))), 0, false},
		{"white throughout, shape in alpha", vt.PNG(t, paint(want, colors(color.NRGBA{R: 255, G: 255, B: 255}, grey(255)))), 0, false},
		{"translucent brush", vt.PNG(t, paint(want, colors(none, color.NRGBA{R: 0xff, A: 90}))), 0, false},
		{"cut-out with a fitted palette", vt.PNG(t, fitted), 0, false},
		{"cut-out", vt.PNG(t, photo(white)), 0, false},
		{"soft cut-out", vt.PNG(t, photo(blur(white, 2))), 0.03, false},
		{"soft", vt.PNG(t, toGrey(soft)), 0.02, false},
		{"very soft", vt.PNG(t, toGrey(blur(white, 8))), 0.1, false},
		{"soft and enlarged", vt.PNG(t, toGrey(enlarged)), 0.06, false},
		{"soft 16-bit", vt.PNG(t, toWide(soft, 256)), 0.02, false},
		{"soft with a palette", vt.PNG(t, compact(soft, image.Point{})), 0.02, false},
		{"soft red", vt.PNG(t, blur(paint(want, colors(grey(0), red)), 4)), 0.04, false},
		{"JPEG", vt.JPEG(t, toGrey(white), 75), 0.002, false},
		{"poor colour JPEG", vt.JPEG(t, white, 20), 0.02, false},
		{"soft JPEG", vt.JPEG(t, blur(white, 3), 60), 0.04, false},
		{"JPEG saved again as PNG", vt.PNG(t, fromJPEG), 0, false},
	})
}

func TestIDsAreKept(t *testing.T) {
	want, withVoid := discs(2, 7), discs(2, 7)
	for i := range 5 * width {
		withVoid.Pix[i] = void
	}
	ids, colored := paint(want, grey), paint(want, davis)
	onTransparency := paint(want, func(id uint8) color.NRGBA { c := davis(id); c.A = min(id, 1) * 0xff; return c })
	whiteVoid := paint(withVoid, davisBut(void, grey(255)))
	specked := paint(want, davisBut(0, grey(255)))
	for i := range 4 {
		specked.SetNRGBA(16+i%2, 50+i/2, grey(0))
	}
	expectForms(t, want, []form{
		{"palette", vt.PNG(t, indexed(want, davis)), 0, true},
		{"RGB with white void", vt.PNG(t, whiteVoid), 0, true},
		{"optimised palette with white void", vt.PNG(t, compact(whiteVoid, image.Pt(0, height-1))), 0, true},
		{"JPEG on white", vt.JPEG(t, specked, 90), 0.05, true},
		{"palette with void", vt.PNG(t, indexed(withVoid, davis)), 0, true},
		{"own palette with void", vt.PNG(t, indexed(withVoid, func(id uint8) color.NRGBA { return color.NRGBA{R: id * 30, G: id * 7, A: 0xff} })), 0, true},
		{"own palette on white", vt.PNG(t, indexed(want, func(id uint8) color.NRGBA { return color.NRGBA{R: 255 - id*30, G: 255, B: 255, A: 0xff} })), 0, true},
		{"optimised palette", vt.PNG(t, compact(colored, image.Pt(40, 50))), 0, true},
		{"optimised grey palette", vt.PNG(t, compact(ids, image.Point{})), 0, true},
		{"grey", vt.PNG(t, toGrey(ids)), 0, true},
		{"grey with void", vt.PNG(t, toGrey(paint(withVoid, grey))), 0, true},
		{"16-bit", vt.PNG(t, toWide(ids, 1)), 0, true},
		{"16-bit stretched", vt.PNG(t, toWide(ids, 257)), 0, true},
		{"RGB", vt.PNG(t, colored), 0, true},
		{"RGB with void", vt.PNG(t, paint(withVoid, davis)), 0, true},
		{"RGBA", vt.PNG(t, onTransparency), 0, true},
		{"soft grey", vt.PNG(t, toGrey(blur(ids, 1))), 0.06, true},
		{"soft RGB", vt.PNG(t, blur(colored, 2)), 0.04, true},
		{"JPEG", vt.JPEG(t, colored, 75), 0.03, true},
	})
}

func TestColorsWithoutIDsAreCounted(t *testing.T) {
	want := discs(1, 2, 3)
	bright := paint(want, colors(grey(0), color.NRGBA{B: 255, A: 255}, color.NRGBA{G: 255, A: 255}, color.NRGBA{R: 255, A: 255}))
	levels := paint(want, colors(grey(0), grey(85), grey(170), grey(255)))
	expectForms(t, want, []form{
		{"RGB", vt.PNG(t, bright), 0, false},
		{"soft RGB", vt.PNG(t, blur(bright, 2)), 0.04, false},
		{"JPEG", vt.JPEG(t, bright, 80), 0.04, false},
		{"grey levels", vt.PNG(t, toGrey(levels)), 0, false},
		{"soft grey levels", vt.PNG(t, toGrey(blur(levels, 1))), 0.04, false},
		{"grey levels as JPEG", vt.JPEG(t, toGrey(levels), 80), 0.04, false},
		{"instance numbers", vt.PNG(t, toWide(paint(want, grey), 1001)), 0, false},
	})
}

func TestManyTouchingAndTinyObjects(t *testing.T) {
	tiles := mask.NewLabels(width, height)
	for i := range tiles.Pix {
		tiles.Pix[i] = uint8(i/width/20*10 + i%width/16)
	}
	tiny := discs(1)
	tiny.Pix[5*width+150] = 2
	for x := range 50 {
		tiny.Pix[(60+x)*width+100+x] = 3
	}
	for _, want := range []*mask.Labels{tiles, tiny} {
		expect(t, vt.PNG(t, toGrey(paint(want, grey))), want, 0)
		expect(t, vt.PNG(t, paint(want, davis)), want, 0)
	}
}

func TestTheBackgroundIsWhatLiesAroundTheEdge(t *testing.T) {
	want := discs(1)
	dark := paint(want, colors(grey(255), grey(0)))
	for name, file := range map[string][]byte{
		"grey": vt.PNG(t, toGrey(dark)), "RGB": vt.PNG(t, dark), "16-bit": vt.PNG(t, toWide(dark, 257)),
		"1-bit": vt.PNG(t, compact(dark, image.Point{})), "1-bit, black first": vt.PNG(t, compact(dark, image.Pt(40, 50))),
		"soft": vt.PNG(t, blur(dark, 1)), "JPEG": vt.JPEG(t, dark, 75),
	} {
		got, err := firstPage(file)
		vt.Check(t, err)
		if got.Invert(); got.Ground != OnWhite || got.Pix[0] != 0 || got.Pix[50*width+40] != 1 {
			t.Errorf("%s: ground %d, corner %d", name, got.Ground, got.Pix[0])
		}
	}
	expect(t, vt.PNG(t, paint(want, colors(grey(255), grey(40)))), want, 0)
	expect(t, vt.PNG(t, toGrey(paint(want, colors(grey(1), grey(2))))), discs(2), 0)
	expect(t, vt.PNG(t, toWide(paint(want, colors(grey(2), grey(1))), 1)), want, 0)

	halves := toGrey(paint(want, colors(grey(2), grey(2))))
	for i := range 80 * width {
		halves.Pix[i] = 1
	}
	_, err := firstPage(vt.PNG(t, halves))
	vt.Refused(t, err, "value 1 may be the background")
}

func TestAnInvertingTableChangesNoValue(t *testing.T) {
	for _, c := range []struct{ stored, want *mask.Labels }{{discs(1, 2, 3), discs(1, 2, 3)}, {discs(255), discs(1)}} {
		file := vt.TIFF{Size: image.Pt(width, height), Tags: map[uint16]uint32{vt.TagPhotometric: 0}, Pages: [][]byte{c.stored.Pix}}
		expect(t, file.Bytes(), c.want, 0)
		expect(t, vt.PNG(t, indexed(c.stored, func(id uint8) color.NRGBA { return grey(255 - id) })), c.want, 0)
		expect(t, vt.PNG(t, indexed(c.stored, func(id uint8) color.NRGBA { return color.NRGBA{G: id, A: 255} })), c.want, 0)
	}
}

func TestAThinObjectSurvivesJPEG(t *testing.T) {
	withLine := func(columns int) *mask.Labels {
		labels := discs(1)
		for i := range 80 * columns {
			y := 20 + i/columns
			labels.Pix[y*width+101+y/4+i%columns] = 2
		}
		return labels
	}
	blue, red := color.NRGBA{B: 255, A: 255}, color.NRGBA{R: 255, A: 255}
	for columns := 1; columns <= 3; columns++ {
		want := withLine(columns)
		expectForms(t, want, []form{
			{"DAVIS", vt.JPEG(t, paint(want, davis), 75), 0.1, true},
			{"blue beside white", vt.JPEG(t, paint(want, colors(grey(0), grey(255), blue)), 90), 0.1, false},
			{"on white", vt.JPEG(t, paint(want, colors(grey(255), red, blue)), 75), 0.1, false},
		})
	}
	for columns, level := range map[int]uint8{2: 110, 20: 230} {
		_, err := firstPage(vt.JPEG(t, paint(withLine(columns), colors(grey(0), grey(255), grey(level))), 90))
		vt.Refused(t, err, "PNG with hard edges")
	}
}

func TestOrientationIsApplied(t *testing.T) {
	stored, want := discs(1), mask.NewLabels(height, width)
	for i, id := range stored.Pix {
		want.Pix[i%width*height+height-1-i/width] = id
	}
	expect(t, vt.Orient(vt.JPEG(t, paint(stored, colors(grey(0), grey(255))), 90), 6), want, 0.002)
}

func TestRefusals(t *testing.T) {
	empty := discs()
	for name, c := range map[string]struct {
		file []byte
		word string
	}{
		"black":       {vt.PNG(t, paint(empty, grey)), "empty"},
		"white":       {vt.PNG(t, paint(empty, colors(grey(255)))), "empty"},
		"transparent": {vt.PNG(t, paint(empty, colors(color.NRGBA{}))), "empty"},
		"only void":   {vt.PNG(t, indexed(discs(void), davis)), "empty"},
		"0/1 JPEG":    {vt.JPEG(t, paint(discs(1), grey), 75), "faint"},
		"photograph":  {vt.JPEG(t, photo(paint(empty, colors(grey(255)))), 90), "photograph"},
		"cut short":   {vt.PNG(t, paint(discs(1), davis))[:100], "damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := firstPage(c.file)
			vt.Refused(t, err, c.word)
		})
	}
}

func TestRealMasksAndPhotographs(t *testing.T) {
	root := testenv.Shared(t, "data", "davis2017")
	for _, video := range []string{"dogs-jump", "schoolgirls"} {
		t.Run(video, func(t *testing.T) {
			want, err := mask.ReadLabels(filepath.Join(root, "Annotations", "480p", video, "00010.png"))
			vt.Check(t, err)
			expect(t, vt.PNG(t, toGrey(paint(want, grey))), want, 0)
			expect(t, vt.JPEG(t, paint(want, davis), 85), want, 0.1)
			_, err = firstPage(vt.Read(t, filepath.Join(root, "JPEGImages", "480p", video, "00010.jpg")))
			vt.Refused(t, err, "photograph")
		})
	}
}

// readShrunk reads a first frame and its mask, at the given width.
func readShrunk(t *testing.T, video string, columns int) (*image.NRGBA, *mask.Labels) {
	t.Helper()
	root := testenv.Shared(t, "data", "davis2017")
	full, err := mask.ReadLabels(filepath.Join(root, "Annotations", "480p", video, "00000.png"))
	vt.Check(t, err)
	picture, err := imagefile.Read(filepath.Join(root, "JPEGImages", "480p", video, "00000.jpg"))
	vt.Check(t, err)
	labels := mask.NewLabels(columns, full.Height*columns/full.Width)
	frame := image.NewNRGBA(image.Rect(0, 0, labels.Width, labels.Height))
	for i := range labels.Pix {
		x, y := i%labels.Width, i/labels.Width
		u, v := x*full.Width/columns, y*full.Width/columns
		labels.Pix[i] = full.Pix[v*full.Width+u]
		frame.Set(x, y, picture.At(u, v))
	}
	return frame, labels
}

func TestSmallObjectsStayApart(t *testing.T) {
	_, want := readShrunk(t, "dogs-jump", 180)
	layer := paint(want, davisBut(0, color.NRGBA{}))
	// Sharp resampling overshoots beside an edge.
	for i, id := range want.Pix {
		if id != 0 && min(want.Pix[i-1], want.Pix[i+1], want.Pix[i-want.Width], want.Pix[i+want.Width]) == 0 {
			for channel, level := range layer.Pix[4*i : 4*i+3] {
				layer.Pix[4*i+channel] += min(level, 4+uint8(i%11))
			}
		}
	}
	expectForms(t, want, []form{
		{"JPEG", vt.JPEG(t, paint(want, davis), 75), 0.15, true},
		{"blurred", vt.PNG(t, blur(paint(want, davis), 1)), 0.15, true},
		{"resampled layer", vt.PNG(t, layer), 0.03, true},
	})
}

func TestCutOutOnBlackIsRefused(t *testing.T) {
	for _, video := range []string{"bear", "rhino", "rollerblade", "varanus-cage"} {
		t.Run(video, func(t *testing.T) {
			frame, labels := readShrunk(t, video, 400)
			for i, id := range labels.Pix {
				if id == 0 {
					frame.SetNRGBA(i%labels.Width, i/labels.Width, grey(0))
				}
			}
			_, err := firstPage(vt.JPEG(t, frame, 75))
			vt.Refused(t, err, "transparency")
		})
	}
}

func FuzzPixels(f *testing.F) {
	f.Add([]byte{0, 0, 255, 255, 0, 128, 255, 9, 200, 1, 2, 3}, uint8(2), uint8(0))
	f.Add(bytes.Repeat([]byte{7, 200, 31, 255, 0, 0, 0, 0}, 40), uint8(7), uint8(2))
	f.Fuzz(func(t *testing.T, pix []byte, columns, kind uint8) {
		depth, w := 1<<(kind%3), int(columns%32)+1
		area := image.Rect(0, 0, w, min(32, len(pix)/depth/w))
		if area.Empty() {
			return
		}
		picture := []image.Image{
			&image.Gray{Pix: pix, Stride: w, Rect: area}, &image.Gray16{Pix: pix, Stride: 2 * w, Rect: area}, &image.NRGBA{Pix: pix, Stride: 4 * w, Rect: area},
		}[kind%3]
		for _, file := range [][]byte{vt.PNG(t, picture), vt.JPEG(t, picture, 80)} {
			if m, err := firstPage(file); err == nil && (len(m.IDs()) == 0 || len(m.Pix) != area.Dx()*area.Dy() || bytes.IndexByte(m.Pix, void) >= 0) {
				t.Errorf("accepted %d labels with ids %v", len(m.Pix), m.IDs())
			}
		}
	})
}
