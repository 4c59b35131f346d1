package main

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/draw"

	"github.com/physeg/physeg/track"
)

const (
	stripColumns, stripRows = 12, 7
	stripTile               = 150
)

// strips holds a contact sheet for each object of a long run: close-ups of its true box at even intervals.
type strips struct {
	frames, shown int
	sheets        map[uint8]*image.RGBA
}

func newStrips(frames int) *strips { return &strips{frames: frames, sheets: map[uint8]*image.RGBA{}} }

// offer draws a frame, which is that many after the run's first, if a tile is due.
func (s *strips) offer(index, elapsed int, picture *image.RGBA, result *track.Result, truth trueBoxes) {
	if s.shown == stripColumns*stripRows || elapsed*stripColumns*stripRows < s.shown*s.frames {
		return
	}
	corner := image.Pt(s.shown%stripColumns, s.shown/stripColumns).Mul(stripTile)
	s.shown++
	for _, found := range result.Objects {
		if s.sheets[found.ID] == nil {
			s.sheets[found.ID] = image.NewRGBA(image.Rect(0, 0, stripColumns*stripTile, stripRows*stripTile))
		}
		sheet, box := s.sheets[found.ID], truth[found.ID]
		draw.Draw(sheet, sheet.Rect.Add(corner), closeUp(picture, result, found, box), image.Point{}, draw.Src)
		caption(sheet, corner, fmt.Sprintf("%d  %.2f", index, found.Confidence))
	}
}

// closeUp shows the object in red, the others in blue and the true box in yellow.
func closeUp(picture *image.RGBA, result *track.Result, found track.Object, truth image.Rectangle) image.Image {
	const context = 1.6
	focus := cmp.Or(truth, found.Box, picture.Rect)
	side := int(context * float64(max(focus.Dx(), focus.Dy())))
	origin := focus.Min.Add(focus.Max).Sub(image.Pt(side, side)).Div(2)
	inner := truth.Inset(1 + side/stripTile)
	tile := image.NewNRGBA(image.Rect(0, 0, stripTile-1, stripTile-1))
	for y := range tile.Rect.Dy() {
		for x := range tile.Rect.Dx() {
			at := origin.Add(image.Pt(x, y).Mul(side).Div(stripTile))
			if !at.In(picture.Rect) {
				continue
			}
			c := color.NRGBA(picture.RGBAAt(at.X, at.Y))
			switch id := result.Labels.Pix[at.Y*result.Labels.Width+at.X]; {
			case at.In(truth) && !at.In(inner):
				c = color.NRGBA{255, 255, 0, 255}
			case id == found.ID:
				c = tinted(c, color.NRGBA{R: 255})
			case id != 0:
				c = tinted(c, color.NRGBA{G: 80, B: 255})
			}
			tile.SetNRGBA(x, y, c)
		}
	}
	return tile
}

// write names each sheet after the run and the object.
func (s *strips) write(stem string) error {
	for id, sheet := range s.sheets {
		if err := writeJPEG(fmt.Sprintf("%s-%d.jpg", stem, id), sheet); err != nil {
			return err
		}
	}
	return nil
}
