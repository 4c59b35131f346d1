package identity

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// bands divide a body from top to bottom.
	bands                    = 3
	lumaLevels, chromaLevels = 6, 5
	bins                     = lumaLevels * chromaLevels * chromaLevels
)

// Signature describes a body as a whole. The memory scores each cell alone, so any dark coat matches any other; this keeps
// the proportions of the colours, and which lie above which. The zero value is of something unknown.
type Signature struct {
	// Colours holds a histogram for each band. Together they sum to 1.
	Colours []float32
	// Features is the mean of the cells' descriptors.
	Features []float32
}

// Picture is what signatures are taken from.
type Picture struct {
	// RGB lies on Grid, and Descriptors has a row for each of Cells.
	RGB         *nn.Tensor
	Grid, Cells mask.Window
	Descriptors linalg.Matrix
}

// Sign describes what lies under a mask. It is unknown if the mask is empty.
func (p Picture) Sign(m *plane.Plane) Signature {
	m = m.On(p.Grid)
	body := BodyOf(m)
	if body.Empty() {
		return Signature{}
	}
	s := Signature{Colours: make([]float32, bands*bins), Features: make([]float32, p.Descriptors.Cols)}
	var total float32
	for y := range m.Height {
		band := min(max(int(bands*(m.Y+float64(y)*m.Step-body.Y0)/body.Height()), 0), bands-1)
		for x, v := range m.Row(y) {
			if v > faint {
				// The square keeps the background at the outline out.
				addColour(s.Colours[band*bins:][:bins], p.RGB.Data[3*(y*m.Width+x):], v*v)
				total += v * v
			}
		}
	}
	linalg.Scale(1/total, s.Colours)
	cells := m.On(p.Cells)
	least := faint * linalg.Max(cells.Pix)
	for i, v := range cells.Pix {
		if v > least {
			linalg.Axpy(v*v, p.Descriptors.Row(i), s.Features)
		}
	}
	linalg.Scale(1/(length(s.Features)+tiny), s.Features)
	return s
}

const tiny = 1e-6

func length(v []float32) float32 { return float32(math.Sqrt(float64(linalg.Dot(v, v)))) }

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

// Likeness compares two signatures in three ways. Each is 1 for the same.
type Likeness struct {
	// Colours ignores where the colours lie, and Layout compares them band by band. Features is a cosine.
	Colours, Layout, Features float32
}

// Usual is about how like itself a body looks some frames on.
var Usual = Likeness{Colours: 0.93, Layout: 0.88, Features: 0.8}

// Compare gives Usual if either is unknown.
func (s Signature) Compare(other Signature) Likeness {
	if s.Colours == nil || other.Colours == nil {
		return Usual
	}
	root := func(v float32) float32 { return float32(math.Sqrt(float64(v))) }
	l := Likeness{Features: linalg.Dot(s.Features, other.Features) / (length(s.Features)*length(other.Features) + tiny)}
	for bin := range bins {
		var mine, theirs float32
		for at := bin; at < len(s.Colours); at += bins {
			mine += s.Colours[at]
			theirs += other.Colours[at]
			l.Layout += root(s.Colours[at] * other.Colours[at])
		}
		l.Colours += root(mine * theirs)
	}
	return l
}

// Towards returns a running mean that has moved to a newer signature at the given rate.
func (s Signature) Towards(newer Signature, rate float32) Signature {
	if newer.Colours == nil {
		return s
	}
	if s.Colours == nil {
		return newer
	}
	mix := func(a, b []float32) []float32 {
		out := make([]float32, len(a))
		for i := range out {
			// What has faded this far is ended, before it becomes a slow denormal number.
			if v := a[i] + rate*(b[i]-a[i]); plane.Abs(v) > tiny {
				out[i] = v
			}
		}
		return out
	}
	return Signature{mix(s.Colours, newer.Colours), mix(s.Features, newer.Features)}
}

// Looks is how an object has looked.
type Looks struct {
	Prompt, Recent Signature
	// Usual is a running mean of its likeness to the prompt.
	Usual Likeness
	// Others are the latest distractors that are no longer followed, for when they come back.
	Others []Signature
}

// NewLooks starts from a prompt.
func NewLooks(prompt Signature) Looks { return Looks{Prompt: prompt, Recent: prompt, Usual: Usual} }

// Best is the higher of a signature's likenesses to the prompt and to the recent frames.
func (l Looks) Best(s Signature) Likeness {
	a, b := s.Compare(l.Prompt), s.Compare(l.Recent)
	return Likeness{max(a.Colours, b.Colours), max(a.Layout, b.Layout), max(a.Features, b.Features)}
}

// Learn takes in, at the given rate, a frame on which the object was seen well.
func (l *Looks) Learn(now Signature, rate float32) {
	usualRate := rate / 2
	if l.Prompt.Colours == nil {
		l.Prompt = now
	}
	l.Recent = l.Recent.Towards(now, rate)
	like := now.Compare(l.Prompt)
	l.Usual.Colours += usualRate * (like.Colours - l.Usual.Colours)
	l.Usual.Layout += usualRate * (like.Layout - l.Usual.Layout)
	l.Usual.Features += usualRate * (like.Features - l.Usual.Features)
}

// Remember notes a distractor that is no longer followed.
func (l *Looks) Remember(d *Distractor) {
	const most, leastFixes = 8, 3
	if d.Course.Fixes >= leastFixes {
		l.Others = append(l.Others[max(len(l.Others)+1-most, 0):], d.Signature)
	}
}
