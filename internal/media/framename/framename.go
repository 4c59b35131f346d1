// Package framename puts the names of frames in order, for folders of pictures and datasets alike.
package framename

import (
	"cmp"
	"strings"
)

const digits = "0123456789"

// Compare orders names as people count: numbers by value, letters without regard to case. Only equal names give 0.
func Compare(a, b string) int {
	x, y := strings.ToLower(a), strings.ToLower(b)
	for x != "" && y != "" {
		numberX, restX := cutNumber(x)
		numberY, restY := cutNumber(y)
		order := compareNumbers(numberX, numberY)
		if numberX == "" || numberY == "" {
			order, restX, restY = cmp.Compare(x[0], y[0]), x[1:], y[1:]
		}
		if order != 0 {
			return order
		}
		x, y = restX, restY
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(a, b))
}

func cutNumber(text string) (number, rest string) {
	rest = strings.TrimLeft(text, digits)
	return text[:len(text)-len(rest)], rest
}

// compareNumbers takes any number of digits.
func compareNumbers(a, b string) int {
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
