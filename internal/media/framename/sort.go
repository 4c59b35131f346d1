package framename

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// numberStart is the part of a number that all names may share. A minus sign that all have is a hyphen.
	numberStart = regexp.MustCompile(`(\d+[.,])?\d*$`)
	measure     = regexp.MustCompile(`^-?\d+([.,]\d+)?([eE][-+]?\d+)?`)
	// countAfterPoint matches 0.10, which follows 0.9 where the point parts two counts.
	countAfterPoint = regexp.MustCompile(`\.\d+0$`)
)

// Sort orders items by their names as Compare does, unless the names differ only in one signed or decimal number, or a
// camera's counter.
func Sort[T any](items []T, nameOf func(T) string) {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = nameOf(item)
	}
	values := measures(names)
	slices.SortFunc(items, func(a, b T) int {
		x, y := nameOf(a), nameOf(b)
		return cmp.Or(cmp.Compare(values[x], values[y]), Compare(x, y))
	})
}

// measures gives the number in which the names differ, or nil if there is no such one.
func measures(names []string) map[string]float64 {
	if len(names) == 0 {
		return nil
	}
	first, last, shared := slices.Min(names), slices.Max(names), 0
	for shared < len(first) && first[shared] == last[shared] {
		shared++
	}
	start := numberStart.FindStringIndex(first[:shared])[0]
	if before, dotted := strings.CutSuffix(first[:start], "."); dotted && before != strings.TrimRight(before, digits) {
		return nil // a date or a version
	}
	values, ends, widths, counts := map[string]float64{}, map[string]bool{}, map[int]bool{}, false
	for _, name := range names {
		number := measure.FindString(name[start:])
		ends[name[start+len(number):]], number = true, strings.Replace(number, ",", ".", 1)
		value, err := strconv.ParseFloat(number, 64)
		if err != nil || len(ends) > 1 {
			return nil
		}
		_, fraction, _ := strings.Cut(number, ".")
		plain := !strings.ContainsAny(number, "eE")
		values[name], widths[len(fraction)] = value, true
		counts = counts || (plain && countAfterPoint.MatchString(number))
	}
	if counts && len(widths) > 1 {
		return nil
	}
	unwrap(values)
	return values
}

// unwrap follows a camera's counter, which goes on from 9999 to 0001, if most of its range is unused.
func unwrap(values map[string]float64) {
	const period = 10000
	counts := slices.Sorted(maps.Values(values))
	if counts[0] < 0 || counts[0] > 1 || counts[len(counts)-1] != period-1 || len(counts) > period/2 {
		return
	}
	// The numbers must be two unbroken runs, unlike those of a thinned video.
	start := len(counts) - 1
	for start > 0 && counts[start-1] == counts[start]-1 {
		start--
	}
	for name, value := range values {
		if value < counts[start] && counts[start-1]-counts[0] == float64(start-1) {
			values[name] += period
		}
	}
}
