package training

import (
	"slices"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/runs"
)

const (
	// One in asideShare videos or stills is set aside, if there are that many. Otherwise each video gives a span.
	asideShare = 5
	// A span is one in spanShare of a video's frames, and at most longestSpan.
	spanShare, longestSpan = 3, 40
)

// setAside moves some of the training material to the validation split.
func (m *material) setAside(t trusts) {
	if set := m.train.Stills; set != nil {
		// The last are taken together, since neighbours may be frames of one video.
		first := set.Len() - min(max(set.Len()/asideShare, 1), set.Len()-1, mostBoxTrials)
		m.train.Stills = repeatStills(set, func(i int) int { return min(max(first-i, 0), 1) })
		m.val.Stills = repeatStills(set, func(i int) int { return min(max(i+1-first, 0), 1) })
		return
	}
	videos := m.train.Videos
	if len(videos) >= asideShare {
		m.val.Videos = runs.Spread(videos, min(len(videos)/asideShare, mostVideoTrials))
		m.train.Videos = slices.DeleteFunc(videos, func(v *dataset.Video) bool { return slices.Contains(m.val.Videos, v) })
		return
	}
	m.train.Videos = nil
	for _, v := range videos {
		first, end := t.span(v.Frames)
		m.train.Videos = appendPart(appendPart(m.train.Videos, v, v.Frames[:first]), v, v.Frames[end:])
		m.val.Videos = appendPart(m.val.Videos, v, v.Frames[first:end])
	}
}

// span chooses the frames to set aside. They end on the last correction if they can, since elsewhere a run's masks are the
// starting model's own work. Too short a video gives none.
func (t trusts) span(frames []dataset.Frame) (first, end int) {
	const shortest = 2
	if len(frames) < 2*shortest {
		return 0, 0
	}
	length, end := min(max(len(frames)/spanShare, shortest), longestSpan), len(frames)
	for i := length + shortest - 1; i < len(frames); i++ {
		if t.of(frames[i].Image) == runs.Marked {
			end = i + 1
		}
	}
	return end - length, end
}
