package maskfile

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/physeg/physeg/mask"
)

// A thin object has no flat patch to give its paint. JPEG keeps its brightness and its hue, but washes its colour out.
const (
	// fringe is how far from a flat patch an outline's own noise reaches.
	fringe = 3
	// minThin is the number of connected pixels that make a thin object.
	minThin = 16
	// Hues within sameHue radians are one. A colour whose channels differ by under minTint has none.
	sameHue, minTint = math.Pi / 6, 12
	// A loose piece that reaches faintShare of a paint's brightness is that paint.
	faintShare = 0.75
	// Two patches of minPlateau pixels, with few in between, are different paints if they are plateauGap apart.
	minPlateau, plateauGap = 100, 14
)

var errMerged = errors.New("its soft edges or JPEG noise hide whether a thin part or a like shade is an object of its " +
	"own; save it as a PNG with hard edges")

func (c rgb) luma() float64 { return 0.299*float64(c[0]) + 0.587*float64(c[1]) + 0.114*float64(c[2]) }

// hue gives the direction in which c is tinted from the background, if it is.
func (s paints) hue(c rgb) (angle float64, tinted bool) {
	var d [3]float64
	for i := range d {
		d[i] = float64(c[i]) - float64(s.background[i])
	}
	return math.Atan2(math.Sqrt(3)*(d[1]-d[2]), 2*d[0]-d[1]-d[2]), slices.Max(d[:])-slices.Min(d[:]) >= minTint
}

// isWashedOut reports whether c could be a thin stroke of a paint.
func (s paints) isWashedOut(c, paint rgb) bool {
	a, tinted := s.hue(c)
	b, paintTinted := s.hue(paint)
	if !tinted {
		return math.Abs(c.luma()-paint.luma()) <= float64(s.tolerance)
	}
	return paintTinted && math.Abs(math.Remainder(a-b, 2*math.Pi)) <= sameHue
}

// pieces gives the groups of at least minThin connected pixels that pass a test.
func (p *picture) pieces(test func(i int) bool) (pieces [][]int) {
	seen := make([]bool, len(p.pix))
	for start := range p.pix {
		if seen[start] || !test(start) {
			continue
		}
		piece := []int{start}
		seen[start] = true
		for next := 0; next < len(piece); next++ {
			x, y := piece[next]%p.width, piece[next]/p.width
			for v := max(0, y-1); v <= min(p.height-1, y+1); v++ {
				for u := max(0, x-1); u <= min(p.width-1, x+1); u++ {
					if i := v*p.width + u; !seen[i] && test(i) {
						seen[i], piece = true, append(piece, i)
					}
				}
			}
		}
		if len(piece) >= minThin {
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

// strongest is the mean colour of the third of a piece that stands out most.
func (p *picture) strongest(piece []int, background rgb) (mean rgb) {
	slices.SortFunc(piece, func(a, b int) int { return p.pix[b].distance(background) - p.pix[a].distance(background) })
	top := piece[:len(piece)/3]
	for channel := range mean {
		sum := 0
		for _, i := range top {
			sum += int(p.pix[i][channel])
		}
		mean[channel] = uint8(sum / len(top))
	}
	return mean
}

// nearPatches marks the pixels within the fringe of a paint's flat patch.
func (p *picture) nearPatches(s paints) []bool {
	near := make([]bool, len(p.pix))
	for i, c := range p.pix {
		near[i] = c.distance(s.background) > s.tolerance && s.match(c, s.tolerance/2) != 0 &&
			p.isFlat(i, s.tolerance, narrowPatch)
	}
	for range fringe {
		for i, isNear := range slices.Clone(near) {
			if isNear {
				for _, j := range p.cross(i, 1) {
					near[j] = true
				}
			}
		}
	}
	return near
}

// addThin adds an object for each hue that no paint explains. It refuses a loose piece that is only a fainter paint.
func (p *picture) addThin(s paints, found *regions) error {
	near := p.nearPatches(s)
	isLit := func(i int) bool { return p.pix[i].distance(s.background) > s.tolerance }
	isForeign := func(i int) bool {
		c := p.pix[i]
		return isLit(i) && !near[i] && !s.couldBeBlend(c, s.tolerance/2) &&
			!slices.ContainsFunc(s.colors, func(paint rgb) bool { return s.isWashedOut(c, paint) })
	}
	_, hasIDs := found.davisIDs()
	for _, piece := range p.pieces(isForeign) {
		seen := p.strongest(piece, s.background)
		label := 1 + slices.IndexFunc(found.colors, func(paint rgb) bool { return s.isWashedOut(seen, paint) })
		if label == 0 {
			if label = len(found.colors) + 1; label > mask.MaxID {
				return errMany
			}
			found.colors = append(found.colors, s.restore(seen, hasIDs))
			found.washedOut = !hasIDs
		}
		for _, i := range piece {
			if place, _ := p.pix[i].along(s.background, seen); place >= 0.5 {
				found.labels.Pix[i] = uint8(label)
			} else {
				found.labels.Pix[i] = 0
			}
		}
	}
	contrast := func(c rgb) float64 { return math.Abs(c.luma() - s.background.luma()) }
	byContrast := func(a, b rgb) int { return cmp.Compare(contrast(a), contrast(b)) }
	faintest := contrast(slices.MinFunc(found.colors, byContrast))
	isBroad := func(i int) bool { return near[i] || p.isFlat(i, s.tolerance, widePatch) }
	for _, piece := range p.pieces(isLit) {
		if p.lossy && !slices.ContainsFunc(piece, isBroad) &&
			contrast(p.strongest(piece, s.background)) < faintShare*faintest-minTint {
			return errMerged
		}
	}
	return nil
}

// restore gives the DAVIS colour that a thin object had, in a mask of such colours.
func (s paints) restore(seen rgb, inDAVIS bool) rgb {
	for id := uint8(1); inDAVIS && id < davisCoarseIDs; id++ {
		if c := rgbOf(mask.Color(id)); s.isWashedOut(seen, c) && math.Abs(c.luma()-seen.luma()) <= davisSlack {
			return c
		}
	}
	return seen
}

// hasTwoPlateaus finds a second flat colour that is too near a paint to have become one.
func (p *picture) hasTwoPlateaus(s paints) bool {
	flat := make([][256]int, len(s.colors))
	for i, c := range p.pix {
		if label := s.match(c, s.tolerance); label != 0 && p.isFlat(i, s.tolerance, widePatch) {
			flat[label-1][c.distance(s.colors[label-1])]++
		}
	}
	for _, byDistance := range flat {
		within := func(from, to int) (pixels int) {
			for _, count := range byDistance[from:to] {
				pixels += count
			}
			return pixels
		}
		const spread, rarer = 2, 10
		for distance := plateauGap; distance <= s.tolerance; distance++ {
			plateau := within(distance-spread, distance+spread+1)
			if plateau >= minPlateau && rarer*within(distance/3+1, 2*distance/3+1) < plateau {
				return true
			}
		}
	}
	return false
}
