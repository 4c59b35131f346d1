package maskfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func firstPage(data []byte) (*Mask, error) {
	pages, err := pagesOf(data)
	if err != nil {
		return nil, err
	}
	return pages[0]()
}

func pagesOf(data []byte) ([]Page, error) {
	file, err := Open(data, func(size image.Point) bool { return size == image.Pt(3, 2) }, func(string) {})
	return file.Pages, err
}

func npy(descr, order, shape string, items any) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	file := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	var byteOrder binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		byteOrder = binary.BigEndian
	}
	file, _ = binary.Append(append(file, header...), byteOrder, items)
	return file
}

func npz(names string, files ...[]byte) []byte {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for i, file := range files {
		w, _ := writer.Create(strings.Fields(names)[i] + ".npy")
		_, _ = w.Write(file)
	}
	_ = writer.Close()
	return archive.Bytes()
}

var (
	plainArray = npy("|b1", "False", "2, 3", []uint8{1, 1, 0, 0, 0, 0})
	// arrays lead to their pages' labels, row by row.
	arrays = map[string]struct {
		file []byte
		want string
	}{
		"bool":             {plainArray, "[110000]"},
		"ids":              {npy("<i8", "False", "2, 3", []int64{2, 2, 0, -1, 7, 7}), "[220077]"},
		"big-endian":       {npy(">u2", "False", "2L, 3L", []uint16{2, 2, 0, 0, 7, 7}), "[220077]"},
		"large ids":        {npy("<u4", "False", "2, 3", []uint32{1<<31 + 1, 0, 0, 0, 0, 1 << 31}), "[200001]"},
		"by column":        {npy("|i1", "True", "2, 3", []int8{1, 0, 1, 0, 0, 0}), "[110000]"},
		"probabilities":    {npy("<f4", "False", "2, 3", []float32{0.9, 0.6, 0.4, -0.01, float32(math.NaN()), 0.1}), "[110000]"},
		"photograph":       {npy("<f4", "False", "2, 2", []float32{0.3, 0.6, 0.4, 0.9}), errPhoto.Error()},
		"logits":           {npy("<f8", "False", "1, 1, 2, 3", []float64{9.5, 0.2, -0.1, -7, -7, -7}), "[110000]"},
		"half floats":      {npy("<f2", "False", "2, 3", []uint16{0x3c00, 0x3a00, 0x3400, 0, 1, 0x8000}), "[110000]"},
		"planes first":     {npy("|b1", "False", "2, 1, 2, 3", []uint8{1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1}), "[110000 000011]"},
		"planes last":      {npy("|u1", "False", "3, 2, 2", []uint8{1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 1}), "[110000 000011]"},
		"RGB":              {npy("|u1", "False", "4, 2, 3", append([]uint8{128, 0, 0, 0, 128, 0}, make([]uint8, 18)...)), "[12000000]"},
		"archive":          {npz("a b c", plainArray, npy("<f4", "False", "1,", []float32{1}), plainArray), "[110000 110000]"},
		"boxes and labels": {npz("a boxes labels", plainArray, npy("<f4", "False", "1, 4", []float32{1, 2, 3, 4}), npy("<U1", "False", "1,", []uint32{65})), "[110000]"},
		"masks and logits": {npz("logits low_masks masks", plainArray, plainArray, plainArray), "[110000]"},
		"255 in 16 bits":   {npy("<u2", "False", "2, 3", []uint16{2, 2, 0, 0, 255, 255}), "[110022]"},
		"void in 64 bits":  {npy("<i8", "False", "2, 3", []int64{2, 2, 0, 0, 255, 255}), "[220000]"},
		"255 after 254":    {npy("|u1", "False", "2, 3", []uint8{2, 2, 0, 254, 0, 255}), "[110203]"},
		"pickle":           {npy("|O", "False", "", []uint8{0x80}), errNPYType.Error()},
		"cut short":        {plainArray[:len(plainArray)-1], "its array is cut short; save or copy it again"},
		"claims too much":  {npy("<f8", "False", "4611686018427387904, 4", []float64{1, 2, 3, 4}), "its array is cut short; save or copy it again"},
		"no header":        {plainArray[:20], errNPYHeader.Error()},
		"a list":           {npy("|u1", "False", "2,", []uint8{1, 1}), "its array has 1 axes: " + errNoPlane.Error()},
	}
)

func describePages(file []byte) string {
	pages, err := pagesOf(file)
	var all []string
	for _, page := range pages {
		m, err := page()
		if err != nil {
			return err.Error()
		}
		digits := slices.Clone(m.Pix)
		for i := range digits {
			digits[i] += '0'
		}
		all = append(all, string(digits))
	}
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(all)
}

func TestNumPyArrays(t *testing.T) {
	for name, c := range arrays {
		if got := describePages(c.file); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestTooManyInstancesAreNoSoftMask(t *testing.T) {
	cells := image.NewGray16(image.Rect(0, 0, 200, 200))
	for i := range 200 * 200 {
		binary.BigEndian.PutUint16(cells.Pix[2*i:], uint16(i/2000*20+i%200/10))
	}
	var file bytes.Buffer
	vt.Check(t, png.Encode(&file, cells))
	_, err := firstPage(file.Bytes())
	vt.Refused(t, err, "limit of 254")
}

func FuzzNumPy(f *testing.F) {
	for _, c := range arrays {
		f.Add(c.file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if m, err := firstPage(file); err == nil && (len(m.IDs()) == 0 || len(m.Pix) != m.Width*m.Height) {
			t.Errorf("accepted %d labels with ids %v", len(m.Pix), m.IDs())
		}
	})
}
