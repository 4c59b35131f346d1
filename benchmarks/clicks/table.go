package main

import (
	"fmt"
	"slices"
	"time"
)

// A click is a setback if it lowers the IoU by more than this.
const setback = 0.01

const tableHeader = `| Dataset | Objects | IoU, box | IoU, 1 click | NoC@85 | NoC@90 | Setbacks | ms, first click | ms, later |
|---|--:|--:|--:|--:|--:|--:|--:|--:|`

// tally sums the trials of a dataset.
type tally struct {
	objects, toLowerGoal, toGoal int
	laterClicks, setbacks        int
	boxIoU, clickIoU             float64
	firstCost, laterCost         time.Duration
}

func (s *tally) add(t trial) {
	s.objects++
	s.boxIoU += t.boxIoU
	s.clickIoU += t.ious[0]
	s.toLowerGoal += t.clicksTo(lowerGoal)
	s.toGoal += t.clicksTo(goal)
	s.firstCost += t.costs[0]
	for i := 1; i < len(t.ious); i++ {
		s.laterClicks++
		s.laterCost += t.costs[i]
		if t.ious[i] < t.ious[i-1]-setback {
			s.setbacks++
		}
	}
}

// clicksTo counts the clicks until the IoU is reached. A trial that never reaches it has used all that are allowed.
func (t trial) clicksTo(iou float64) int {
	if i := slices.IndexFunc(t.ious, func(v float64) bool { return v >= iou }); i >= 0 {
		return i + 1
	}
	return len(t.ious)
}

func (s *tally) row(name string) string {
	const percent, milliseconds = 100, 1000
	objects, later := float64(s.objects), float64(max(s.laterClicks, 1))
	return fmt.Sprintf("| %s | %d | %.1f | %.1f | %.2f | %.2f | %.1f%% | %.0f | %.0f |", name, s.objects,
		percent*s.boxIoU/objects, percent*s.clickIoU/objects, float64(s.toLowerGoal)/objects, float64(s.toGoal)/objects,
		percent*float64(s.setbacks)/later,
		milliseconds*s.firstCost.Seconds()/objects, milliseconds*s.laterCost.Seconds()/later)
}
