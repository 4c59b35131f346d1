// Package datasettest writes tiny datasets for tests.
package datasettest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/jpeg"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/physeg/physeg/mask"
)

// Width and Height are the size of every frame.
const Width, Height = 32, 16

// Video gives each object's id the numbers of the frames that list it.
type Video map[uint8][]int

// Every lists the frames from first to last in steps.
func Every(step, first, last int) (frames []int) {
	for n := first; n <= last; n += step {
		frames = append(frames, n)
	}
	return frames
}

// Name is the name of frame n.
func Name(n int) string { return fmt.Sprintf("%05d", n) }

// Stripes draws each object, of ids up to 15, as a stripe that stays in its place.
func Stripes(ids ...uint8) *mask.Labels {
	labels := mask.NewLabels(Width, Height)
	for i := range labels.Pix {
		if id := uint8(i % Width / 2); slices.Contains(ids, id) {
			labels.Pix[i] = id
		}
	}
	return labels
}

// WriteFile writes a file, and the folders above it.
func WriteFile(t testing.TB, data []byte, elem ...string) string {
	t.Helper()
	path := filepath.Join(elem...)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// WriteMask writes a palette PNG.
func WriteMask(t testing.TB, labels *mask.Labels, elem ...string) {
	t.Helper()
	var encoded bytes.Buffer
	if err := labels.WritePNG(&encoded); err != nil {
		t.Fatal(err)
	}
	WriteFile(t, encoded.Bytes(), elem...)
}

// Remove removes a file or folder that must exist.
func Remove(t testing.TB, elem ...string) {
	t.Helper()
	path := filepath.Join(elem...)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	if err := os.RemoveAll(path); err != nil {
		t.Fatal(err)
	}
}

// Contents maps the path of each file below root, from its leading slash, to its bytes.
func Contents(t testing.TB, root string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		files[strings.TrimPrefix(path, root)] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

var blackFrame = sync.OnceValues(func() ([]byte, error) {
	var encoded bytes.Buffer
	err := jpeg.Encode(&encoded, image.NewGray(image.Rect(0, 0, Width, Height)), nil)
	return encoded.Bytes(), err
})

// WriteImages writes black frames into a video's folder.
func WriteImages(t testing.TB, frames []int, elem ...string) {
	t.Helper()
	data, err := blackFrame()
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range frames {
		WriteFile(t, data, filepath.Join(elem...), Name(n)+".jpg")
	}
}

// Write writes the video's frames, and either all its masks or only each object's first.
func (v Video) Write(t testing.TB, images, annotations string, fullTruth bool) {
	t.Helper()
	shown := map[int][]uint8{}
	for id, frames := range v {
		for i, n := range frames {
			ids := shown[n]
			if fullTruth || i == 0 {
				ids = append(ids, id)
			}
			shown[n] = ids
		}
	}
	WriteImages(t, slices.Collect(maps.Keys(shown)), images)
	for n, ids := range shown {
		if len(ids) > 0 {
			WriteMask(t, Stripes(ids...), annotations, Name(n)+".png")
		}
	}
}

// DAVIS adds a split, such as "2017/val", to a DAVIS root.
func DAVIS(t testing.TB, root, split string, videos map[string]Video, fullTruth bool) {
	t.Helper()
	var list []byte
	for name, v := range videos {
		list = append(list, name+"\n"...)
		images := filepath.Join(root, "JPEGImages", "480p", name)
		v.Write(t, images, filepath.Join(root, "Annotations", "480p", name), fullTruth)
	}
	WriteFile(t, list, root, "ImageSets", split+".txt")
}

// YouTube writes a YouTube-VOS split. An object's category goes by its id, and is null if there is none.
func YouTube(t testing.TB, folder string, videos map[string]Video, categories map[uint8]any, fullTruth bool) {
	t.Helper()
	listed := map[string]any{}
	for name, v := range videos {
		v.Write(t, filepath.Join(folder, "JPEGImages", name), filepath.Join(folder, "Annotations", name), fullTruth)
		objects := map[string]any{}
		for id, frames := range v {
			var names []string
			for _, n := range frames {
				names = append(names, Name(n))
			}
			objects[strconv.Itoa(int(id))] = map[string]any{"category": categories[id], "frames": names}
		}
		listed[name] = map[string]any{"objects": objects}
	}
	meta, err := json.Marshal(map[string]any{"videos": listed})
	if err != nil {
		t.Fatal(err)
	}
	WriteFile(t, meta, folder, "meta.json")
}
