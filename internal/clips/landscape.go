package clips

import "image"

// Procedural returns a source that needs no files. Its footage is a few small, still fields of coloured clouds with
// no objects, so every target is a procedural one.
func Procedural() *Source {
	const landscapes = 4
	s, cache := new(Source), newShotCache(cacheBytes)
	var sequences []*sequence
	for seed := range uint64(landscapes) {
		read := func(int) (*shot, error) { return landscape(newRandom(seed, landscapeStream)), nil }
		sequences = append(sequences, &sequence{length: 1, stride: 1, read: read, cache: cache})
	}
	s.add(sequences, 1)
	return s
}

func landscape(d random) *shot {
	const (
		width, height = 320, 180
		// The sizes of the patches of colour and of the grain on them, in pixels.
		patch, grain = 60.0, 7.0
	)
	s := &shot{labels: make([]uint8, width*height)}
	s.resize(image.Rect(0, 0, width, height))
	field := noise(d.Uint32())
	earth := colour{d.between(110, 170), d.between(110, 150), d.between(80, 130)}.pixel()
	grass := colour{d.between(60, 110), d.between(120, 170), d.between(70, 150)}.pixel()
	for i := range s.pix {
		at := vec{float64(i % width), float64(i / width)}
		p := earth.mix(grass, uint64(whole*ease(field.clouds(at.times(1/patch)), 0.3, 0.7)))
		s.pix[i] = p.dim(uint64(whole*(0.55+0.45*field.clouds(at.times(1/grain))))) &^ opaque
	}
	return s
}
