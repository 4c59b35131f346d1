package prompt

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"strings"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

var frameSize = image.Pt(64, 48)

// blocks draws a square of 100 pixels in each colour, on a picture that is scale times the frame.
func blocks(t *testing.T, scale int, colors ...color.Color) []byte {
	t.Helper()
	picture := image.NewRGBA(image.Rectangle{Max: frameSize.Mul(scale)})
	draw.Draw(picture, picture.Rect, image.Black, image.Point{}, draw.Src)
	for i, c := range colors {
		draw.Draw(picture, image.Rect((5+15*i)*scale, 5*scale, (15+15*i)*scale, 15*scale), image.NewUniform(c), image.Point{}, draw.Src)
	}
	return vt.PNG(t, picture)
}

func inFolderOfMasks(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	red, blue := color.RGBA{R: 255, A: 255}, color.RGBA{B: 255, A: 255}
	for name, data := range map[string][]byte{
		"white": blocks(t, 1, color.White), "12:30@2": blocks(t, 1, color.White), "large": blocks(t, 3, color.White),
		"ids": blocks(t, 1, color.Gray{Y: 2}, color.Gray{Y: 7}), "red": blocks(t, 1, red), "blue": blocks(t, 1, blue), "both": blocks(t, 1, red, blue),
		"empty": blocks(t, 1), "text": []byte("text"),
		"square": vt.PNG(t, vt.Scene(0).SubImage(image.Rect(0, 0, 40, 40))), "turned": vt.PNG(t, vt.Scene(0).SubImage(image.Rect(0, 0, 24, 32))),
	} {
		vt.Write(t, name, data)
	}
}

// load reads arguments such as "box=1,2,3,4", and describes the prompts.
func load(args string) (description, notes string, err error) {
	return loadFor(Clip{Size: frameSize, End: MaxFrame}, args)
}

