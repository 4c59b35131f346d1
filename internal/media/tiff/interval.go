package tiff

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

var (
	statedInterval = regexp.MustCompile(`(?m)(?:^finterval=|\sTimeIncrement=["'])([0-9.eE+-]+)`)
	statedTimeUnit = regexp.MustCompile(`(?m)(?:^tunit=|\sTimeIncrementUnit=["'])([^"'\n]+)`)
	unitSeconds    = map[string]float64{
		"ns": 1e-9, "µs": 1e-6, "us": 1e-6, "usec": 1e-6, `\u00b5s`: 1e-6, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3,
		"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400,
		"day": 86400,
	}
)

// Interval gives the seconds between frames that ImageJ or OME-TIFF states, or 0.
func (f *File) Interval() float64 {
	find := func(pattern *regexp.Regexp) string {
		if found := pattern.FindStringSubmatch(f.description); found != nil {
			return strings.ToLower(strings.TrimSpace(found[1]))
		}
		return ""
	}
	interval, err := strconv.ParseFloat(find(statedInterval), 64)
	if err != nil {
		return 0
	}
	unit := cmp.Or(find(statedTimeUnit), "s")
	return max(0, interval) * cmp.Or(unitSeconds[unit], unitSeconds[strings.TrimSuffix(unit, "s")])
}
