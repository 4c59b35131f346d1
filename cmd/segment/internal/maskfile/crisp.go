package maskfile

import (
	"maps"
	"slices"

	"github.com/physeg/physeg/mask"
)

const (
	maxCrispColors = 256
	// A step of a soft edge is at most minStep pixels wide, or 1/stepsAcross of the picture in a mask that was
	// enlarged.
	minStep, stepsAcross = 3, 60
	// roundingSlack is how far rounding takes a blend off the line between its two colours.
	roundingSlack = 2
	// blendShare of a colour's runs must be steps for it to be a soft edge. An object that lies against another reaches
	// about half.
	blendShare = 0.8
	// speckShare of a colour's pixels must stand alone for it to be noise.
	speckShare = 0.25
	// faultShare of the colours must be edges or noise for the picture to be soft.
	faultShare = 0.25
	// One or two stray pixels may be tiny objects. This many such colours, or this many pixels of one, are noise.
	noiseColors, noisePixels = 3, 8
)

// colorStats counts a colour's pixels, its runs along rows and columns, the runs that are short steps from one colour
// towards another, and the pixels that touch none of their own colour.
type colorStats struct{ pixels, runs, steps, alone int }

func (s *colorStats) isBlend() bool {
	return s != nil && float64(s.steps) >= blendShare*float64(s.runs)
}

// survey describes each colour. It is nil for a picture with more colours than there are ids.
type survey map[rgb]*colorStats

func (p *picture) survey() survey {
	stats := survey{}
	var current *colorStats
	for i, c := range p.pix {
		if i == 0 || c != p.pix[i-1] {
			if stats[c] == nil {
				stats[c] = &colorStats{}
			}
			if len(stats) > maxCrispColors {
				return nil
			}
			if current = stats[c]; p.isAlone(i) {
				current.alone++
			}
		}
		current.pixels++
	}
	for y := range p.height {
		p.countRuns(stats, y*p.width, 1, p.width)
	}
	for x := range p.width {
		p.countRuns(stats, x, p.width, p.height)
	}
	return stats
}

func (p *picture) isAlone(i int) bool {
	x, y := i%p.width, i/p.width
	for v := max(0, y-1); v <= min(p.height-1, y+1); v++ {
		for u := max(0, x-1); u <= min(p.width-1, x+1); u++ {
			if (u != x || v != y) && p.pix[v*p.width+u] == p.pix[i] {
				return false
			}
		}
	}
	return true
}

// countRuns walks one row or column.
func (p *picture) countRuns(stats survey, first, stride, length int) {
	at := func(k int) rgb { return p.pix[first+k*stride] }
	widestStep := max(minStep, max(p.width, p.height)/stepsAcross)
	for start, end := 0, 0; start < length; start = end {
		c := at(start)
		for end < length && at(end) == c {
			end++
		}
		stats[c].runs++
		if start > 0 && end < length && end-start <= widestStep && c.between(at(start-1), at(end), roundingSlack) {
			stats[c].steps++
		}
	}
}

// crisp reports whether every colour but the background's can be taken as an object.
func (s survey) crisp() bool {
	faults, evidence := 0, 0
	for _, stats := range s {
		isSpeck := float64(stats.alone) > speckShare*float64(stats.pixels)
		switch {
		case stats.isBlend() || (isSpeck && stats.pixels >= noisePixels):
			faults, evidence = faults+1, evidence+noiseColors
		case isSpeck:
			faults, evidence = faults+1, evidence+1
		}
	}
	return s != nil && (evidence < noiseColors || float64(faults) < faultShare*float64(len(s)-1))
}

func (p *picture) exactRegions(background rgb, stats survey) regions {
	colors := slices.SortedFunc(maps.Keys(stats), rgb.compare)
	colors = slices.DeleteFunc(colors, func(c rgb) bool { return c == background })
	labels := mask.NewLabels(p.width, p.height)
	for i, c := range p.pix {
		if rank, found := slices.BinarySearchFunc(colors, c, rgb.compare); found {
			labels.Pix[i] = uint8(rank + 1)
		}
	}
	return regions{labels: labels, colors: colors, exact: true}
}