func loadFor(clip Clip, args string) (description, notes string, err error) {
	var specs []Spec
	for arg := range strings.FieldsSeq(args) {
		kind, text, _ := strings.Cut(arg, "=")
		spec, err := Parse(Kind(kind), text)
		if err != nil {
			return "", "", err
		}
		specs = append(specs, spec)
	}
	set, err := Load(specs, clip, func(note string) { notes += note })
	if err != nil {
		return "", notes, err
	}
	var parts []string
	for _, p := range set.Prompts {
		part := fmt.Sprintf("%d@%d", p.Frame, p.ID)
		for _, o := range set.Objects {
			if o.ID.Label() == p.ID && o.Name != "" && clip.Name != "" {
				part += " " + o.Name
			}
		}
		if p.Mask != nil {
			part += fmt.Sprintf(" %dpx", bytes.Count(p.Mask.Pix, []byte{p.ID}))
		}
		if !p.Box.Empty() {
			part += " " + p.Box.String()
		}
		for _, point := range p.Points {
			part += fmt.Sprint(" ", point)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, "; "), notes, nil
}

func TestObjectsGetTheirIDs(t *testing.T) {
	inFolderOfMasks(t)
	for _, c := range []struct{ args, want, note string }{
		{"point=9,9 box=[1.4,2,10,10]", "0@1 {9 9 false}; 0@2 (1,2)-(11,12)", ""},
		{"box=5:1,1,2,2 mask=ids", "0@2 100px; 0@7 100px; 5@8 (1,1)-(3,3)", ""},
		{"box=1,1,2,2@254 point=3,3", "0@1 {3 3 false}; 0@254 (1,1)-(3,3)", ""},
		{"box=1,1,9,9@3 point=2,2@3 background=4,4", "0@3 (1,1)-(10,10) {2 2 false} {4 4 true}", ""},
		{"box=1,1,9,9 point=2,2@1", "0@1 (1,1)-(10,10) {2 2 false}", ""},
		{"box=1,1,2,2 point=5,5 box=9:3,3,2,2@1", "0@1 (1,1)-(3,3); 0@2 {5 5 false}; 9@1 (3,3)-(5,5)", ""},
		{"mask=white background=8:4,4", "0@1 100px; 8@1 {4 4 true}", ""},
		{"mask=white mask=white", "0@1 100px; 0@2 100px", ""},
		{"mask=red mask=red", "0@1 100px; 0@2 100px", ""},
		{"mask=9:white mask=white@5", "0@5 100px; 9@5 100px", "correction of object 5"},
		{"box=1,1,2,2 mask=9:red", "0@1 (1,1)-(3,3); 9@1 100px", "correction of object 1"},
		{"mask=white mask=9:white@2", "0@1 100px; 9@2 100px", ""},
		{"mask=both mask=9:red", "0@1 100px; 0@2 100px; 9@2 100px", ""},
		{"mask=red mask=9:blue", "0@1 100px; 9@2 100px", ""},
		{"mask=ids@7", "0@7 100px", ""},
		{"mask=both@4", "0@4 200px", ""},
		{"mask=12:30@2", "0@1 100px", ""},
		{"mask=3:12:30@2@9", "3@9 100px", ""},
		{"mask=large", "0@1 100px", "scaled from 192x144"},
		{"box=40,30,60,45", "0@1 (40,30)-(64,48)", "not a corner"},
	} {
		got, notes, err := load(c.args)
		if err != nil || got != c.want || !strings.Contains(notes, c.note) || (c.note == "") != (notes == "") {
			t.Errorf("%s: got %q, notes %q, error %v; want %q", c.args, got, notes, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	inFolderOfMasks(t)
	for args, word := range map[string]string{
		"box=1,2,3":                          "4 numbers",
		"box=1,2,0,4":                        "at least 1",
		"box=1,2,NaN,4":                      "not a number",
		"point=-1:2,3":                       "counts from 0",
		"point=2,3@0":                        "1 to 254",
		"point=0.587,0.652":                  "pixels, not fractions",
		"background=1,0.5":                   "pixels, not fractions",
		"box=0.1,0,0.5,1":                    "pixels, not fractions",
		"point=50%,20%":                      "pixels, not fractions",
		"point=64,3":                         "outside the 64x48",
		"box=70,0,5,5":                       "outside the 64x48",
		"mask=missing":                       "missing: no such file",
		"mask=empty":                         "empty: the mask is empty",
		"mask=text":                          "nor LabelMe",
		"mask=square":                        "another shape",
		"mask=turned":                        "rotate",
		"mask=ids@3":                         "none is 3",
		"mask=ids mask=9:white":              "add @ID, one of [2 7]",
		"mask=ids mask=ids":                  "both mark object 2",
		"mask=ids point=1,1@7":               "both mark object 7",
		"box=1,1,2,2@1 box=5,5,2,2@1":        "both mark object 1",
		"background=1,1@1":                   "not marked yet",
		"point=1,1 point=2,2 background=3,3": "@ID",
		strings.Repeat("point=1,1 ", 255):    "limit is 254",
	} {
		_, _, err := load(args)
		vt.Refused(t, err, word)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("3:1,2,30,40@7")
	f.Add("(1e2, -4.5)")
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []Kind{Box, Click} {
			spec, err := Parse(kind, text)
			if err != nil {
				continue
			}
			if set, err := Load([]Spec{spec}, Clip{Size: frameSize, End: MaxFrame}, func(string) {}); err == nil {
				checkSound(t, set.Prompts[0])
			}
		}
	})
}

// checkFile checks that a file is refused, or gives sound prompts.
func checkFile(t *testing.T, data []byte) {
	t.Helper()
	l := newLoader(Clip{Size: frameSize, End: MaxFrame, Frames: 3}, func(string) {})
	drafts, err := l.parseFile(data)
	if err == nil && len(drafts) == 0 {
		t.Fatal("no error, and no prompts")
	}
	for _, d := range drafts {
		d.Frame = max(d.Frame, 0)
	}
	if err != nil || assignIDs(drafts, nil, l.note) != nil {
		return
	}
	if set, err := combine(drafts); err == nil {
		for _, p := range set.Prompts {
			checkSound(t, p)
		}
	}
}

// checkSound checks that a prompt marks something inside the frame.
func checkSound(t *testing.T, p OnFrame) {
	t.Helper()
	frame := image.Rectangle{Max: frameSize}
	sound := p.Frame >= 0 && p.ID != 0 && p.Box.In(frame) && (p.Mask != nil) == (p.Box.Empty() && p.Points == nil)
	for _, point := range p.Points {
		sound = sound && image.Pt(point.X, point.Y).In(frame)
	}
	if !sound || (p.Mask != nil && bytes.IndexByte(p.Mask.Pix, p.ID) < 0) {
		t.Errorf("unsound prompt %+v", p)
	}
}
