// Package timecode counts in SMPTE timecode.
package timecode

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
)

const (
	minutesPerDay = 24 * 60
	// Drop-frame timecode skips two numbers a minute for each 30 frames a second, except in every tenth minute.
	dropBase, dropped, dropCycle = 30, 2, 10
)

// form has a semicolon or a stop before the frames if it is drop-frame.
var form = regexp.MustCompile(`^(\d\d):(\d\d):(\d\d)([:;.])(\d{1,3})$`)

// counter numbers the frames of one day.
type counter struct{ perSecond, skipped int }

func newCounter(rate float64, dropFrame bool) counter {
	c := counter{perSecond: max(1, int(math.Round(rate)))}
	if dropFrame && c.perSecond%dropBase == 0 {
		c.skipped = c.perSecond / dropBase * dropped
	}
	return c
}

// frame gives the number of frames before the one that has that label within its minute.
func (c counter) frame(minutes, label int) int {
	return minutes*60*c.perSecond + label - c.skipped*(minutes-minutes/dropCycle)
}

func (c counter) format(frame int) string {
	frame %= c.frame(minutesPerDay, 0)
	minutes := frame / (60 * c.perSecond)
	for frame-c.frame(minutes, 0) >= 60*c.perSecond {
		minutes++
	}
	label, separator := frame-c.frame(minutes, 0), ":"
	if c.skipped > 0 {
		separator = ";"
	}
	return fmt.Sprintf("%02d:%02d:%02d%s%02d", minutes/60, minutes%60, label/c.perSecond, separator, label%c.perSecond)
}

// Advance gives the timecode, for a video at videoRate, of the frame that comes some time after start. Start counts at
// startRate, which is half the video's in some cameras. If it cannot be read, the result is empty.
func Advance(start string, startRate, videoRate float64, elapsed time.Duration) string {
	parts := form.FindStringSubmatch(start)
	if parts == nil || startRate <= 0 || videoRate <= 0 {
		return ""
	}
	number := func(i int) int {
		value, _ := strconv.Atoi(parts[i]) // the form allows only digits
		return value
	}
	hours, minutes, seconds, dropFrame, frames := number(1), number(2), number(3), parts[4] != ":", number(5)
	from, to := newCounter(startRate, dropFrame), newCounter(videoRate, dropFrame)
	first := to.frame(hours*60+minutes, seconds*to.perSecond+frames*to.perSecond/from.perSecond)
	return to.format(first + int(math.Round(max(0, elapsed.Seconds())*videoRate)))
}
