package prompt

import (
	"encoding/base64"
	"fmt"
	"image"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

const square, otherSquare = `[[5,5],[15,5],[15,15],[5,15]]`, `[[25,5],[35,5],[35,15],[25,15]]`

func shapeJSON(label, group, kind, points string) string {
	return fmt.Sprintf(`{"label":%q,"group_id":%s,"shape_type":%q,"points":%s,"flags":{},"mask":null}`, label, group, kind, points)
}

func labelMe(shapes ...string) string {
	return `{"version":"5.5.0","imageData":null,"imageWidth":64,"imageHeight":48,"shapes":[` + strings.Join(shapes, ",") + `]}`
}

func polygon(label, points string) string { return shapeJSON(label, "null", "polygon", points) }

func TestLabelMe(t *testing.T) {
	t.Chdir(t.TempDir())
	patch := base64.StdEncoding.EncodeToString(vt.PNG(t, &image.Gray{Pix: []uint8{1, 0, 1, 1, 1, 1}, Stride: 3, Rect: image.Rect(0, 0, 3, 2)}))
	accents := labelMe(shapeJSON("é", "1", "polygon", square), shapeJSON("è", "1", "polygon", otherSquare))
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(accents)
	vt.Check(t, err)
	const two = "0@1 100px; 0@2 100px"
	for name, c := range map[string]struct{ file, want string }{
		"one label, no group": {labelMe(polygon("dog", square), polygon("dog", otherSquare)), two},
		"one group":           {labelMe(shapeJSON("dog", "4", "polygon", square), shapeJSON("dog", "4", "polygon", otherSquare)), "0@4 200px"},
		"label is an id":      {labelMe(polygon("7", square), polygon("7", otherSquare)), "0@7 200px"},
		"rectangle and click": {labelMe(shapeJSON("a", "null", "rectangle", "[[20,30],[2.2,3]]"), shapeJSON("a", "null", "point", "[[9.5,8]]")), "0@1 (2,3)-(20,30) {9 8 false}"},
		"circle":              {labelMe(shapeJSON("a", "null", "circle", "[[20,20],[26,28]]")), "0@1 316px"},
		"hole and line":       {labelMe(polygon("a", square), shapeJSON("_background_", "null", "rectangle", "[[5,5],[10,10]]"), shapeJSON("b", "null", "line", "[[1,1],[2,2]]")), "0@1 75px"},
		"partly outside":      {labelMe(polygon("a", "[[-9e6,-9e6],[10,-9e6],[10,10],[-9e6,10]]")), "0@1 100px"},
		"AI mask":             {labelMe(`{"label":"a","shape_type":"mask","points":[[4,4],[6,5]],"mask":"` + patch + `"}`), "0@1 5px"},
		"old, with no size":   {`{"shapes":[{"label":"a","points":` + square + `}]}`, "0@1 100px"},
		"half size":           {`{"imageWidth":32,"imageHeight":24,"shapes":[` + polygon("a", square) + `]}`, "0@1 400px"},
		"size as text":        {`{"imageWidth":"32","imageHeight":"24","shapes":[` + polygon("a", square) + `]}`, "0@1 400px"},
		"byte-order mark":     {"\ufeff" + accents, two},
		"UTF-16":              {utf16, two},
	} {
		vt.Write(t, "a.json", []byte(c.file))
		if got, _, err := load("mask=a.json"); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestLabelMeKeepsGroupsAndSmallObjects(t *testing.T) {
	grouped := func(label, group, points string) string { return shapeJSON(label, group, "polygon", points) }
	two := func(a, b string) map[string]string { return map[string]string{"a": a, "b": b} }
	swapped := labelMe(grouped("dog", "2", square), grouped("dog", "1", "[[0,20],[9,20],[9,22],[0,22]]"))
	exported := `{"physeg":{},"shapes":[` + grouped("_background_", "3", square) + "," + grouped("dog", "4", otherSquare) + "," +
		grouped("_background_", "4", "[[25,5],[30,5],[30,10],[25,10]]") + "]}"
	checkForms(t, map[string]form{
		"groups":      {film, one(swapped), "mask=a", "0@1 dog 18px; 0@2 dog 100px", ""},
		"one of them": {film, one(swapped), "mask=a@2", "0@2 dog 100px", ""},
		"from 0": {film, two(labelMe(grouped("a", "1", square), grouped("a", "0", otherSquare)), labelMe(grouped("a", "1", square))),
			"mask=a mask=5:b", "0@1 a 100px; 0@2 a 100px; 5@2 a 100px", ""},
		"one group, two labels": {film, two(labelMe(grouped("cat", "4", square)), labelMe(grouped("dog", "4", square))),
			"mask=a mask=5:b", "0@1 cat 100px; 5@2 dog 100px", "numbered in order"},
		"a later group": {film, two(labelMe(polygon("cat", square)), labelMe(grouped("dog", "1", square))),
			"mask=a mask=5:b", "0@2 cat 100px; 5@1 dog 100px", ""},
		"inner first": {film, one(labelMe(polygon("head", square), polygon("person", "[[0,0],[20,0],[20,20],[0,20]]"))),
			"mask=a", "0@1 head 100px; 0@2 person 300px", ""},
		"named as a hole": {film, one(exported), "mask=a", "0@3 _background_ 100px; 0@4 dog 75px", ""},
	})
}

func TestLabelsFindTheirObjectsOnLaterFrames(t *testing.T) {
	t.Chdir(t.TempDir())
	vt.Write(t, "first", []byte(labelMe(polygon("cat", square), polygon("dog", otherSquare))))
	vt.Write(t, "later", []byte(labelMe(polygon("dog", square), polygon("ball", otherSquare))))
	vt.Write(t, "dogs", []byte(labelMe(polygon("dog", square), polygon("dog", otherSquare))))
	if got, _, err := load("mask=first mask=5:later"); err != nil || got != "0@1 100px; 0@2 100px; 5@2 100px; 5@3 100px" {
		t.Errorf("got %q, %v", got, err)
	}
	_, _, err := load("mask=dogs mask=5:later")
	vt.Refused(t, err, `"dog"`, "group id")
}

var badLabelMe = map[string]string{
	"{\"shapes\":[{\"label\":\"caf\xe9\"}]}":                                    "save it as UTF-8",
	"{\x00}\x00":                                                                "save it as UTF-8",
	"{\n\"shapes\": [,]}":                                                       "line 2",
	`{"images":[]}`:                                                             `"shapes"`,
	labelMe(polygon("a", "[[1,1],[2,2]]")):                                      "no object",
	labelMe(polygon("a", "[[1,1],[2,null],[3,9]]")):                             "point 2",
	labelMe(polygon("a", "[[100,100],[200,100],[200,200]]")):                    "covers no pixel",
	labelMe(shapeJSON("a", "null", "star", square)):                             "unknown",
	labelMe(shapeJSON("a", "null", "mask", square)):                             `no "mask"`,
	labelMe(polygon("__ignore__", square)):                                      "no object",
	`{"imageWidth":1e9,"imageHeight":1e9,"shapes":[{"points":` + square + `}]}`: "limit",
}

func TestLabelMeRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	for file, word := range badLabelMe {
		vt.Write(t, "a.json", []byte(file))
		_, _, err := load("mask=a.json")
		vt.Refused(t, err, "a.json", word)
	}
}

func FuzzLabelMe(f *testing.F) {
	f.Add([]byte(labelMe(polygon("7", square), shapeJSON("a", "2", "circle", "[[40,20],[44,20]]"), shapeJSON("b", "null", "point", "[[1,1]]"))))
	for file := range badLabelMe {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		checkFile(t, data)
	})
}
