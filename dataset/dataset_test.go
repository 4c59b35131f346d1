package dataset_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/dataset"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
)

// describe spells out a dataset: each video's frames, with * on those not listed, and its objects as id@first.
func describe(path string, options dataset.Options) string {
	d, err := dataset.Open(path, options)
	if err != nil {
		return err.Error()
	}
	words := []string{d.Kind.String(), d.Split}
	for _, name := range d.Names {
		v, err := d.Video(name)
		if err != nil {
			return err.Error()
		}
		words = append(words, name+":")
		for _, frame := range v.Frames {
			words = append(words, frame.Name[len(frame.Name)-2:]+map[bool]string{false: "*"}[frame.Listed])
		}
		for _, object := range v.Objects {
			words = append(words, fmt.Sprintf("%d@%d", object.ID, object.First))
		}
	}
	return strings.Join(words, " ")
}

func expect(t *testing.T, path string, options dataset.Options, want string) {
	t.Helper()
	if got := describe(path, options); !strings.HasSuffix(got, want) {
		t.Errorf("%s with %+v:\n got %s\nwant %s", path, options, got, want)
	}
}

func TestDAVIS(t *testing.T) {
	above := t.TempDir()
	root := filepath.Join(above, "DAVIS")
	video := fake.Video{1: {0, 1, 2}, 4: {0, 1}}
	fake.DAVIS(t, root, "2017/val", map[string]fake.Video{"b": video}, true)
	fake.DAVIS(t, root, "2017/train", map[string]fake.Video{"a": video}, true)
	fake.WriteFile(t, []byte("b\n"), root, "ImageSets", "2016", "val.txt")
	fake.WriteFile(t, nil, root, "JPEGImages", "480p", "b", "._00000.jpg")

	expect(t, root, dataset.Options{}, "DAVIS 2017 2017/val b: 00 01 02 1@0 4@0")
	expect(t, above, dataset.Options{Split: "valid"}, "DAVIS 2017 2017/val b: 00 01 02 1@0 4@0")
	expect(t, root, dataset.Options{Split: "2016/val"}, "DAVIS 2016 2016/val b: 00 01 02 1@0")
	expect(t, root, dataset.Options{Videos: []string{"a", "a"}}, "2017/train a: 00 01 02 1@0 4@0")
	expect(t, filepath.Join(root, "JPEGImages", "480p"), dataset.Options{Split: "train"}, "2017/train a: 00 01 02 1@0 4@0")
	expect(t, root, dataset.Options{Split: "test"}, `no split "test"; choose from 2017/val, 2016/val, 2017/train`)
	expect(t, root, dataset.Options{Split: "val", Videos: []string{"a", "b"}}, `no video "a" (1 of the 2 listed are not in it); check the list and the split`)

	fake.Remove(t, root, "ImageSets")
	expect(t, root, dataset.Options{}, "DAVIS 2017  a: 00 01 02 1@0 4@0 b: 00 01 02 1@0 4@0")
	fake.WriteFile(t, []byte("/JPEGImages/480p/a/00000.jpg /Annotations/480p/a/00000.png \n/JPEGImages/480p/a/00001.jpg /Annotations/480p/a/00001.png \n"),
		root, "ImageSets", "480p", "val.txt")
	expect(t, root, dataset.Options{}, "DAVIS 2016 480p/val a: 00 01 02 1@0")

	fake.Remove(t, root, "JPEGImages", "480p", "a", "00001.jpg")
	expect(t, root, dataset.Options{}, "lacks frame 00001; unpack the dataset again, or leave the video out")
	if _, err := dataset.Open(t.TempDir(), dataset.Options{}); !errors.Is(err, dataset.ErrLayout) {
		t.Errorf("an empty folder gave %v", err)
	}
}

