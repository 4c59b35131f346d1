package identity

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
)

const (
	// bands divide a body from top to bottom.
	bands                    = 3
	lumaLevels, chromaLevels = 6, 5
	bins                     = lumaLevels * chromaLevels * chromaLevels
)

// Signature describes a body as a whole, by a histogram of the colours in each band. Together they sum to 1. The memories score
// each cell alone, so any dark coat matches any other; this keeps the proportions of the colours, and which lie above which.
// It is nil for something unknown.
type Signature []float32

// sign describes what lies under a mask, on whose grid the colours lie.
func sign(rgb *nn.Tensor, m *plane.Plane, body plane.Box) Signature {
	s := make(Signature, bands*bins)
	var total float32
	for y := range m.Height {
		band := min(max(int(bands*(m.Y+float64(y)*m.Step-body.Y0)/body.Height()), 0), bands-1)
		for x, v := range m.Row(y) {
			if v > faint {
				// The square keeps the background at the outline out.
				addColour(s[band*bins:][:bins], rgb.Data[3*(y*m.Width+x):], v*v)
				total += v * v
			}
		}
	}
	if total == 0 {
		return nil
	}
	linalg.Scale(1/total, s)
	return s
}

// addColour shares a weight among the eight bins around a colour, whose channels run from −1 to 1.
func addColour(histogram, rgb []float32, weight float32) {
	// chromaGain spreads the small differences of dull clothes over several bins, and haze keeps those of black finite.
	const chromaGain, haze = 3.5, 0.5
	luma := (rgb[0] + 2*rgb[1] + rgb[2]) / 4
	gain := chromaGain / (luma + 1 + haze)
	l, lShare := level(float32(math.Sqrt(float64(max(luma+1, 0)/2))), lumaLevels)
	r, rShare := level(0.5+gain*(rgb[0]-luma), chromaLevels)
	b, bShare := level(0.5+gain*(rgb[2]-luma), chromaLevels)
	for i, lWeight := range [2]float32{1 - lShare, lShare} {
		for j, rWeight := range [2]float32{1 - rShare, rShare} {
			at, part := ((l+i)*chromaLevels+r+j)*chromaLevels+b, weight*lWeight*rWeight
			histogram[at] += part * (1 - bShare)
			histogram[at+1] += part * bShare
		}
	}
}

// level places a value from 0 to 1 between two of n levels.
func level(v float32, n int) (lower int, upperShare float32) {
	v = plane.Clamp(v, 0, 1) * float32(n-1)
	lower = min(int(v), n-2)
	return lower, v - float32(lower)
}

// UsualLikeness is about how like itself a body looks some frames on.
const UsualLikeness = 0.88

// Likeness is 1 for the same colours in the same bands, and UsualLikeness if either is unknown.
func (s Signature) Likeness(other Signature) (likeness float32) {
	if s == nil || other == nil {
		return UsualLikeness
	}
	for i, share := range s {
		likeness += float32(math.Sqrt(float64(share * other[i])))
	}
	return likeness
}

// Looks is how an object looked when it was first prompted, and has lately.
type Looks struct{ Prompt, Recent Signature }

// Learn moves the recent looks towards newer ones. It is slow to believe a sudden change.
func (l *Looks) Learn(newer Signature) {
	// What has faded to gone is ended, before it becomes a slow denormal number.
	const usualRate, slowRate, sameColours, gone = 0.1, 0.02, 0.8, 1e-6
	if l.Recent == nil || newer == nil {
		l.Recent = newer
		return
	}
	rate := float32(usualRate)
	if max(newer.Likeness(l.Prompt), newer.Likeness(l.Recent)) < sameColours {
		rate = slowRate
	}
	mean := make(Signature, len(newer))
	for i, was := range l.Recent {
		if v := was + rate*(newer[i]-was); v > gone {
			mean[i] = v
		}
	}
	l.Recent = mean
}
