package main

import (
	"context"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"

	paint "github.com/physeg/physeg/internal/numeric/composite"
	"github.com/physeg/physeg/internal/numeric/matting"
	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/sys/cli"
)

// haloShare of a frame's height is how far around the object a halo is looked for.
const haloShare = 0.02

// green is that of a studio's screen.
var green = color.RGBA{G: 177, B: 64, A: 255}

// reportBackdrops makes each composite again with one layer in flat green. Whatever then changes in a result comes from
// that layer. The masks are the true ones, so that the tracker plays no part.
func (b bench) reportBackdrops(ctx context.Context, heights []int) error {
	cli.Printf(b.out, "\n| Height | Edge, px | Fringe, px: plain | cut-out | backdrop | Halo, %%: plain | backdrop |")
	cli.Printf(b.out, "|--:|--:|--:|--:|--:|--:|--:|")
	for _, height := range heights {
		for _, blur := range []int{1, int(softShare * float64(height))} {
			var means [5]float64
			for _, c := range b.composites(height, blur, 0) {
				figures, err := measureBackdrop(c)
				if err != nil || ctx.Err() != nil {
					return errors.Join(err, ctx.Err())
				}
				for i, figure := range figures {
					means[i] += figure / float64(len(b.videos))
				}
			}
			cli.Printf(b.out, "| %d | %d | %.2f | %.2f | %.2f | %.1f | %.1f |", height, 2*blur+1,
				means[0], means[1], means[2], 100*means[3], 100*means[4])
		}
	}
	return nil
}

func inGreen(p photo) photo {
	p.picture = image.NewRGBA(p.picture.Rect)
	draw.Draw(p.picture, p.picture.Rect, image.NewUniform(green), image.Point{}, draw.Src)
	return p
}

func measureBackdrop(c composite) (figures []float64, err error) {
	greenBack, greenFront := c, c
	greenBack.back, greenFront.front = inGreen(c.back), inGreen(c.front)
	var pictures [3]*image.RGBA
	var truth *plane.Plane
	for i, version := range []composite{c, greenBack, greenFront} {
		if pictures[i], truth, err = version.frame(0); err != nil {
			return nil, err
		}
	}
	bounds := pictures[0].Rect
	labels := threshold(truth.Pix, 0.5, bounds.Size())
	hard := &image.Alpha{Pix: labels.Pix, Stride: labels.Width, Rect: bounds}
	outline := matting.Outline{ID: object, Box: morph.Trim(hard).Rect}
	matte := morph.Extend(matting.Mattes(labels, []matting.Outline{outline}, pictures[:1])[0], bounds)
	around := morph.Grow(morph.Harden(hard, object), int(haloShare*float64(c.height)), bounds)
	around = morph.Extend(around, bounds)

	rim := morph.Extend(morph.Blur(matte, int(haloShare*float64(c.height)), bounds), bounds)
	for _, edit := range []func(paint.Picture){
		func(paint.Picture) {},
		func(p paint.Picture) { paint.CutOut(p, matte, 0, [3]uint16{}) },
		func(p paint.Picture) { paint.CleanEdges(p, matte) },
	} {
		figures = append(figures, c.fringe(pictures[0], pictures[1], edit, matte, rim)/outlineLength(truth))
	}
	for _, leftOut := range []*image.Alpha{image.NewAlpha(bounds), matte} {
		blur := func(p paint.Picture) { paint.Behind(p, matte, paint.BlurredBehind(p, leftOut)) }
		beside := func(i int) float64 { return float64(around.Pix[i]&1) * math.Floor(1-float64(truth.Pix[i])) }
		within := func(i int) float64 { return math.Floor(float64(truth.Pix[i])) }
		figures = append(figures, difference(pictures[0], pictures[2], blur, beside)/
			difference(pictures[0], pictures[2], func(paint.Picture) {}, within))
	}
	return figures, nil
}

// fringe counts the pixels of old background that an edit leaves under a matte, where its blurred form is not opaque.
// It regresses the difference between the results over the photograph and over green on that between those two.
func (c composite) fringe(overPhoto, overGreen *image.RGBA, edit func(paint.Picture), matte, blurred *image.Alpha) float64 {
	one, two, size := planesOf(overPhoto), planesOf(overGreen), c.back.picture.Rect.Size()
	edit(one)
	edit(two)
	var along, spread, area float64
	for i, alpha := range matte.Pix {
		if alpha == 0 || blurred.Pix[i] == math.MaxUint8 {
			continue
		}
		weight := float64(alpha) / math.MaxUint8
		for k, apart := range fromGreen(c.back.picture.RGBAAt(mirror(i%matte.Stride, size.X), mirror(i/matte.Stride, size.Y))) {
			along += weight * apart * (float64(one.Planes[k][i]) - float64(two.Planes[k][i]))
			spread += weight * apart * apart
		}
		area += weight
	}
	return area * along / max(spread, 1)
}

func fromGreen(c color.RGBA) [3]float64 {
	return [3]float64{float64(c.R) - float64(green.R), float64(c.G) - float64(green.G), float64(c.B) - float64(green.B)}
}

// difference is the weighted mean of how much two pictures differ after an edit.
func difference(first, second *image.RGBA, edit func(paint.Picture), weight func(i int) float64) float64 {
	one, two, sum, total := planesOf(first), planesOf(second), 0.0, 0.0
	edit(one)
	edit(two)
	for i := range one.Planes[0] {
		w := weight(i)
		for k := range one.Planes {
			sum += w * math.Abs(float64(one.Planes[k][i])-float64(two.Planes[k][i]))
		}
		total += w
	}
	return sum / max(total, 1)
}

func planesOf(picture *image.RGBA) paint.Picture {
	p := paint.Picture{Size: picture.Rect.Size(), Peak: math.MaxUint8}
	for c := range p.Planes {
		p.Planes[c] = make([]uint16, p.Size.X*p.Size.Y)
		for i := range p.Planes[c] {
			p.Planes[c][i] = uint16(picture.Pix[4*i+c])
		}
	}
	return p
}
