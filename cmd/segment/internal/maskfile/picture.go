package maskfile

import (
	"cmp"
	"image"
	"image/color"
	"slices"
)

const (
	// nearBlack is the brightest colour that passes for a black background.
	nearBlack = 48
	// greySlack is the tint that lossy compression can give to grey.
	greySlack = 8
)

type rgb [3]uint8

var white = rgb{0xff, 0xff, 0xff}

func rgbOf(c color.RGBA) rgb { return rgb{c.R, c.G, c.B} }

func (c rgb) compare(other rgb) int { return slices.Compare(c[:], other[:]) }

func (c rgb) isGrey(lossy bool) bool {
	spread := max(c[0], c[1], c[2]) - min(c[0], c[1], c[2])
	return spread == 0 || (lossy && spread <= greySlack)
}

// distance is the largest difference in any channel.
func (c rgb) distance(other rgb) int {
	most := 0
	for i := range c {
		most = max(most, int(c[i])-int(other[i]), int(other[i])-int(c[i]))
	}
	return most
}

// along gives c's place on the line from a (0) to b (1), and its distance from the stretch between them.
func (c rgb) along(a, b rgb) (place float64, off int) {
	dot, length := 0, 0
	for i := range c {
		step := int(b[i]) - int(a[i])
		dot += step * (int(c[i]) - int(a[i]))
		length += step * step
	}
	place = float64(dot) / float64(max(1, length))
	var nearest rgb
	for i := range c {
		nearest[i] = uint8(float64(a[i]) + max(0, min(1, place))*(float64(b[i])-float64(a[i])) + 0.5)
	}
	return place, c.distance(nearest)
}

// between reports whether c is a blend of a and b, give or take slack.
func (c rgb) between(a, b rgb, slack int) bool {
	place, off := c.along(a, b)
	return place > 0 && place < 1 && off <= slack
}

// picture is a mask file's pixels in one form.
type picture struct {
	width, height int
	pix           []rgb
	// opaque marks the painted part of a file that has transparency, and is nil for other files. The rest of pix is
	// black.
	opaque          []bool
	greyFile, lossy bool
	// bits is the depth of a file that has more than 8, or else 0.
	bits int
}

// straight gives a colour without premultiplying it, which would lose the colours of faint pixels.
func straight(c color.Color) color.NRGBA {
	if wide, ok := c.(color.NRGBA64); ok {
		// Ids can be stored as they are in 16 bits.
		if max(wide.R, wide.G, wide.B) > void || wide.R != wide.G || wide.G != wide.B {
			wide.R, wide.G, wide.B = wide.R>>8, wide.G>>8, wide.B>>8
		}
		return color.NRGBA{R: uint8(wide.R), G: uint8(wide.G), B: uint8(wide.B), A: uint8(wide.A >> 8)}
	}
	if wide, ok := c.(color.RGBA64); ok && wide.A == 0xffff {
		return straight(color.NRGBA64(wide))
	}
	return color.NRGBAModel.Convert(c).(color.NRGBA)
}

func flatten(img image.Image, lossy bool) *picture {
	bounds := img.Bounds()
	p := &picture{width: bounds.Dx(), height: bounds.Dy(), pix: make([]rgb, 0, bounds.Dx()*bounds.Dy()), lossy: lossy}
	switch img := img.(type) {
	case *image.Gray:
		for y := range p.height {
			for _, v := range img.Pix[y*img.Stride:][:p.width] {
				p.pix = append(p.pix, rgb{v, v, v})
			}
		}
		p.greyFile = true
		return p
	case *image.YCbCr, *image.NYCbCrA:
		p.lossy = true
	}
	alpha := make([]uint8, 0, cap(p.pix))
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			c := straight(img.At(x, y))
			p.pix, alpha = append(p.pix, rgb{c.R, c.G, c.B}), append(alpha, c.A)
		}
	}
	// Half the strongest alpha is the edge, so that a translucent brush works too.
	edge := slices.Max(alpha) / 2
	if slices.Min(alpha) > edge || slices.Max(alpha) == 0 {
		return p
	}
	p.opaque = make([]bool, len(alpha))
	for i, a := range alpha {
		if p.opaque[i] = a > edge; !p.opaque[i] {
			p.pix[i] = rgb{}
		}
	}
	return p
}

// background is black, or in a picture without any, the colour around its edge.
func (p *picture) background() rgb {
	isLit := func(i int) bool { return p.pix[i].distance(rgb{}) > nearBlack }
	for i := range p.pix {
		if isLit(i) {
			continue
		}
		// Lossy compression leaves black specks along the edge of a dark colour.
		if around := p.cross(i, deepReach); !p.lossy || !slices.ContainsFunc(around[:], isLit) {
			return rgb{}
		}
	}
	return p.borderColor()
}

func (p *picture) borderColor() rgb {
	counts := map[rgb]int{}
	for x := range p.width {
		counts[p.pix[x]]++
		counts[p.pix[(p.height-1)*p.width+x]]++
	}
	for y := range p.height {
		counts[p.pix[y*p.width]]++
		counts[p.pix[y*p.width+p.width-1]]++
	}
	return commonestFirst(counts)[0]
}

func commonestFirst(counts map[rgb]int) []rgb {
	colors := make([]rgb, 0, len(counts))
	for c := range counts {
		colors = append(colors, c)
	}
	slices.SortFunc(colors, func(a, b rgb) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), b.compare(a)) })
	return colors
}

// cross gives the four pixels at that reach from pixel i, or the nearest that are inside the picture.
func (p *picture) cross(i, reach int) [4]int {
	x, y := i%p.width, i/p.width
	return [4]int{
		i - min(reach, x), i + min(reach, p.width-1-x),
		i - min(reach, y)*p.width, i + min(reach, p.height-1-y)*p.width,
	}
}
