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
		"deep palette": {tags{vt.TagBits: 16, vt.TagPhotometric: paletted}, vt.Samples[uint16](7, 40000),
			[]float32{7, 40000}},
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

// omeWith describes six times of two channels, in Latin-1.
func omeWith(runs string) string {
	return `<?xml version="1.0" encoding="ISO-8859-1"?><OME><Image Name="5 ` + "\xb5" + `m">` +
		`<Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="1" SizeT="6">` + runs + `</Pixels></Image></OME>`
}

func TestAnOrderInDoubtIsRefused(t *testing.T) {
	for description, word := range map[string]string{
		`{"shape": [2, 6, 1, 1], "axes": "QQYX"}`:              "2 by 6",
		`{"shape": [6, 2, 1, 1], "axes": "TPYX"}`:              "6 by 2",
		strings.Replace(omeWith(""), "ISO-8859-1", "UTF-8", 1): "OME-XML",
		`<OME><BinaryOnly MetadataFile="a.ome"/></OME>`:        "another file",
	} {
		_, err := open(t, numbered(12, description).Bytes()).Stack("")
		vt.Refused(t, err, word)
	}
}

// The files in testdata/axes were written by tifffile too. Their samples are 40·time + 10·(channel or slice) + x + y.
func TestAxesThatAreStoredWithinAPage(t *testing.T) {
	for name, want := range map[string][3]int{
		"tcyx": {5, 3, 1}, "tzyx": {5, 1, 4}, "unnamed": {5, 3, 1}, "three-times": {3, 1, 1}, "tyxz": {5, 1, 3},
		"truncated": {5, 1, 1}, "volume": {5, 1, 1}, "tiled-volume": {5, 1, 1},
	} {
		file := open(t, vt.Read(t, "testdata/axes/"+name+".tif"))
		s, err := file.Stack("")
		if got := [3]int{s.Frames, s.Channels, s.Slices}; err != nil || got != want {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, want)
			continue
		}
		r := decode(t, file, s.Page(s.Frames-2, s.Channels-1, s.Slices-1))
		got, last := r.Values[len(r.Values)-1], 40*(s.Frames-2)+10*(s.Channels+s.Slices-2)+r.Size.X+r.Size.Y-2
		if r.Channels != 1 || got != float32(last) {
			t.Errorf("%s: the last of %d channels is %v, want %d", name, r.Channels, got, last)
		}
	}
}

func TestStackFollowsTheDescription(t *testing.T) {
	// The last figure is the page of frame 1 with the last channel and slice.
	for description, want := range map[string][6]int{
		"":                                   {12, 1, 1, 0, 0, 1},
		"ImageJ=1\nimages=12\n":              {12, 1, 1, 0, 0, 1},
		"ImageJ=1\nimages=12\nchannels=12\n": {12, 1, 1, 0, 0, 1},
		"ImageJ=1\nchannels=2\nslices=6\n":   {6, 2, 1, 0, 0, 3},
		"ImageJ=1\nchannels=2\nslices=3\nframes=2\n":  {2, 2, 3, 0, 0, 11},
		"ImageJ=1\nchannels=2\nslices=6\norder=zct\n": {6, 2, 1, 0, 0, 7},
		"ImageJ=1\nchannels=5\nframes=4\n":            {2, 5, 1, 0, 8, 9},
		ome:                                           {5, 2, 1, 2, 0, 6},
		`{"shape": [3, 4, 1, 1], "axes": "CTYX"}`:     {4, 3, 1, 0, 0, 9},
		`{"shape": [6, 2, 1, 1], "axes": "QQYX"}`:     {6, 2, 1, 0, 0, 3},
		`{"shape": [4, 1, 1], "axes": "QYX"}`:         {12, 1, 1, 0, 0, 1},
		`{"shape": [3, 1, 1], "axes": "ZYX"}`:         {4, 1, 3, 0, 0, 5},
		omeWith(`<TiffData/>`):                        {6, 2, 1, 0, 0, 3},
		omeWith(`<TiffData IFD="2" PlaneCount="5"/>`): {2, 2, 1, 7, 7, 5},
		omeWith(`<TiffData IFD="9" FirstT="1" FirstC="1"/><TiffData IFD="4" PlaneCount="3"/>`): {2, 2, 1, 8, 8, 9},
		omeWith(`<TiffData IFD="0" FirstC="1"><UUID FileName="b.tif"/></TiffData>` +
			`<TiffData IFD="7"><UUID FileName="a.tif"/></TiffData><TiffData IFD="5" FirstT="1"><UUID FileName="a.tif"/></TiffData>`,
		): {2, 1, 1, 10, 10, 5},
	} {
		s, err := open(t, numbered(12, description).Bytes()).Stack("a.tif")
		vt.Check(t, err)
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
		stack, err := file.Stack("")
		if err != nil {
			return
		}
		for _, s := range []Stack{stack, stack.AsOneOfMany()} {
			if last := s.Page(s.Frames-1, s.Channels-1, s.Slices-1); s.Frames < 1 || last >= file.Pages() {
				t.Fatalf("%+v does not fit %d pages", s, file.Pages())
			}
		}
		for i := range min(quickPages, file.Pages()) {
			page, err := file.Page(i)
			if err != nil || page.Size.X*page.Size.Y > quickBytes || page.rowBytes()*page.block.Y*page.blockDepth > quickBytes {
				continue
			}
			if picture, err := page.Decode(); err == nil && picture.Bounds().Size() != page.Size {
				t.Fatalf("a page of %v decodes to %v", page.Size, picture.Bounds())
			}
		}
	})
}
