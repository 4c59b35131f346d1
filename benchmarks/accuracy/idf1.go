package main

import (
	"fmt"
	"image"
	"maps"
	"slices"
	"time"

	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// trackBoxes are one frame's found boxes, by track.
type trackBoxes map[int]image.Rectangle

// findScore counts boxes, so that videos add up.
type findScore struct {
	agreeing, truths, found, covered int
	people, tracks                   int
	took, processor                  time.Duration
}

func (s findScore) plus(o findScore) findScore {
	return findScore{
		s.agreeing + o.agreeing, s.truths + o.truths, s.found + o.found, s.covered + o.covered,
		s.people + o.people, s.tracks + o.tracks, s.took + o.took, s.processor + o.processor,
	}
}

func (s findScore) idf1() float64 { return 2 * float64(s.agreeing) / float64(s.truths+s.found) }

func (s findScore) row(method, video string) []string {
	seconds := func(d time.Duration) string {
		if d == 0 {
			return ""
		}
		return fmt.Sprintf("%.0f", d.Seconds())
	}
	return []string{
		method, video, percent(s.idf1()), percent(float64(s.covered) / float64(s.truths)),
		fmt.Sprint(s.tracks), fmt.Sprint(s.people), seconds(s.took), seconds(s.processor),
	}
}

func boxIoU(a, b image.Rectangle) float64 { return plane.BoxOf(a).IoU(plane.BoxOf(b)) }

// headOf is halfway across a true box, and a tenth of the way down.
func headOf(box, frame image.Rectangle) image.Point {
	box = box.Intersect(frame)
	return box.Min.Add(image.Pt(box.Dx()/2, box.Dy()/10))
}

// scoreTracks pairs people and tracks one to one so that the most boxes agree, as IDF1 does (Ristani et al., 2016).
func scoreTracks(truth []trueBoxes, found []trackBoxes, frame image.Rectangle) (s findScore) {
	const sameIoU = 0.5
	agreeing, tracks := map[uint8]map[int]int{}, map[int]bool{}
	for _, boxes := range found {
		for track := range boxes {
			s.found, tracks[track] = s.found+1, true
		}
	}
	for index, boxes := range truth {
		for id, box := range boxes {
			if s.truths++; agreeing[id] == nil {
				agreeing[id] = map[int]int{}
			}
			if index >= len(found) {
				continue
			}
			for track, other := range found[index] {
				if boxIoU(box.Intersect(frame), other) >= sameIoU {
					agreeing[id][track]++
				}
			}
		}
	}
	s.people, s.tracks = len(agreeing), len(tracks)
	columns := append(slices.Sorted(maps.Keys(tracks)), slices.Repeat([]int{-1}, s.people)...) // a person may go without
	var costs []float64
	for _, id := range slices.Sorted(maps.Keys(agreeing)) {
		for _, track := range columns {
			costs = append(costs, -float64(agreeing[id][track]))
		}
	}
	for row, column := range assignment.Exact(costs, s.people, len(columns)) {
		s.agreeing -= int(costs[row*len(columns)+column])
	}
	return s
}
