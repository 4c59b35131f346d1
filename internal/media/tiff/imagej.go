package tiff

import (
	"strconv"
	"strings"
)

func isImageJ(description string) bool {
	return strings.HasPrefix(description, "ImageJ=")
}

func imageJAxes(description string) []axis {
	counts := map[string]int{}
	for line := range strings.Lines(description) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		counts[key], _ = strconv.Atoi(value) // other keys hold text
	}
	if max(counts["channels"], counts["slices"], counts["frames"]) <= 1 {
		return []axis{newAxis(sequenceAxis, counts["images"])}
	}
	axes := []axis{
		newAxis(channelAxis, counts["channels"]),
		newAxis(sliceAxis, counts["slices"]),
		newAxis(timeAxis, counts["frames"]),
	}
	_, order, _ := strings.Cut(description, "\norder=") // Micro-Manager writes one
	return inOrder(axes, strings.ToUpper(order))
}
