package maskfile

import (
	"slices"

	"github.com/physeg/physeg/mask"
)

// A soft mask has an object for each colour that fills a flat patch, its "paint". Every other pixel is an edge or
// noise, and goes to the nearest object if it is at least halfway from the background to that object's paint.
const (
	// Paints differ by more than 1/contrastParts of the picture's contrast, and by more than lossyTolerance after JPEG.
	contrastParts, lossyTolerance = 6, 40
	// minPatch is the number of flat pixels that make a second object.
	minPatch = 9
	// These bound the work on a photograph. No more than six paints fit along a channel.
	maxCandidates, maxPaints = 2048, 6 * 6 * 6
	// peakShare of the pixels near a paint must be very near it, if it could be a blend of others. An even ramp reaches
	// a third.
	peakShare = 0.55
	// In a mask, paintedShare of all pixels are close to a paint or the background, and pureShare of those deep inside
	// objects are their paint. In a photograph they are not.
	paintedShare, pureShare, deepReach = 0.5, 0.6, 2
	// A lone object may instead be a matte, in which shadeShare of the deep pixels are shades of its paint.
	shadeShare = 0.97
	// layerShare of the opaque pixels of a painted layer are a paint. Those of a cut-out are not.
	layerShare = 0.8
)

// paints is the flat colours of a soft picture.
type paints struct {
	background rgb
	colors     []rgb
	tolerance  int
}

// flatness is what a patch may vary by, as a part of the tolerance, and over how many pixels each way.
type flatness struct{ parts, reach int }

// A narrow object has no wide flat patch after JPEG, but edges have narrow ones too.
var widePatch, narrowPatch = flatness{parts: 6, reach: 2}, flatness{parts: 3, reach: 1}

func (p *picture) isFlat(i, tolerance int, f flatness) bool {
	for reach := 1; reach <= f.reach; reach++ {
		for _, j := range p.cross(i, reach) {
			if p.pix[i].distance(p.pix[j]) > tolerance/f.parts {
				return false
			}
		}
	}
	return true
}

// addPaints adds the new colours that fill a patch, the commonest first.
func (p *picture) addPaints(s *paints, f flatness, isEdge func(rgb) bool) {
	flat := map[rgb]int{}
	for i, c := range p.pix {
		if c.distance(s.background) > s.tolerance && p.isFlat(i, s.tolerance, f) {
			flat[c]++
		}
	}
	candidates := commonestFirst(flat)
	candidates = candidates[:min(len(candidates), maxCandidates)]
	for _, c := range candidates {
		if len(s.colors) == maxPaints || s.match(c, s.tolerance) != 0 || isEdge(c) {
			continue
		}
		patch := 0
		for _, other := range candidates {
			if other.distance(c) <= s.tolerance/3 {
				patch += flat[other]
			}
		}
		if patch >= minPatch || len(s.colors) == 0 {
			s.colors = append(s.colors, c)
		}
	}
}

func (p *picture) findPaints(background rgb, stats survey) paints {
	strongest := slices.MaxFunc(p.pix, func(a, b rgb) int { return a.distance(background) - b.distance(background) })
	found := paints{background: background, tolerance: strongest.distance(background) / contrastParts}
	if p.lossy {
		found.tolerance = max(found.tolerance, lossyTolerance)
	}
	p.addPaints(&found, widePatch, func(c rgb) bool { return stats[c].isBlend() })
	if len(found.colors) > 0 || p.lossy {
		p.addPaints(&found, narrowPatch, func(c rgb) bool { return found.couldBeBlend(c, found.tolerance) })
	}
	// A thin object has no flat patch. If it is brighter than every patch, those may be no more than its halo.
	all := found
	all.colors = append(slices.Clone(found.colors), strongest)
	if found.match(strongest, 2*found.tolerance) != 0 || strongest.distance(background) <= found.tolerance {
		all.colors = all.colors[:len(found.colors)]
	}
	found.colors = slices.DeleteFunc(found.colors, func(c rgb) bool {
		return all.couldBeBlend(c, found.tolerance/2) && !p.hasPeakAt(c, found.tolerance)
	})
	if len(found.colors) == 0 && len(all.colors) > 0 {
		found.colors = []rgb{strongest}
	}
	slices.SortFunc(found.colors, rgb.compare)
	return found
}

// match gives the label of the nearest paint within reach of c, or 0.
func (s paints) match(c rgb, reach int) uint8 {
	label := 0
	for i, paint := range s.colors {
		if distance := c.distance(paint); distance <= reach {
			label, reach = i+1, distance-1
		}
	}
	return uint8(label)
}

func (s paints) couldBeBlend(c rgb, slack int) bool {
	ends := append([]rgb{s.background}, s.colors...)
	for i, a := range ends {
		for _, b := range ends[:i] {
			if a != c && b != c && c.between(a, b, slack) {
				return true
			}
		}
	}
	return false
}

