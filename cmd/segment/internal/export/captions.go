package export

import (
	"image"
	"image/draw"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/palette"
	"github.com/physeg/physeg/mask"
)

const (
	// Letters take this share of the overlay's longer side, but at least minLetterPixels.
	letterShare, minLetterPixels = 1.0 / 56, 11
	// A frame with room for fewer lines than this gets no captions, as they would hide it.
	minLines = 5
	// maxNameLetters keeps a long label from covering the picture.
	maxNameLetters = 24
	// A caption is centred on this top share of its object, which moves less than the topmost pixel does.
	headShare = 0.2
	// pointsPerInch as the resolution makes a point a pixel.
	pointsPerInch = 72
)

// captions holds each object's id and name, drawn on its colour.
type captions map[prompt.ID]*image.NRGBA

func newCaptions(objects []prompt.Object, canvas image.Point) (captions, error) {
	typeface, err := opentype.Parse(gobold.TTF)
	if err != nil {
		return nil, err
	}
	letters := max(minLetterPixels, letterShare*float64(max(canvas.X, canvas.Y)))
	options := &opentype.FaceOptions{Size: letters, DPI: pointsPerInch, Hinting: font.HintingFull}
	face, err := opentype.NewFace(typeface, options)
	if err != nil {
		return nil, err
	}
	drawn := captions{}
	if canvas.Y >= minLines*face.Metrics().Height.Ceil() {
		for _, object := range objects {
			drawn[object.ID] = drawCaption(face, captionText(face, object), object.ID)
		}
	}
	return drawn, face.Close()
}

// captionText leaves out a name that the font cannot write. It has Latin, Greek and Cyrillic.
func captionText(face font.Face, object prompt.Object) string {
	id := strconv.Itoa(int(object.ID))
	name := []rune(norm.NFC.String(strings.Join(strings.Fields(object.Name), " ")))
	if len(name) > maxNameLetters {
		name = append(name[:maxNameLetters-1], '…')
	}
	isMissing := func(letter rune) bool {
		_, found := face.GlyphAdvance(letter)
		return !found
	}
	if len(name) == 0 || string(name) == id || slices.ContainsFunc(name, isMissing) {
		return id
	}
	return id + " " + string(name)
}

func drawCaption(face font.Face, text string, id prompt.ID) *image.NRGBA {
	metrics := face.Metrics()
	height := metrics.Height.Ceil()
	margin := height / 4
	caption := image.NewNRGBA(image.Rect(0, 0, font.MeasureString(face, text).Ceil()+2*margin, height))
	draw.Draw(caption, caption.Rect, image.NewUniform(palette.Color(id.Label())), image.Point{}, draw.Src)
	pen := font.Drawer{Dst: caption, Src: image.NewUniform(palette.Text(id.Label())), Face: face}
	pen.Dot = fixed.P(margin, metrics.Ascent.Floor())
	pen.DrawString(text)
	return caption
}

// draw puts each caption above its object. One that would cover another moves down.
func (c captions) draw(canvas *image.NRGBA, frame *Frame, factor int) {
	var taken []image.Rectangle
	for _, object := range frame.Objects {
		caption := c[object.ID]
		if caption == nil || object.Box.Empty() {
			continue
		}
		size := caption.Rect.Size()
		head := image.Pt(headColumn(frame.Labels, object), object.Box.Min.Y).Div(factor)
		corner := head.Sub(image.Pt(size.X/2, size.Y))
		place := caption.Rect.Add(image.Pt(max(0, min(corner.X, canvas.Rect.Dx()-size.X)), max(0, corner.Y)))
		for slices.ContainsFunc(taken, place.Overlaps) && place.Max.Y < canvas.Rect.Dy() {
			place = place.Add(image.Pt(0, 1))
		}
		taken = append(taken, place)
		draw.Draw(canvas, place, caption, image.Point{}, draw.Src)
	}
}

// headColumn is the mean column of the top of an object.
func headColumn(labels *mask.Labels, object Object) int {
	box := object.Box
	sum, count := 0, 0
	for y := box.Min.Y; y <= box.Min.Y+int(headShare*float64(box.Dy())); y++ {
		for x, id := range labels.Pix[y*labels.Width+box.Min.X:][:box.Dx()] {
			if id == object.ID.Label() {
				sum, count = sum+x, count+1
			}
		}
	}
	return box.Min.X + sum/max(1, count)
}
