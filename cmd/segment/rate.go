package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The least rate suits a time-lapse of a frame a day.
const minFPS, maxFPS = 0.00001, 1000

// ntscRates maps the usual roundings of the NTSC rates to the rates themselves, which editors must get exactly.
var ntscRates = map[float64]float64{
	23.976: 24000.0 / 1001, 23.98: 24000.0 / 1001, 29.97: 30000.0 / 1001, 47.952: 48000.0 / 1001,
	59.94: 60000.0 / 1001, 119.88: 120000.0 / 1001,
}

// rateFlag is a frame rate, written as a number or a ratio. It stays 0 unless it is given.
type rateFlag struct{ rate *float64 }

func (f rateFlag) Set(text string) error {
	over, under, isRatio := strings.Cut(strings.Replace(text, ":", "/", 1), "/")
	rate := parseOrNaN(over)
	if isRatio {
		rate /= parseOrNaN(under)
	}
	if !(rate >= minFPS && rate <= maxFPS) {
		return fmt.Errorf("give a rate from %.5f to %v, such as 25, 29.97 or 24000/1001", minFPS, maxFPS)
	}
	if exact, ok := ntscRates[rate]; ok {
		rate = exact
	}
	*f.rate = rate
	return nil
}

func (f rateFlag) String() string { return "" }

func (f rateFlag) Type() string { return "RATE" }

func parseOrNaN(text string) float64 {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}