// isShade reports whether c is the paint, only fainter or stronger.
func (s paints) isShade(c, paint rgb, slack int) bool {
	_, asFainter := c.along(s.background, paint)
	_, asStronger := paint.along(s.background, c)
	return min(asFainter, asStronger) <= slack
}

func (p *picture) hasPeakAt(paint rgb, tolerance int) bool {
	near, veryNear := 0, 0
	for _, c := range p.pix {
		if distance := c.distance(paint); distance <= tolerance/3 {
			near, veryNear = near+1, veryNear+1
		} else if distance <= tolerance {
			near++
		}
	}
	return float64(veryNear) >= peakShare*float64(near)
}

// owners gives every pixel the label of the nearest pixel that is plainly in a paint. There must be a paint.
func (p *picture) owners(s paints) *mask.Labels {
	owners := mask.NewLabels(p.width, p.height)
	needsPatch := make([]bool, len(s.colors)+1)
	for i, c := range s.colors {
		needsPatch[i+1] = s.couldBeBlend(c, s.tolerance/2)
	}
	queue := make([]int32, 0, len(p.pix))
	for i, c := range p.pix {
		if c.distance(s.background) <= s.tolerance {
			continue
		}
		label := s.match(c, s.tolerance/2)
		if label != 0 && (!needsPatch[label] || p.isFlat(i, s.tolerance, widePatch)) {
			owners.Pix[i], queue = label, append(queue, int32(i))
		}
	}
	for next := 0; next < len(queue); next++ {
		for _, j := range p.cross(int(queue[next]), 1) {
			if owners.Pix[j] == 0 {
				owners.Pix[j], queue = owners.Pix[queue[next]], append(queue, int32(j))
			}
		}
	}
	return owners
}

func (p *picture) softRegions(background rgb, stats survey) (regions, error) {
	s := p.findPaints(background, stats)
	if len(s.colors) == 0 {
		return regions{}, errFaint
	}
	labels := p.owners(s)
	for i, c := range p.pix {
		if place, _ := c.along(background, s.colors[labels.Pix[i]-1]); place < 0.5 {
			labels.Pix[i] = 0
		}
	}
	if p.isPhotograph(s) {
		return regions{}, errPhoto
	}
	if p.hasTwoPlateaus(s) {
		return regions{}, errMerged
	}
	found := regions{labels: labels, colors: s.colors}
	err := p.addThin(s, &found)
	return found, err
}

// isPhotograph is true of a whole photograph, and of a cut-out that was flattened onto one colour.
func (p *picture) isPhotograph(s paints) bool {
	isBackground := func(i int) bool { return p.pix[i].distance(s.background) <= s.tolerance }
	painted, deep, pure, shades := 0, 0, 0, 0
	for i, c := range p.pix {
		isPaint := s.match(c, s.tolerance/2) != 0
		if isPaint || c.distance(s.background) <= s.tolerance/2 {
			painted++
		}
		if around := p.cross(i, deepReach); isBackground(i) || slices.ContainsFunc(around[:], isBackground) {
			continue
		}
		if deep++; isPaint {
			pure++
		}
		if s.isShade(c, s.colors[0], greySlack) {
			shades++
		}
	}
	isMatte := len(s.colors) == 1 && float64(shades) >= shadeShare*float64(deep)
	return float64(painted) < paintedShare*float64(len(p.pix)) || (!isMatte && float64(pure) < pureShare*float64(deep))
}

// layerRegions reads a file with transparency: a layer painted in flat colours, or else a cut-out, which is one object.
func (p *picture) layerRegions() regions {
	stats := p.survey()
	if !p.lossy && stats.crisp() && len(stats) > 1 {
		return p.exactRegions(rgb{}, stats)
	}
	s := p.findPaints(rgb{}, stats)
	opaque, painted := 0, 0
	for i, c := range p.pix {
		if !p.opaque[i] {
			continue
		}
		opaque++
		// Resampling makes a paint overshoot along the layer's edges.
		around := p.cross(i, deepReach)
		atEdge := slices.ContainsFunc(around[:], func(j int) bool { return !p.opaque[j] })
		near := s.match(c, s.tolerance)
		if s.match(c, roundingSlack) != 0 || (atEdge && near != 0 && s.isShade(c, s.colors[near-1], roundingSlack)) {
			painted++
		}
	}
	found := regions{labels: mask.NewLabels(p.width, p.height), colors: []rgb{white}}
	if float64(painted) >= layerShare*float64(opaque) {
		found = regions{labels: p.owners(s), colors: s.colors}
	}
	for i, isOpaque := range p.opaque {
		if isOpaque {
			found.labels.Pix[i] = max(1, found.labels.Pix[i])
		} else {
			found.labels.Pix[i] = 0
		}
	}
	return found
}
