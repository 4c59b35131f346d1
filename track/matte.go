package track

import (
	"image"
	"image/draw"
	"sync"

	"github.com/physeg/physeg/internal/numeric/matting"
)

// mattes works out a result's mattes when they are first asked for.
type mattes struct {
	outlines []matting.Outline
	// pictures holds the part of the frame that each outline needs, or nil.
	pictures []*image.RGBA
	once     sync.Once
	alphas   []*image.Alpha
}

// newMattes copies what it needs of the picture, which may be nil, since the caller will reuse that.
func newMattes(objects []Object, picture *image.RGBA) *mattes {
	m := &mattes{}
	for _, o := range objects {
		if o.Box.Empty() {
			continue
		}
		outline := matting.Outline{ID: o.ID, Box: o.Box}
		var part *image.RGBA
		if picture != nil {
			part = image.NewRGBA(outline.Area(picture.Rect))
			draw.Draw(part, part.Rect, picture, part.Rect.Min, draw.Src)
		}
		m.outlines, m.pictures = append(m.outlines, outline), append(m.pictures, part)
	}
	return m
}

// Matte is an object's alpha at the frame's size. It is 255 within the object and 0 away from it, and between them
// follows the picture's own edge. Id 0 gives all objects together.
//
// The first call works out the mattes of all objects from Labels, so make it before changing those.
func (r *Result) Matte(id uint8) *image.Alpha {
	matte := image.NewAlpha(image.Rect(0, 0, r.Labels.Width, r.Labels.Height))
	m := r.mattes
	if m == nil { // the caller made the result
		m = newMattes(r.Objects, nil)
	}
	m.once.Do(func() { m.alphas, m.pictures = matting.Mattes(r.Labels, m.outlines, m.pictures), nil })
	for i, outline := range m.outlines {
		if id == 0 || id == outline.ID {
			matting.Add(matte, m.alphas[i])
		}
	}
	return matte
}
