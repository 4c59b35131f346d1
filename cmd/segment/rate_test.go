package main

import "testing"

func TestRateFlag(t *testing.T) {
	for text, want := range map[string]float64{
		"25": 25, "12.5": 12.5, "24000/1001": 24000.0 / 1001, "30000:1001": 30000.0 / 1001, " 1 / 2 ": 0.5,
		"29.97": 30000.0 / 1001,
		"":      0, "0": 0, "-1": 0, "1/0": 0, "0/0": 0, "1/2/3": 0, "29,97": 0, "NaN": 0, "1001": 0,
	} {
		var got float64
		if err := (rateFlag{&got}).Set(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q gives %v, %v; want %v", text, got, err, want)
		}
	}
}
