package promptfile

import (
	"bytes"
	"image"
	"reflect"
	"slices"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

var size = image.Pt(4, 2)

// version1 must open in every later release. On frame 5, object 1 covers three columns and object 2 the second of them.
const version1 = `{"version": 1, "width": 4, "height": 2,
  "objects": [{"id": 2, "name": "<b>\"é\""}, {"id": 9}],
  "prompts": [
    {"frame": 5, "id": 2, "mask": {"size": [2, 4], "counts": [2, 2, 4]},
     "drawn_from": {"points": [{"x": 1, "y": 1}], "retouched": true}},
    {"frame": 5, "id": 1, "mask": {"size": [2, 4], "counts": [0, 6, 2]}},
    {"frame": 0, "id": 1, "box": [1, 0, 2, 2], "points": [{"x": 3, "y": 1, "background": true}]},
    {"frame": 3, "id": 1, "absent": true},
    {"frame": 2, "id": 2, "absent": true},
    {"frame": 8, "id": 2, "absent": true}
  ]}`

func TestVersion1(t *testing.T) {
	file, err := parse([]byte("\ufeff"+version1), size)
	vt.Check(t, err)
	set, err := file.Set()
	vt.Check(t, err)
	labels := &mask.Labels{Width: 4, Height: 2, Pix: []uint8{1, 2, 1, 0, 1, 2, 1, 0}}
	boxed := mask.Prompt{ID: 1, Box: image.Rect(1, 0, 3, 2), Points: []mask.Point{{X: 3, Y: 1, Background: true}}}
	want := &prompt.Set{
		Objects: []prompt.Object{{ID: 1}, {ID: 2, Name: `<b>"é"`, First: 5}},
		Prompts: []prompt.OnFrame{
			{Frame: 0, Prompt: boxed},
			{Frame: 5, Prompt: mask.Prompt{ID: 1, Mask: labels}},
			{Frame: 5, Prompt: mask.Prompt{ID: 2, Mask: labels}},
		},
	}
	if !reflect.DeepEqual(set, want) {
		t.Errorf("got %+v", set)
	}
	if got := file.Absences(); !slices.Equal(got, Absences{{2, 0, 2}, {1, 3, 4}, {2, 8, prompt.MaxFrame}}) {
		t.Errorf("absences: %v", got)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	with := func(prompts string) string { return `{"version": 1, "prompts": [` + prompts + `]}` }
	const start, whole = `{"frame": 0, "id": 1, `, `"mask": {"size": [2, 4], "counts": [0, 8]}}`
	for text, word := range map[string]string{
		"{\n\n,}":                              "line 3",
		`{"version": "5.2", "shapes": []}`:     "--mask",
		`{"version": 3, "layers": []}`:         "upgrade",
		"\"d\xf6g\"":                           "UTF-8",
		`{"prompts": []}`:                      `"version": 2`,
		`{"version":1,"width":9,"prompts":[]}`: "its own video",

		with(`{"id": 1, "absent": true}`):                                                `"frame" is missing`,
		with(`{"frame": 0, "id": 99999999, "absent": true}`):                             "ids run from 1",
		with(`{"frame":0,"id":1,"box":[0,0,1,1]}, {"frame":5,"id":255,"box":[0,0,1,1]}`): "both 1 in the masks",
		with(start + `"bx": [0, 0, 1, 1]}`):                                              `"bx"`,
		with(start + `"box": [0, 0, 1, 1, 1]}`):                                          "[x, y, width, height]",
		with(start + `"box": [0, 0, 1.5, 1]}`):                                           "whole numbers",
		with(start + `"box": [4, 0, 1, 1]}`):                                             "outside",
		with(start + `"points": [[1, 1]]}`):                                              `{"x"`,
		with(start + `"points": [{"x": 1}]}`):                                            `"y" is missing`,
		with(start + `"points": [{"x": 1, "y": 1, "background": true}]}`):                "first prompt",
		with(start + `"box": [0, 0, 1, 1], ` + whole):                                    "just one",
		with(start + `"mask": {"size": [1, 1], "counts": [0, 1]}}`):                      "frame's size",
		with(start + whole + "," + start + whole):                                        "two prompts",
		with(start + whole + `, {"frame": 0, "id": 2, ` + whole):                         "cover all of object 1",
	} {
		file, err := parse([]byte(text), size)
		if err == nil {
			_, err = file.Set()
		}
		vt.Refused(t, err, word)
	}
}

func FuzzWhatOpensIsWrittenBack(f *testing.F) {
	f.Add([]byte(version1))
	f.Add([]byte(`{"version": 1, "prompts": []}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parse(data, size)
		if err != nil {
			return
		}
		var text bytes.Buffer
		vt.Check(t, file.Write(&text))
		again, err := parse(text.Bytes(), size)
		vt.Check(t, err)
		want, _ := file.Set()
		if got, _ := again.Set(); !reflect.DeepEqual(got, want) || !slices.Equal(again.Absences(), file.Absences()) {
			t.Errorf("%s reads back as other prompts", &text)
		}
	})
}
