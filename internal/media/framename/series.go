package framename

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// mostChannels is the most values of a last, unlabelled number that pass for channels.
const mostChannels = 4

var (
	digitRun = regexp.MustCompile(`\d+`)
	maskWord = regexp.MustCompile(`(^|[^a-z])(masks?|seg|segmentation|labels?|matte|alpha|gt)($|[^a-z])`)
	// seriesWord, before a number, says that it counts channels, slices, places or cameras.
	seriesWord = regexp.MustCompile(
		`(^|[^a-z])(c|ch|chan|channel|w|z|slice|plane|s|p|pos|position|xy|well|fov|cam|camera|view)[_ =-]?$`)
)

// parsed is a name in lower case, cut at its numbers. There is one text more than there are numbers.
type parsed struct {
	name           string
	texts, numbers []string
}

func parse(name string) parsed {
	lower := strings.ToLower(name)
	p := parsed{name: name, texts: strings.Split(digitRun.ReplaceAllString(lower, "/"), "/")}
	for _, number := range digitRun.FindAllString(lower, -1) {
		p.numbers = append(p.numbers, strings.TrimLeft(number, "0"))
	}
	return p
}

func (p parsed) pattern() string { return strings.Join(p.texts, "/") }

// without gives the numbers but the one at that index.
func (p parsed) without(index int) string {
	return strings.Join(slices.Delete(slices.Clone(p.numbers), index, index+1), "/")
}

// byPattern groups the names that differ only in their numbers, the largest group first.
func byPattern(names []string) [][]parsed {
	groups := map[string][]parsed{}
	for _, name := range names {
		p := parse(name)
		groups[p.pattern()] = append(groups[p.pattern()], p)
	}
	var sorted [][]parsed
	for _, pattern := range slices.Sorted(maps.Keys(groups)) {
		sorted = append(sorted, groups[pattern])
	}
	slices.SortStableFunc(sorted, func(a, b []parsed) int { return len(b) - len(a) })
	return sorted
}

// Companions finds the names that only accompany a folder's frames: masks with a frame's number, whether they say so or
// are named like one of the known masks, and a few pictures without a number among many with one.
func Companions(names, knownMasks []string) map[string]bool {
	maskPatterns := map[string]bool{}
	for _, name := range knownMasks {
		maskPatterns[parse(name).pattern()] = true
	}
	var masks, frames [][]parsed
	for _, group := range byPattern(names) {
		if pattern := group[0].pattern(); maskPatterns[pattern] || maskWord.MatchString(pattern) {
			masks = append(masks, group)
		} else {
			frames = append(frames, group)
		}
	}
	if len(frames) == 0 {
		return nil
	}
	numbers, companions := map[string]bool{}, map[string]bool{}
	for _, p := range slices.Concat(frames...) {
		for _, number := range p.numbers {
			numbers[number] = true
		}
	}
	isStranger := func(p parsed) bool {
		return len(p.numbers) > 0 && !slices.ContainsFunc(p.numbers, func(n string) bool { return numbers[n] })
	}
	for _, group := range masks {
		if len(group) <= len(frames[0]) || !slices.ContainsFunc(group, isStranger) {
			for _, p := range group {
				companions[p.name] = true
			}
		}
	}
	others := slices.Concat(frames[1:]...)
	// A file manager leaves the first of a series without its number: "frame", "frame (1)".
	isFrame := func(p parsed) bool { return len(p.numbers) > 0 || strings.HasPrefix(frames[0][0].texts[0], p.texts[0]) }
	if len(frames[0]) > len(others) && !slices.ContainsFunc(others, isFrame) {
		for _, p := range others {
			companions[p.name] = true
		}
	}
	return companions
}

// TwoSeries finds two names that stand for one moment in different series, such as channels, slices or cameras.
func TwoSeries(names []string) (a, b string, found bool) {
	groups := byPattern(names)
	for i, group := range groups {
		if a, b, found = seriesByNumber(group); !found && i > 0 {
			a, b, found = seriesByText(groups[0], group)
		}
		if found {
			break
		}
	}
	return a, b, found
}

// seriesByText is for 7_left and 7_right, or DAPI_7 and GFP_7. The first kind would alternate, so two pairs are enough,
// or one such as 7 and 7_overlay.
func seriesByText(larger, smaller []parsed) (a, b string, found bool) {
	byNumbers := map[string]string{}
	for _, p := range larger {
		byNumbers[strings.Join(p.numbers, "/")] = p.name
	}
	pairs := 0
	for _, p := range slices.Backward(smaller) {
		if other, ok := byNumbers[strings.Join(p.numbers, "/")]; ok {
			a, b, pairs = other, p.name, pairs+1
		}
	}
	const nearlyAll = 0.75
	alternate := larger[0].texts[0] == smaller[0].texts[0]
	rest, isDerived := strings.CutPrefix(b, a)
	isDerived = isDerived && strings.IndexAny(rest, "_-. ") == 0 && len(larger) > 1 && len(larger[0].numbers) > 0
	return a, b, isDerived || pairs >= 2 && (alternate || float64(pairs) >= nearlyAll*float64(len(larger)))
}

// seriesByNumber is for t7_c1 and t7_c2, or 7_1 and 7_2: a number that varies while the others stand still, and the
// other way round.
func seriesByNumber(group []parsed) (a, b string, found bool) {
	first := group[0]
	for index := range first.numbers {
		moments, values := map[string]string{}, map[string]bool{}
		a, b = "", ""
		for _, p := range group {
			if other, seen := moments[p.without(index)]; seen && a == "" {
				a, b = other, p.name
			}
			moments[p.without(index)], values[p.numbers[index]] = p.name, true
		}
		// A clock's last number is no channel, but it takes more values, or not all of them each time.
		isChannel := index == len(first.numbers)-1 && first.texts[index] != "." && len(values) <= mostChannels &&
			len(values) <= len(moments) && len(group) == len(values)*len(moments)
		if a != "" && len(moments) > 1 && (isChannel || seriesWord.MatchString(first.texts[index])) {
			return a, b, true
		}
	}
	return "", "", false
}
