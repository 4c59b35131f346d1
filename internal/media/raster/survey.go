package raster

import (
	"math"
	"slices"
)

const (
	// samplesPerFrame bounds the values that are kept from each frame and colour.
	samplesPerFrame = 4096
	// The bulk of the values leaves out this share at each end.
	tailShare = 0.002
	// Up to this share of the values may be markers. More than that are a background.
	markerShare = 0.25
	// A clip that uses this share of its type's range is shown as it is.
	wellExposed = 0.5
	// Floats may overshoot 0 and 1 by this much, as filtering leaves them, and still be a picture from 0 to 1.
	overshoot = 0.1
	// Linear light passes 1 in its highlights. It is on another scale only if more than this share does.
	highlightShare = 0.25
	// A value further from 0 than this is a marker for missing data, such as the lowest float.
	maxMagnitude = 1e30
)

// Survey finds the range of values that a clip uses, from some of its frames.
type Survey struct {
	// Separate gives each colour its own range, as channels need that were recorded apart.
	Separate bool

	kind    Raster // the first frame, without its values
	colours [Colours]tally
}

// tally is what has been seen of one colour.
type tally struct {
	samples []float32
	// solid spans the values that fill a block of 2 × 2 pixels, which a hot pixel or a dead column does not.
	solid    Range
	hasSolid bool
}

func isData(value float32) bool { return value > -maxMagnitude && value < maxMagnitude }

// Add takes a frame into account, unless its samples are of another type than the first one's.
func (s *Survey) Add(r *Raster) {
	if s.kind.Peak == 0 {
		s.kind = Raster{Peak: r.Peak, Measured: r.Measured, Linear: r.Linear}
	}
	if r.Peak != s.kind.Peak {
		return
	}
	colours := Colours
	if r.IsGrey() {
		colours = 1
	}
	for c := range colours {
		into := &s.colours[0]
		if s.Separate {
			into = &s.colours[c]
		}
		into.addSamples(r, c)
		into.addBlocks(r, c)
	}
}

func (t *tally) addSamples(r *Raster, channel int) {
	pixels := r.Size.X * r.Size.Y
	for i := range min(pixels, samplesPerFrame) {
		// Steps of the golden ratio spread evenly, and never fall in with the rows.
		_, place := math.Modf(float64(i) * math.Phi)
		if value := r.Values[int(place*float64(pixels))*r.Channels+channel]; isData(value) {
			t.samples = append(t.samples, value)
		}
	}
}

func (t *tally) addBlocks(r *Raster, channel int) {
	across, down := r.Channels, r.Channels*r.Size.X
	for y := 0; y+1 < r.Size.Y; y += 2 {
		for x := 0; x+1 < r.Size.X; x += 2 {
			block := r.Values[y*down+x*across+channel:]
			if t.hasSolid && block[0] >= t.solid.Low && block[0] <= t.solid.High {
				continue
			}
			lowest := min(block[0], block[across], block[down], block[down+across])
			highest := max(block[0], block[across], block[down], block[down+across])
			if !isData(lowest) || !isData(highest) {
				continue
			}
			if !t.hasSolid {
				t.solid, t.hasSolid = Range{Low: highest, High: lowest}, true
			}
			t.solid = Range{Low: min(t.solid.Low, highest), High: max(t.solid.High, lowest)}
		}
	}
}

func (t *tally) quantile(share float64) float32 {
	return t.samples[int(math.Round(share*float64(len(t.samples)-1)))]
}

// bulk leaves out the tails, and the values that mark padding, saturation or missing data if those are few.
func (t *tally) bulk(peak float32) Range {
	const noData = -9999 // as maps have it
	slices.Sort(t.samples)
	measured := tally{samples: slices.DeleteFunc(slices.Clone(t.samples), func(value float32) bool {
		return value == 0 || value == noData || (peak > 1 && (value == peak || value == -peak-1))
	})}
	if float64(len(measured.samples)) > (1-markerShare)*float64(len(t.samples)) {
		if bulk := (Range{Low: measured.quantile(tailShare), High: measured.quantile(1 - tailShare)}); bulk.span() > 0 {
			return bulk
		}
	}
	return Range{Low: t.quantile(tailShare), High: t.quantile(1 - tailShare)}
}

// used widens the bulk of the values towards the solid extremes, by at most its own span on each side. So a small
// bright object keeps some detail, and a far brighter one does not flatten the rest.
func (t *tally) used(peak float32) Range {
	if len(t.samples) == 0 {
		return Range{}
	}
	bulk := t.bulk(peak)
	if !t.hasSolid {
		return bulk
	}
	wide := Range{Low: min(bulk.Low, t.solid.Low), High: max(bulk.High, t.solid.High)}
	if bulk.span() == 0 {
		return wide
	}
	return Range{Low: max(wide.Low, bulk.Low-bulk.span()), High: min(wide.High, bulk.High+bulk.span())}
}

// IsWellExposed reports whether the frames so far need no stretching.
func (s *Survey) IsWellExposed() bool {
	return !s.Levels().Stretched && s.colours[0].used(s.kind.Peak).span() > 0
}

// Levels stretches the range in use, unless the clip is an ordinary picture that fills enough of its type's range.
func (s *Survey) Levels() Levels {
	peak := s.kind.Peak
	levels := Levels{Storable: !s.kind.Measured, peak: peak}
	for c := range levels.Ranges {
		if c > 0 && !s.Separate {
			levels.Ranges[c] = levels.Ranges[0]
			continue
		}
		seen := &s.colours[c]
		used := seen.used(peak)
		if used.span() <= 0 {
			levels.Ranges[c] = Range{High: peak}
			continue
		}
		fits := used.Low >= -overshoot*peak && used.High <= (1+overshoot)*peak
		if s.kind.Linear {
			fits = seen.quantile(highlightShare) >= -overshoot*peak && seen.quantile(1-highlightShare) <= peak
		}
		levels.Ranges[c] = used
		levels.Storable = levels.Storable && fits
		levels.Stretched = levels.Stretched || !levels.Storable || used.span() < wellExposed*peak
	}
	return levels
}
