package main

import (
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
)

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTableForms(t *testing.T) {
	for name, c := range map[string]struct{ text, label string }{
		"plain":           {text: "7,1.5,2\n8,3,4\n7,5,6\n"},
		"label last":      {text: "1.5,2,7\n3,4,8\n5,6,7"},
		"header":          {text: "x,Class,y\n1.5,7,2\n3,8,4\n5,7,6\n"},
		"named column":    {"x,y,digit\n1.5,2,7\n3,4,8\n5,6,7\n", "digit"},
		"numbered column": {"1.5,7,2\n3,8,4\n5,7,6\n", "2"},
		"pandas":          {text: ",0,1,label\n0,1.5,2,7\n1,3,4,8\n2,5,6,7\n"},
		"European Excel":  {text: "\ufeffsep=;\r\n7;1,5;2\r\n;;\r\n8;3;4\r\n7;5;6\r\n"},
		"tabs, old Mac":   {text: "7\t1.5\t2\r8\t3\t4\r7\t5\t6\r"},
		"quoted, padded":  {text: "\"7\", \"1.5\", 2 \n\n8 ,3,4\n7,5,6\n"},
		"empty columns":   {text: "7,1.5,,2,\n8,3,,4,\n7,5,,6,\n"},
		"UTF-16":          {text: "\xff\xfe" + strings.Join(strings.Split("7,1.5,2\n8,3,4\n7,5,6\n", ""), "\x00") + "\x00"},
	} {
		data, err := readTable(write(t, filepath.Join(t.TempDir(), "data.csv"), c.text), c.label, 1)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := fmt.Sprint(data.train[0].name, data.train[0].samples, data.test[0].name, data.test[0].samples)
		if want := "7[[1.5 2] [5 6]]8[[3 4]]"; got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

// tenClasses is just enough data for a run.
func tenClasses() (text string) {
	for i := range 60 {
		text += fmt.Sprintf("%c,%d,%d\n", 'A'+i%10, i%10, i)
	}
	return text
}

func TestMalformedTables(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "no samples",
		"label,x\n":                    "no samples",
		"A\nB\n":                       "line 2 has no features",
		"A,1,2\n\nB,1\n":               "line 3 has 2 columns",
		"A,1,2\nB,1,x\nC,1,2\n":        `line 2, column 3: "x"`,
		"A,1,x\nB,1,2\nC,1,2\n":        `line 1, column 3: "x"`,
		"A,?,?\nB,1,2\nC,1,2\n":        `line 1, column 2: "?"`,
		"A,1,2\nB,NaN,2\n":             `line 2, column 2: "NaN"`,
		"A,1,2\nB,1e200,2\n":           `line 2, column 2: "1e200"`,
		"A,1,2\nB,,2\n":                `line 2, column 2: ""`,
		"A,1,2\n,1,2\n":                "line 2 has no label",
		"A,1,2\nB,\"1,2\n":             "line 2",
		"A,1,2\nB,\"1,234\",2\n":       "line 2, column 2: the mark",
		"A;1,5;2\nB;1;1.200\n":         "line 2, column 3: the mark",
		"Survey,,\nlabel,x,y\nA,1,2\n": "remove any title",
		"0.5,1.5\n0.25,2.5\n":          "name one with --label",
		"\x1f\x8b\x08\x00":             "not text in UTF-8",
		"A,1,2\nB,3,4\n":               "at least 5 of each",
		tenClasses() + "a,1,2\n":       `class "a" (first on line 61) has only 1`,
	} {
		path := write(t, filepath.Join(t.TempDir(), "data.csv"), text)
		if _, err := load(path, "", 0); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: got %v, want the path and %q", text, err, want)
		}
	}
}

// writeImages writes ten classes of plain images, five under each of two folders.
func writeImages(t *testing.T, root, train, test string) {
	t.Helper()
	for c := range 10 {
		folder := filepath.Join(root, []string{train, test}[c/5], fmt.Sprint("class", c))
		write(t, filepath.Join(folder, "._0.png"), "left by macOS")
		for i := range manyShots + 1 {
			img := imaging.New(4+i, 4, color.NRGBA{uint8(20 * c), uint8(i), 0, 255})
			if err := imaging.Save(img, filepath.Join(folder, fmt.Sprint(i, ".png"))); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestImageLayouts(t *testing.T) {
	var want [][]float64
	for _, layout := range [][2]string{{"train", "test"}, {"meta-train", "meta-test"}, {"data", "data"}, {"", ""}} {
		root := t.TempDir()
		writeImages(t, root, layout[0], layout[1])
		if layout[0] == "data" {
			write(t, filepath.Join(root, "splits/bertinetto/train.txt"), "class0\r\nclass1\r\nclass2\r\nclass3\r\nclass4\r\n")
			write(t, filepath.Join(root, "splits/bertinetto/test.txt"), "class5\nclass6\nclass7\nclass8\nclass9")
		}
		data, err := load(root, "", 0)
		if err != nil {
			t.Fatalf("%v: %v", layout, err)
		}
		got := data.test[0].samples
		if want == nil {
			want = got
		}
		// Red is 100 here; over the training classes it has mean 40 and variance 800.
		if red := got[0][0]; data.test[0].name != "class5" || red < 2.12 || red > 2.13 || !reflect.DeepEqual(got, want) {
			t.Errorf("%v: the first unseen class is %s, with a red of %v", layout, data.test[0].name, red)
		}
	}
}

func TestMalformedFolders(t *testing.T) {
	for want, spoil := range map[string]func(root string) error{
		"9.png is not a readable image": func(root string) error { return os.WriteFile(root+"/test/class5/9.png", nil, 0o644) },
		"in both splits":                func(root string) error { return os.Rename(root+"/test/class5", root+"/test/class0") },
		"has only 5":                    func(root string) error { return os.Remove(root + "/train/class1/0.png") },
		"test is missing":               func(root string) error { return os.RemoveAll(root + "/test") },
	} {
		root := t.TempDir()
		writeImages(t, root, "train", "test")
		if err := spoil(root); err != nil {
			t.Fatal(err)
		}
		if _, err := load(root, "", 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
