package tracker

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/carrier"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/keyframe"
)

// Object is the state of one tracked object: what is known of it, and what each source of proposals keeps. Its exported fields
// are what a snapshot stores.
type Object struct {
	identity.Track
	Keyframes keyframe.State
	// Carrier is nil without the small networks.
	Carrier *carrier.Carrier
}

// Settings trade speed for accuracy.
type Settings struct {
	Keyframes keyframe.Settings
	Carrier   carrier.Settings
}

// The settings of each --quality.
var (
	Fast = Settings{
		keyframe.Settings{Side: 256, Span: 72, Every: 14},
		carrier.Settings{Side: 225, SparseSide: 289, Span: 56, MostStale: 1},
	}
	Balanced = Settings{
		keyframe.Settings{Side: 320, Span: 72, Every: 12},
		carrier.Settings{Side: 321, SparseSide: 353, Span: 88, MostStale: 0.5},
	}
	Best = Settings{
		keyframe.Settings{Side: 512, Span: 96, Every: 3},
		carrier.Settings{Side: 257, SparseSide: 353, DetailSide: 545, Span: 88},
	}
)

// settings are those for one of n objects. Where they are many, the small ones are magnified less, to keep the pace.
func (c Config) settings(n int) Settings {
	const few, leastSpan = 3, 56
	s, share := c.Settings, min(few/float64(n), 1)
	s.Carrier.Span = max(share*s.Carrier.Span, leastSpan)
	s.Keyframes.Span = max(math.Sqrt(share)*s.Keyframes.Span, leastSpan)
	if c.Networks.Weights == nil {
		// The flow alone loses much more between keyframes than the carrier does.
		const oftener = 3
		s.Keyframes.Every /= oftener
	}
	return s
}

func signed(picture *plane.Picture, m *plane.Plane) identity.Body {
	body := identity.NewBody(m)
	body.Sign(picture)
	return body
}
