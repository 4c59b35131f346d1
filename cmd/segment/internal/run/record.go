package run

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/gob"
	"image"
	"image/png"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/mask"
)

// record is a journal's entry for a frame.
type record struct {
	// Name and Checksum identify the frame.
	Name     string
	Checksum uint32
	// PNG is the mask's file.
	PNG     []byte
	Objects []export.Object
}

// recorder appends records, reusing its buffers.
type recorder struct {
	journal    *journal.Journal
	compressor *flate.Writer
	buffer     bytes.Buffer
}

func (r *recorder) append(entry record) (err error) {
	if r.compressor == nil {
		if r.compressor, err = flate.NewWriter(nil, flate.BestSpeed); err != nil {
			return err
		}
	}
	r.buffer.Reset()
	r.compressor.Reset(&r.buffer)
	if err := cmp.Or(gob.NewEncoder(r.compressor).Encode(entry), r.compressor.Close()); err != nil {
		return err
	}
	return r.journal.Append(r.buffer.Bytes())
}

func readRecord(cursor *journal.Cursor) (entry record, labels *mask.Labels, err error) {
	data, err := cursor.Next()
	if err != nil {
		return entry, nil, err
	}
	if err := gob.NewDecoder(flate.NewReader(bytes.NewReader(data))).Decode(&entry); err != nil {
		return entry, nil, err
	}
	decoded, err := png.Decode(bytes.NewReader(entry.PNG))
	paletted, ok := decoded.(*image.Paletted)
	if !ok {
		return entry, nil, cmp.Or(err, journal.ErrDamaged)
	}
	return entry, &mask.Labels{Width: paletted.Rect.Dx(), Height: paletted.Rect.Dy(), Pix: paletted.Pix}, nil
}

// crop keeps the part of a matte that is not 0.
func crop(matte *image.Alpha) *image.Alpha {
	var bounds image.Rectangle
	for y := range matte.Rect.Dy() {
		row := bytes.TrimRight(matte.Pix[y*matte.Stride:][:matte.Rect.Dx()], "\x00")
		bounds = bounds.Union(image.Rect(len(row)-len(bytes.TrimLeft(row, "\x00")), y, len(row), y+1))
	}
	if bounds.Empty() {
		bounds = image.Rect(0, 0, 1, 1)
	}
	cropped := image.NewAlpha(bounds)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		copy(cropped.Pix[cropped.PixOffset(bounds.Min.X, y):][:bounds.Dx()], matte.Pix[matte.PixOffset(bounds.Min.X, y):])
	}
	return cropped
}

// underlay adds objects that were tracked backward to a frame. They take only what the frame's own objects leave free.
func underlay(frame *export.Frame, labels *mask.Labels, objects []export.Object) {
	above := len(frame.Objects)
	for _, object := range objects {
		var box image.Rectangle
		for y := object.Box.Min.Y; y < object.Box.Max.Y; y++ {
			left, right := object.Box.Max.X, 0
			for x := object.Box.Min.X; x < object.Box.Max.X; x++ {
				if i := y*labels.Width + x; labels.Pix[i] == object.ID && frame.Labels.Pix[i] == 0 {
					frame.Labels.Pix[i], left, right = object.ID, min(left, x), x+1
				}
			}
			box = box.Union(image.Rectangle{Min: image.Pt(left, y), Max: image.Pt(right, y+1)})
		}
		if object.Box = box; box.Empty() {
			continue
		}
		for _, other := range frame.Objects[:above] {
			if object.Matte != nil {
				yield(object.Matte, other.Matte)
			}
		}
		frame.Objects = append(frame.Objects, object)
	}
	slices.SortFunc(frame.Objects, func(a, b export.Object) int { return cmp.Compare(a.ID, b.ID) })
}

// yield lowers a matte to what the one above it leaves.
func yield(matte, above *image.Alpha) {
	shared := matte.Rect.Intersect(above.Rect)
	for y := shared.Min.Y; y < shared.Max.Y; y++ {
		for x := shared.Min.X; x < shared.Max.X; x++ {
			i := matte.PixOffset(x, y)
			matte.Pix[i] = min(matte.Pix[i], 0xff-above.AlphaAt(x, y).A)
		}
	}
}
