package training

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// maxLossRows bounds the loss log, and so the checkpoint, however long the run.
const maxLossRows = 200

func logInterval(steps int) int { return (steps-1)/maxLossRows + 1 }

// history is a run's losses and validation scores.
type history struct {
	Rows []historyRow
	Open map[string]tally // the losses since the last row that has any
}

type historyRow struct {
	Step   int
	Losses map[string]float64 // the mean for each kind of example
	Score  *float64           // validation J&F, if measured at this step
}

type tally struct {
	Sum   float64
	Count int
}

func (h *history) add(name string, loss float64) {
	if h.Open == nil {
		h.Open = map[string]tally{}
	}
	h.Open[name] = tally{Sum: h.Open[name].Sum + loss, Count: h.Open[name].Count + 1}
}

func (h *history) openMeans() map[string]float64 {
	means := map[string]float64{}
	for name, t := range h.Open {
		means[name] = t.Sum / float64(t.Count)
	}
	return means
}

func (h *history) closeRow(step int) {
	h.Rows, h.Open = append(h.Rows, historyRow{Step: step, Losses: h.openMeans()}), nil
}

func (h *history) setScore(step int, jf float64) {
	if len(h.Rows) == 0 || h.Rows[len(h.Rows)-1].Step != step {
		h.Rows = append(h.Rows, historyRow{Step: step})
	}
	h.Rows[len(h.Rows)-1].Score = &jf
}

// restartScores forgets the scores so far, and enters that of the starting model.
func (h *history) restartScores(start float64) {
	h.Rows = slices.DeleteFunc(h.Rows, func(r historyRow) bool { return r.Losses == nil })
	for i := range h.Rows {
		h.Rows[i].Score = nil
	}
	h.Rows = slices.Insert(h.Rows, 0, historyRow{Score: &start})
}

func (h *history) validated(step int) bool {
	return slices.ContainsFunc(h.Rows, func(r historyRow) bool { return r.Step == step && r.Score != nil })
}

// latest returns the newest mean of each kind of loss that has a row.
func (h *history) latest() map[string]float64 {
	losses := map[string]float64{}
	for _, row := range h.Rows {
		maps.Copy(losses, row.Losses)
	}
	return losses
}

func (h *history) names() []string { return slices.Sorted(maps.Keys(h.latest())) }

func (h *history) summary() string {
	losses := h.openMeans()
	maps.Copy(losses, h.latest()) // a full row is the steadier figure
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(losses)) {
		parts = append(parts, fmt.Sprintf("%s loss %.4f", name, losses[name]))
	}
	return strings.Join(parts, ", ")
}

func (h *history) writeCSV(w io.Writer) error {
	names := h.names()
	records := [][]string{slices.Concat([]string{"step"}, names, []string{"val_JF"})}
	for _, row := range h.Rows {
		cells := make([]string, len(names)+2)
		cells[0] = strconv.Itoa(row.Step)
		for i, name := range names {
			if loss, ok := row.Losses[name]; ok {
				cells[i+1] = fmt.Sprintf("%.5f", loss)
			}
		}
		if row.Score != nil {
			cells[len(cells)-1] = fmt.Sprintf("%.4f", *row.Score)
		}
		records = append(records, cells)
	}
	return csv.NewWriter(w).WriteAll(records)
}
