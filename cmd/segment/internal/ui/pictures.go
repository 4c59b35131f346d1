package ui

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"net/http"
	"slices"
	"strconv"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/session"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/mask"
)

func frameNumber(r *http.Request) (int, error) {
	frame, err := strconv.Atoi(r.PathValue("frame"))
	if err != nil {
		return 0, session.ErrNoFrame
	}
	return frame, nil
}

// frame sends a JPEG. The query names the fields of session.Want that are set.
func (a api) frame(w http.ResponseWriter, r *http.Request) error {
	defer a.Attend()()
	index, err := frameNumber(r)
	if err != nil {
		return err
	}
	query := r.URL.Query()
	want := session.Want{Draft: query.Has("draft"), Proxy: query.Has("proxy"), Backward: query.Has("backward")}
	picture, err := a.Picture(r.Context(), index, want)
	if err != nil {
		return err
	}
	w.Header().Set("Frame-Seconds", strconv.FormatFloat(picture.Time.Seconds(), 'f', -1, 64))
	w.Header().Set("Frame-Reduced", strconv.FormatBool(picture.Reduced))
	write(w, "image/jpeg", picture.JPEG)
	return nil
}

// shape is an object's mask as the page draws it.
type shape struct {
	ID         prompt.ID `json:"id"`
	Confidence float32   `json:"confidence"`
	InDoubt    bool      `json:"inDoubt"`
	Outdated   bool      `json:"outdated"`
	// Rows has an entry for each row from Top down: the columns at which the object starts and stops, by turns.
	Top  int     `json:"top"`
	Rows [][]int `json:"rows"`
}

func shapesOf(masks tracking.Masks) []shape {
	shapes := []shape{}
	for _, o := range masks.Objects {
		shapes = append(shapes, shape{
			ID:         o.ID,
			Confidence: o.Confidence,
			InDoubt:    o.InDoubt,
			Outdated:   slices.Contains(masks.Outdated, o.ID),
			Top:        o.Box.Min.Y,
			Rows:       rowsOf(masks.Labels, o.ID.Label(), o.Box),
		})
	}
	return shapes
}

func rowsOf(labels *mask.Labels, id uint8, box image.Rectangle) (rows [][]int) {
	for y := box.Min.Y; y < box.Max.Y; y++ {
		edges, inside := []int{}, false
		for x := box.Min.X; x <= box.Max.X; x++ {
			if isObject := x < box.Max.X && labels.Pix[y*labels.Width+x] == id; isObject != inside {
				edges, inside = append(edges, x), isObject
			}
		}
		rows = append(rows, edges)
	}
	return rows
}

func (a api) masks(w http.ResponseWriter, r *http.Request) error {
	defer a.Attend()()
	index, err := frameNumber(r)
	if err != nil {
		return err
	}
	find := a.Masks
	if r.URL.Query().Has("shaped") {
		find = a.ShapedMasks
	}
	masks, err := find(index)
	if err != nil {
		return err
	}
	return writeJSON(w, shapesOf(masks))
}

// alphaPalette makes a PNG of one byte a pixel that a browser reads as transparency.
var alphaPalette = func() (palette color.Palette) {
	for level := range 256 {
		palette = append(palette, color.NRGBA{A: uint8(level)})
	}
	return palette
}()

// matte sends the transparency that the cut-out has on a frame.
func (a api) matte(w http.ResponseWriter, r *http.Request) error {
	defer a.Attend()()
	index, err := frameNumber(r)
	if err != nil {
		return err
	}
	matte, err := a.Matte(index)
	if err != nil {
		return err
	}
	var data bytes.Buffer
	picture := &image.Paletted{Pix: matte.Pix, Stride: matte.Stride, Rect: matte.Rect, Palette: alphaPalette}
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&data, picture); err != nil {
		return err
	}
	write(w, "image/png", data.Bytes())
	return nil
}