func TestYouTube(t *testing.T) {
	root := t.TempDir()
	valid := filepath.Join(root, "valid")
	fake.YouTube(t, valid, map[string]fake.Video{"v": {2: {5, 15}, 5: {10, 15}}}, nil, false)
	fake.YouTube(t, filepath.Join(root, "train"), map[string]fake.Video{"t": {1: {0, 5, 10}}, "u": {1: {0, 5}}}, nil, true)
	const listed = "YouTube-VOS valid v: 05 10 15 2@0 5@1"
	expect(t, root, dataset.Options{}, listed)
	expect(t, valid, dataset.Options{Split: "val"}, listed)
	expect(t, root, dataset.Options{Videos: []string{"u"}}, "train u: 00 05 1@0")

	fake.WriteImages(t, []int{4, 5, 7, 10, 15, 16}, root, "valid_all_frames", "JPEGImages", "v")
	for _, path := range []string{root, valid, filepath.Join(root, "valid_all_frames")} {
		expect(t, path, dataset.Options{}, "valid v: 04* 05 07* 10 15 16* 2@1 5@3")
		expect(t, path, dataset.Options{ListedOnly: true}, listed)
	}

	fake.WriteMask(t, fake.Stripes(), root, "train", "Annotations", "t", "00000.png")
	expect(t, root, dataset.Options{Videos: []string{"t"}}, "t: 00 05 10 1@1")
	fake.Remove(t, valid, "Annotations", "v", "00010.png")
	expect(t, root, dataset.Options{}, "00010.png should hold object 5, as meta.json says, but is missing or lacks it; unpack the dataset again")
}

func TestFaultyMeta(t *testing.T) {
	for meta, want := range map[string]string{
		"{\n\"videos\": {,":        "line 2 is not valid JSON",
		`{"videos": []}`:           `unexpected array in "videos"`,
		`{}`:                       `lists no "videos"`,
		`{"videos": {"../a": {}}}`: "cannot be a video's name",
		`{"videos": {"a": {}}}`:    `has no "objects"`,
		`{"videos":{"a":{"objects":{"255":{}}}}}`:                "not a number from 1 to 254",
		`{"videos":{"a":{"objects":{"1":{}}}}}`:                  `has no "frames"`,
		`{"videos":{"a":{"objects":{"1":{"frames":["../0"]}}}}}`: "cannot be a frame's name",
	} {
		path := fake.WriteFile(t, []byte(meta), t.TempDir(), "meta.json")
		if got := describe(filepath.Dir(path), dataset.Options{}); !strings.Contains(got, want) || !strings.Contains(got, path) {
			t.Errorf("%s: got %s, want %s", meta, got, want)
		}
	}
}

func TestReadList(t *testing.T) {
	const object = `{"objects": {"1": {"frames": ["0"]}}}`
	for _, text := range []string{
		"b\na\nb", "\ufeffa\r\n\r\n# note\r\n b \t\r\n", "a/\rb/\r", "\"a\",,\n\"b\",,\n,,\n", "\xff\xfea\x00\n\x00b\x00",
		`{"videos": {"a": ` + object + `, "b": ` + object + `}}`,
	} {
		names, err := dataset.ReadList(fake.WriteFile(t, []byte(text), t.TempDir(), "list"))
		if err != nil || !slices.Equal(names, []string{"a", "b"}) {
			t.Errorf("%q: got %q, %v", text, names, err)
		}
	}
	for _, text := range []string{"", "# none\n", "../a\n", "{", "a\x00\n\x00b\x00", "caf\xe9\n"} {
		if names, err := dataset.ReadList(fake.WriteFile(t, []byte(text), t.TempDir(), "list")); err == nil {
			t.Errorf("%q: got %q, want an error", text, names)
		}
	}
}

func TestUnpaddedFramesKeepTheirOrder(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"10", "9"} {
		fake.WriteMask(t, fake.Stripes(1), folder, "a", name+".png")
	}
	if err := os.Symlink("a", filepath.Join(folder, "link")); err != nil {
		t.Fatal(err)
	}
	d, err := dataset.OpenTruth(folder, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if v, err := d.Video("link"); err != nil || v.Frames[0].Name != "9" {
		t.Errorf("got %+v, %v", v, err)
	}
}
