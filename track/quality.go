package track

import (
	"fmt"

	"github.com/physeg/physeg/internal/tracker"
)

// Quality trades speed for accuracy.
type Quality int

// The qualities. Balanced is the default.
const (
	Balanced Quality = iota
	Fast
	Best
)

var qualities = [...]struct {
	name     string
	settings tracker.Settings
}{
	Balanced: {"balanced", tracker.Balanced},
	Fast:     {"fast", tracker.Fast},
	Best:     {"best", tracker.Best},
}

func (q Quality) valid() bool { return q >= 0 && int(q) < len(qualities) }

// String gives the name that ParseQuality reads.
func (q Quality) String() string {
	if !q.valid() {
		return fmt.Sprintf("Quality(%d)", int(q))
	}
	return qualities[q].name
}

// ParseQuality reads "fast", "balanced" or "best".
func ParseQuality(name string) (Quality, error) {
	for q, known := range qualities {
		if known.name == name {
			return Quality(q), nil
		}
	}
	return 0, fmt.Errorf("unknown quality %q: choose fast, balanced or best", name)
}
