package clips

import "math"

// textureSide is the side of a texture in pixels. A texture is mirrored beyond it.
const textureSide = 128

// texture has one more row and column than textureSide, for interpolation.
type texture [(textureSide + 1) * (textureSide + 1)]pixel

func (t *texture) at(u, v int) pixel {
	const side = textureSide << fractionBits
	u, v = u&(2*side-1), v&(2*side-1)
	return bilinear(t[:], textureSide+1, min(u, 2*side-1-u), min(v, 2*side-1-v))
}

// palette makes textures out of real frames.
type palette struct {
	random
	// donors are frames of any video, and backdrop is the first of the clip's own.
	donors   []*shot
	backdrop *shot
}

// patch copies a random square of s, and returns its mean colour too.
func (p palette) patch(s *shot) (*texture, colour) {
	width, height := s.rect.Dx(), s.rect.Dy()
	left, top := p.IntN(max(1, width-textureSide)), p.IntN(max(1, height-textureSide))
	t := new(texture)
	var sum [3]int
	for y := range textureSide + 1 {
		row := s.row(bounce(top+y, height))
		for x := range textureSide + 1 {
			column := left + x
			if column >= width {
				column = bounce(column, width)
			}
			q := row[column] | opaque
			t[y*(textureSide+1)+x] = q
			sum[0], sum[1], sum[2] = sum[0]+int(q&0xff), sum[1]+int(q>>8&0xff), sum[2]+int(q>>16&0xff)
		}
	}
	n := float64(len(t))
	return t, colour{float64(sum[0]) / n, float64(sum[1]) / n, float64(sum[2]) / n}
}

// camouflage is a piece of the clip's own background.
func (p palette) camouflage() *texture {
	t, _ := p.patch(p.backdrop)
	return t
}

// colour favours what real things are: black, white, grey and brown more often than vivid.
func (p palette) colour() colour {
	level, hue, chroma := p.between(60, 190), p.angle(), p.between(0.1, 0.45)
	switch p.weighted(16, 12, 10, 22, 20, 20) {
	case 0:
		level, chroma = p.between(12, 50), p.between(0, 0.25)
	case 1:
		level, chroma = p.between(195, 245), p.between(0, 0.05)
	case 2:
		chroma = p.between(0, 0.08)
	case 3:
		hue = p.between(0.25, 0.75)
	case 4:
		level, chroma = p.between(70, 150), p.between(0.5, 1)
	}
	var c colour
	for i := range c {
		c[i] = level * (1 + chroma*math.Cos(hue-2*math.Pi*float64(i)/3))
	}
	return c
}

// dyed is the grain of a real patch on a new colour. A contrast of 1 keeps all of the grain.
func (p palette) dyed(base colour, contrast float64) *texture {
	t, mean := p.patch(pick(p.random, p.donors...))
	var tables [3][256]pixel
	for c := range tables {
		for value := range tables[c] {
			tables[c][value] = pixel(clamp(base[c]+contrast*(float64(value)-mean[c]), 0, 255)) << (8 * c)
		}
	}
	for i, q := range t {
		t[i] = tables[0][q&0xff] | tables[1][q>>8&0xff] | tables[2][q>>16&0xff] | opaque
	}
	return t
}

// texture is a real patch, a dyed one, or a dyed one with stripes or blotches.
func (p palette) texture() *texture {
	switch p.weighted(30, 50, 20) {
	case 0:
		t, _ := p.patch(pick(p.random, p.donors...))
		return t
	case 1:
		return p.dyed(p.colour(), p.ratio(0.12, 1))
	}
	t, ink := p.dyed(p.colour(), p.ratio(0.2, 0.8)), p.colour().pixel()
	field, size, threshold := noise(p.Uint32()), p.ratio(7, 50), p.between(0.45, 0.65)
	grain := placement(vec{}, p.angle(), size, size*pick(p.random, 1.0, 1, 3, 30)).inverse()
	for i, q := range t {
		level := field.at(grain.linear(vec{float64(i % (textureSide + 1)), float64(i / (textureSide + 1))}))
		t[i] = q.mix(ink, uint64(0.85*whole*ease(level, threshold, threshold+1.2/size)))
	}
	return t
}

// wardrobe returns the textures of one object's n kinds of part: all alike, as on most animals, or each its own.
func (p palette) wardrobe(n int) []*texture {
	const camouflageChance = 0.1
	source, variety := p.texture, pick(p.random, 0.15, 0.7, 1)
	if p.chance(camouflageChance) {
		source = p.camouflage
	}
	textures := []*texture{source()}
	for len(textures) < n {
		if p.chance(variety) {
			textures = append(textures, source())
		} else {
			textures = append(textures, textures[0])
		}
	}
	return textures
}
