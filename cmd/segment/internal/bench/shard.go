package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/scoring"
)

// Shard is share Index of Count, counted from 1.
type Shard struct{ Index, Count int }

// ParseShard reads "K/N".
func ParseShard(text string) (Shard, error) {
	left, right, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(left)
	count, countErr := strconv.Atoi(right)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return Shard{}, fmt.Errorf("%q is no shard; write K/N with K from 1 to N, such as 2/8", text)
	}
	return Shard{index, count}, nil
}

// share deals the videos out, longest first, each to the shard with the fewest frames so far. Every shard works this
// out alike. The first reports the videos that could not be listed.
func (s Shard) share(videos []*dataset.Video, failures []scoring.Failure) (mine []*dataset.Video, _ []scoring.Failure) {
	loads := make([]int, min(s.Count, len(videos)))
	for _, v := range longestFirst(videos) {
		lightest := slices.Index(loads, slices.Min(loads))
		loads[lightest] += length(v)
		if lightest+1 == s.Index {
			mine = append(mine, v)
		}
	}
	if s.Index > 1 {
		failures = nil
	}
	return mine, failures
}

func longestFirst(videos []*dataset.Video) []*dataset.Video {
	longerFirst := func(a, b *dataset.Video) int { return length(b) - length(a) }
	return slices.SortedStableFunc(slices.Values(videos), longerFirst)
}
