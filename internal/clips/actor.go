package clips

import (
	"image"
	"math"

	"github.com/physeg/physeg/mask"
)

// canvas is the working space of one frame.
type canvas struct {
	// picture keeps in its alpha the cover of the footage's own objects, until an actor in front is drawn.
	picture bitmap
	// layer holds one actor, premultiplied.
	layer, spare bitmap
	labels       *mask.Labels
	// drawn counts the pixels that each id was given, whether or not they were covered later.
	drawn [mostCrowdTargets + 1]int
	// age is the clip's, in this frame.
	age float64
	// leaping is set in the frames that the clip leaps to.
	leaping bool
}

// openLayer makes the layer a transparent picture of what is in view of box, with room for blur.
func (s *canvas) openLayer(box image.Rectangle) {
	s.layer.reset(box.Inset(-layerMargin).Intersect(s.picture.rect))
}

const (
	layerMargin = longestStreak / 2
	// labelAlpha is a little under a half, since annotators count thin and blurred parts in.
	labelAlpha = 112
)

// figure is the look of a pasted object.
type figure interface {
	// draw opens the canvas's layer and paints the figure on it.
	draw(s *canvas, place affine, frame int) error
	// lookAlike returns another of its kind.
	lookAlike(d random) figure
	// enlargement is how many pixels of the frame one pixel of the figure's source covers at a radius, or 0.
	enlargement(radius float64) float64
}

// actor is a pasted object.
type actor struct {
	figure figure
	path   path
	id     uint8 // 0 for an unlabelled one
	// mistakenFor, unless it is 0, is the id that it is given in the clip's leaps.
	mistakenFor uint8
	// behind puts it behind the footage's own objects.
	behind bool
	// softness is the passes of blur that make it as sharp as the backdrop.
	softness int
	// shutter is the share of the time between frames that motion blurs.
	shutter float64
	// light is the change of its own colours over the clip, or nil.
	light *lookDrift
	// turn is nil unless it shows another side.
	turn   *turn
	shadow shadow
}

func (a *actor) draw(s *canvas, frame int) error {
	if err := a.figure.draw(s, a.path[frame].affine(), frame); err != nil {
		return err
	}
	if s.layer.rect.Empty() {
		return nil
	}
	if s.leaping && a.mistakenFor != 0 {
		a.label(s, a.mistakenFor)
	} else {
		a.label(s, a.id)
	}
	if a.turn != nil {
		a.turn.paintLayer(s, a.path[frame])
	}
	if a.light != nil {
		a.light.at(s.age).grade().applyPremultiplied(s.layer.pix)
	}
	s.layer.soften(a.softness, &s.spare)
	s.layer.streak(a.path.velocity(frame).times(a.shutter), &s.spare)
	a.shadow.cast(s)
	box := s.layer.rect
	for y := box.Min.Y; y < box.Max.Y; y++ {
		under := s.picture.span(y, box.Min.X, box.Max.X)
		for x, p := range s.layer.row(y) {
			if p.alpha() == 0 {
				continue
			}
			q := under[x]
			if a.behind {
				p = p.dim(whole - q.cover())
			}
			under[x] = p.limited().over(q)&^opaque | q&opaque
		}
	}
	return nil
}

// limited repairs a premultiplied pixel whose colour has been rounded to more than its alpha, which would overflow.
func (p pixel) limited() pixel {
	a := p >> alphaShift
	return min(p&0xff, a) | min(p>>8&0xff, a)<<8 | min(p>>16&0xff, a)<<16 | p&opaque
}

func (a *actor) label(s *canvas, id uint8) {
	box := s.layer.rect
	for y := box.Min.Y; y < box.Max.Y; y++ {
		under, labels := s.picture.span(y, box.Min.X, box.Max.X), s.labels.Pix[y*s.labels.Width+box.Min.X:]
		for x, p := range s.layer.row(y) {
			if p.alpha() < labelAlpha {
				continue
			}
			s.drawn[id]++
			if !a.behind || under[x].alpha() < whole/2 {
				labels[x] = id
			}
		}
	}
}

// shadow is an actor's outline thrown on the ground, or its reflection in water. It is never labelled.
type shadow struct {
	// strength is from 0, for no shadow, to 1.
	strength float64
	// height is relative to the actor's, and negative where the shadow falls towards the viewer.
	height, lean float64
	// under, from 0 to 1, draws it in beneath the actor, as a high sun does.
	under      float64
	reflection bool
}

func newShadow(d random) shadow {
	switch d.weighted(40, 52, 8) {
	case 1:
		return shadow{strength: d.between(0.3, 0.85), height: pick(d, -1.0, -1, 1) * d.ratio(0.1, 0.5), lean: d.within(pick(d, 0.3, 0.8)), under: d.Float64()}
	case 2:
		return shadow{strength: d.between(0.25, 0.6), height: -d.between(0.6, 1), reflection: true}
	}
	return shadow{}
}

func (sh shadow) cast(s *canvas) {
	if sh.strength == 0 {
		return
	}
	box, view := s.layer.rect, s.picture.rect
	ground := float64(s.layer.lowestRow()) - (0.04-0.5*min(sh.height, 0)*sh.under)*float64(box.Dy())
	strength := uint64(sh.strength * whole)
	for y := view.Min.Y; y < view.Max.Y; y++ {
		rise := (ground - float64(y)) / sh.height
		from := int(ground - rise)
		if from < box.Min.Y || from >= box.Max.Y {
			continue
		}
		offset := int(sh.lean * rise)
		if sh.reflection {
			offset = int(2.5 * math.Sin(0.6*rise+0.1*float64(box.Min.X)))
		}
		first, end := max(box.Min.X+offset, 0), min(box.Max.X+offset, view.Max.X)
		if first >= end {
			continue
		}
		under := s.picture.span(y, first, end)
		// A running mean along the row gives the shadow a soft edge.
		var soft pixel
		for x, p := range s.layer.span(from, first-offset, end-offset) {
			if p|soft == 0 {
				continue
			}
			if soft = soft.dim(3*whole/4) + p.dim(whole/4); !sh.reflection {
				soft &= opaque
			}
			q := under[x]
			under[x] = soft.dim(strength*(whole-q.cover())/whole).limited().over(q)&^opaque | q&opaque
		}
	}
}

// lowestRow is the last row that holds something solid.
func (b *bitmap) lowestRow() int {
	for i := len(b.pix) - 1; i >= 0; i-- {
		if b.pix[i].alpha() >= labelAlpha {
			return b.rect.Min.Y + i/b.rect.Dx()
		}
	}
	return b.rect.Max.Y
}
