package tiff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/media/raster"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func open(t testing.TB, data []byte) *File {
	t.Helper()
	file, err := Open(bytes.NewReader(data), int64(len(data)))
	vt.Check(t, err)
	return file
}

func decode(t *testing.T, file *File, index int) *raster.Raster {
	t.Helper()
	page, err := file.Page(index)
	vt.Check(t, err)
	picture, err := page.Decode()
	vt.Check(t, err)
	return raster.From(picture)
}

// tifffileFiles were written by Python's tifffile. Each has two pages of 20 × 18, whose samples are
// 100·page + 3·y + 2·x + 7·channel.
func tifffileFiles(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/*.tif")
	if err != nil || len(paths) == 0 {
		t.Fatal("no files in testdata", err)
	}
	return paths
}

func TestReadsWhatTifffileWrites(t *testing.T) {
	for _, path := range tifffileFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			r, tolerance := decode(t, open(t, vt.Read(t, path)), 1), 0.0
			if strings.Contains(path, "jpeg") {
				tolerance = 3
			}
			for i, got := range r.Values {
				x, y, channel := i/r.Channels%20, i/r.Channels/20, i%r.Channels
				if want := float64(100 + 3*y + 2*x + 7*channel); channel < 3 &&
					math.Abs(float64(got)-want) > tolerance {
					t.Fatalf("channel %d at %d,%d is %v, want %v", channel, x, y, got, want)
				}
			}
		})
	}
}

func TestKindsOfSample(t *testing.T) {
	type tags = map[uint16]uint32
	for name, c := range map[string]struct {
		tags  tags
		strip []byte
		want  []float32
	}{
		"signed": {tags{vt.TagBits: 16, vt.TagFormat: signed}, vt.Samples[int16](-300, 5), []float32{-300, 5}},
		"double": {tags{vt.TagBits: 64, vt.TagFormat: float}, vt.Samples(-0.25, 1e6), []float32{-0.25, 1e6}},
		"4 bits": {tags{vt.TagBits: 4}, []byte{0xf1}, []float32{255, 17}},
		"white is zero": {tags{vt.TagBits: 16, vt.TagPhotometric: 0}, vt.Samples[uint16](0, 65534),
			[]float32{65535, 1}},
		"two bands": {tags{vt.TagBits: 32, vt.TagSamples: 2}, vt.Samples[uint32](1, 2, 3, 4),
			[]float32{1, 2, 0, 3, 4, 0}},
		"premultiplied": {
			tags{vt.TagBits: 32, vt.TagFormat: float, vt.TagSamples: 2, vt.TagExtraSamples: premultipliedAlpha},
			vt.Samples[float32](0.25, 0.5, 1, 1), []float32{0.5, 0.5, 1, 1},
		},
	} {
		for _, big := range []bool{false, true} {
			file := vt.TIFF{Size: image.Pt(2, 1), Big: big, Tags: c.tags, Pages: [][]byte{c.strip}}
			if got := decode(t, open(t, file.Bytes()), 0).Values; !slices.Equal(got, c.want) {
				t.Errorf("%s, BigTIFF %t: got %v, want %v", name, big, got, c.want)
			}
		}
	}
}

// numbered has pages of one pixel, whose value is the page's index.
func numbered(pages int, description string) vt.TIFF {
	file := vt.TIFF{Size: image.Pt(1, 1), Description: description}
	for i := range pages {
		file.Pages = append(file.Pages, []byte{byte(i)})
	}
	return file
}

const ome = `<?xml version="1.0" encoding="UTF-8"?><OME><Image>` +
	`<Pixels DimensionOrder="XYTCZ" SizeC="2" SizeZ="1" SizeT="5"><Channel SamplesPerPixel="1"/></Pixels></Image></OME>`

func TestStackFollowsTheDescription(t *testing.T) {
	// The last figure is the page of frame 1 with the last channel and slice.
	for description, want := range map[string][6]int{
		"":                                   {12, 1, 1, 0, 0, 1},
		"ImageJ=1\nimages=12\n":              {12, 1, 1, 0, 0, 1},
		"ImageJ=1\nimages=12\nchannels=12\n": {12, 1, 1, 0, 0, 1},
		"ImageJ=1\nchannels=2\nslices=6\n":   {6, 2, 1, 0, 0, 3},
		"ImageJ=1\nchannels=2\nslices=3\nframes=2\n": {2, 2, 3, 0, 0, 11},
		"ImageJ=1\nchannels=5\nframes=4\n":           {2, 5, 1, 0, 8, 9},
		ome:                                          {5, 2, 1, 2, 0, 6},
		`{"shape": [3, 4, 1, 1], "axes": "CTYX"}`:    {4, 3, 1, 0, 0, 9},
	} {
		s := open(t, numbered(12, description).Bytes()).Stack()
		got := [6]int{s.Frames, s.Channels, s.Slices, s.Unused, s.Missing, s.Page(1, s.Channels-1, s.Slices-1)}
		if got != want {
			t.Errorf("%q gives %v, want %v", description, got, want)
		}
	}
}

func TestPagesWithoutTags(t *testing.T) {
	stack := numbered(5, "ImageJ=1\nimages=5\n")
	stack.TagsOnFirst = true
	file := open(t, stack.Bytes())
	if file.Pages() != 5 || file.Damage != nil || decode(t, file, 4).Values[0] != 4 {
		t.Errorf("%d pages, damage %v", file.Pages(), file.Damage)
	}
}

func TestBrokenListOfPages(t *testing.T) {
	data := numbered(3, "").Bytes()
	if file := open(t, data[:len(data)-10]); file.Pages() != 2 || file.Damage == nil {
		t.Errorf("cut short: %d pages, damage %v", file.Pages(), file.Damage)
	}
	binary.LittleEndian.PutUint32(data[len(data)-4:], binary.LittleEndian.Uint32(data[4:]))
	if file := open(t, data); file.Pages() != 3 || file.Damage == nil {
		t.Errorf("a loop: %d pages, damage %v", file.Pages(), file.Damage)
	}
}

func TestSizeIsCheckedFromTheTags(t *testing.T) {
	for _, file := range []vt.TIFF{
		{Size: image.Pt(limits.MaxSide+1, 1)},
		{Size: image.Pt(12000, 12000), Big: true},
		{Size: image.Pt(1, 1), Tags: map[uint16]uint32{tagTileWidth: 1 << 20, tagTileHeight: 1 << 20}},
		{Size: image.Pt(8000, 8000), Tags: map[uint16]uint32{vt.TagSamples: 1000}},
	} {
		file.Pages = [][]byte{{0}}
		if _, err := open(t, file.Bytes()).Page(0); !errors.Is(err, limits.ErrTooLarge) {
			t.Errorf("%v, %v: got %v", file.Size, file.Tags, err)
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, path := range tifffileFiles(f) {
		f.Add(vt.Read(f, path))
	}
	for _, description := range []string{ome, "ImageJ=1\nchannels=2\nframes=3\n",
		`{"shape": [2, 3, 1, 1], "axes": "ZTYX"}`} {
		f.Add(numbered(6, description).Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		const quickPages, quickBytes = 4, 1 << 16
		Orientation(data)
		file, err := Open(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		for _, s := range []Stack{file.Stack(), file.Stack().AsOneOfMany()} {
			if last := s.Page(s.Frames-1, s.Channels-1, s.Slices-1); s.Frames < 1 || last >= file.Pages() {
				t.Fatalf("%+v does not fit %d pages", s, file.Pages())
			}
		}
		for i := range min(quickPages, file.Pages()) {
			page, err := file.Page(i)
			if err != nil || page.Size.X*page.Size.Y > quickBytes || page.rowBytes()*page.block.Y > quickBytes {
				continue
			}
			if picture, err := page.Decode(); err == nil && picture.Bounds().Size() != page.Size {
				t.Fatalf("a page of %v decodes to %v", page.Size, picture.Bounds())
			}
		}
	})
}
