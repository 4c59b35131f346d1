package video

import (
	"math"
	"time"
)

// Clock gives frames back the even times that their container has rounded. Matroska and FLV count in milliseconds, which
// makes the frames of 29.97 a second last 33 or 34.
type Clock struct {
	interval time.Duration
	// rate is the standard one that the source is close to, or 0 once a frame has shown that it does not keep to it.
	rate float64
}

// NewClock starts a clock for one pass through the source.
func (s *Source) NewClock() *Clock {
	// A header's rate is itself worked out from rounded times.
	const ntsc, tolerance = 1000.0 / 1001, 0.005
	stated := 1 / s.interval.Seconds()
	rate := math.Round(stated)
	if math.Abs(stated-rate*ntsc) < math.Abs(stated-rate) {
		rate *= ntsc
	}
	if s.film == nil || math.Abs(stated-rate) > tolerance*stated {
		return &Clock{interval: s.interval}
	}
	return &Clock{interval: intervalOf(rate), rate: rate}
}

// Mend takes the frames' times in order. It leaves those of an uneven video as they are.
func (c *Clock) Mend(at time.Duration) time.Duration {
	if c.rate == 0 {
		return at
	}
	even := time.Duration(math.Round(at.Seconds()*c.rate) / c.rate * float64(time.Second))
	if !near(at, even) {
		c.rate = 0
		return at
	}
	if isRounded := (at - at.Round(time.Millisecond)).Abs() < time.Microsecond; isRounded {
		return even
	}
	return at
}
