package ui

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"net/http"
	"strconv"

	"github.com/physeg/physeg/cmd/segment/internal/session"
	"github.com/physeg/physeg/mask"
)

const (
	stillQuality, draftQuality = 90, 80
	// draftPixels bounds a frame that is shown in passing, so that playing keeps its pace: 1080p gives 540p.
	draftPixels = 1024 * 576
)

func frameNumber(r *http.Request) (int, error) {
	frame, err := strconv.Atoi(r.PathValue("frame"))
	if err != nil {
		return 0, session.ErrNoFrame
	}
	return frame, nil
}

// frame sends a JPEG. With ?draft it may be smaller, and ?backward says that the frame before it comes next.
func (a api) frame(w http.ResponseWriter, r *http.Request) error {
	defer a.Attend()()
	index, err := frameNumber(r)
	if err != nil {
		return err
	}
	frame, err := a.Frame(index, r.URL.Query().Has("backward"))
	if err != nil {
		return err
	}
	size, factor, quality := a.Size(), 1, stillQuality
	if r.URL.Query().Has("draft") {
		quality = draftQuality
		for (size.X/factor)*(size.Y/factor) > draftPixels {
			factor++
		}
	}
	var data bytes.Buffer
	if err := jpeg.Encode(&data, subsample(frame.Image, factor), &jpeg.Options{Quality: quality}); err != nil {
		return err
	}
	w.Header().Set("Frame-Seconds", strconv.FormatFloat(frame.Time.Seconds(), 'f', -1, 64))
	write(w, "image/jpeg", data.Bytes())
	return nil
}

// subsample keeps the middle pixel of each block of factor × factor.
func subsample(picture *image.RGBA, factor int) *image.RGBA {
	if factor == 1 {
		return picture
	}
	const pixelBytes = 4
	small := image.NewRGBA(image.Rectangle{Max: picture.Rect.Size().Div(factor)})
	for y := range small.Rect.Dy() {
		from := picture.Pix[picture.PixOffset(factor/2, y*factor+factor/2):]
		to := small.Pix[y*small.Stride:][:small.Stride]
		for x := 0; x < len(to); x += pixelBytes {
			*(*[pixelBytes]byte)(to[x:]) = [pixelBytes]byte(from[x*factor:])
		}
	}
	return small
}

// shape is an object's mask as the page draws it.
type shape struct {
	ID         uint8   `json:"id"`
	Confidence float32 `json:"confidence"`
	InDoubt    bool    `json:"inDoubt"`
	Outdated   bool    `json:"outdated"`
	// Rows has an entry for each row from Top down: the columns at which the object starts and stops, by turns.
	Top  int     `json:"top"`
	Rows [][]int `json:"rows"`
}

func shapesOf(masks session.Masks) []shape {
	shapes := []shape{}
	for _, o := range masks.Objects {
		shapes = append(shapes, shape{
			ID: o.ID, Confidence: o.Confidence, InDoubt: o.InDoubt, Outdated: bytes.IndexByte(masks.Outdated, o.ID) >= 0,
			Top: o.Box.Min.Y, Rows: rowsOf(masks.Labels, o.ID, o.Box),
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
	masks, err := a.Masks(index)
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
