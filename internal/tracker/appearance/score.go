package appearance

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Scores say how much each cell looks like the object.
type Scores struct {
	// Ridge is the regression's value, about 1 on the object and −1 off it. PromptRidge knows only the prompt, so it cannot drift.
	Ridge, PromptRidge *plane.Plane
	// The rest are the best cosine with a sample of the object or the background, of the prompt or of the whole memory.
	PromptObject, PromptBackground, Object, Background *plane.Plane
}

func newScores(cells mask.Window) Scores {
	return Scores{plane.New(cells), plane.New(cells), plane.New(cells), plane.New(cells), plane.New(cells), plane.New(cells)}
}

// Score rates the descriptors of a grid of cells.
func (m *Memory) Score(descriptors linalg.Matrix, cells mask.Window, threads int) Scores {
	s, all := newScores(cells), make([]int, descriptors.Rows)
	for i := range all {
		all[i] = i
	}
	m.scoreCells(&s, descriptors, all, threads)
	return s
}

// A cell is plain background if its scores are under these.
const plainRidge, plainPromptRidge = -0.7, -0.5

// ScoreNear is Score for less work. It rates every second cell each way, and interpolates those between that have only plain
// background around them and where focus is 0. The grid's sides must be odd.
func (m *Memory) ScoreNear(descriptors linalg.Matrix, focus *plane.Plane, threads int) Scores {
	s, width := newScores(focus.Window), focus.Width
	var even, wanted []int
	for y := 0; y < focus.Height; y += 2 {
		for x := 0; x < width; x += 2 {
			even = append(even, y*width+x)
		}
	}
	m.scoreCells(&s, descriptors, even, threads)
	for cell, near := range focus.Pix {
		dx, dy := cell%width%2, cell/width%2*width
		if dx+dy == 0 {
			continue
		}
		around, plain := [4]int{cell - dx - dy, cell + dx - dy, cell - dx + dy, cell + dx + dy}, near == 0
		for _, i := range around {
			plain = plain && s.Ridge.Pix[i] < plainRidge && s.PromptRidge.Pix[i] < plainPromptRidge
		}
		if !plain {
			wanted = append(wanted, cell)
			continue
		}
		for _, p := range [...]*plane.Plane{s.Ridge, s.PromptRidge, s.PromptObject, s.PromptBackground, s.Object, s.Background} {
			p.Pix[cell] = (p.Pix[around[0]] + p.Pix[around[1]] + p.Pix[around[2]] + p.Pix[around[3]]) / 4
		}
	}
	m.scoreCells(&s, descriptors, wanted, threads)
	return s
}

// scoreChunk rows of similarities stay in the processor's cache.
const scoreChunk = 72

// scoreScratch holds a chunk's descriptors and then its similarities.
var scoreScratch parallel.Pool[[scoreChunk * (Dimensions + mostSamples)]float32]

func (m *Memory) scoreCells(s *Scores, descriptors linalg.Matrix, cells []int, threads int) {
	keys := m.Keys.Slice(0, Dimensions, 0, len(m.Weights))
	chunks := slices.Collect(slices.Chunk(cells, scoreChunk))
	parallel.Each(len(chunks), threads, func(k int) {
		scratch, chunk := scoreScratch.Get(), chunks[k]
		defer scoreScratch.Put(scratch)
		queries := linalg.Dense(len(chunk), Dimensions, scratch[:])
		cosines := linalg.Dense(len(chunk), keys.Cols, scratch[len(queries.Data):])
		for i, cell := range chunk {
			copy(queries.Row(i), descriptors.Row(cell))
		}
		linalg.Mul(cosines, queries, keys)
		for i, cell := range chunk {
			m.scoreCell(s, cell, cosines.Row(i))
		}
	})
}

func (m *Memory) scoreCell(s *Scores, cell int, cosines []float32) {
	var object, background float32
	rest := cosines
	for i, set := range m.Sets {
		object, background = raise(object, rest[:set.Objects]), raise(background, rest[set.Objects:len(set.Targets)])
		rest = rest[len(set.Targets):]
		if i == 0 {
			s.PromptObject.Pix[cell], s.PromptBackground.Pix[cell] = object/Sharpness, background/Sharpness
		}
	}
	s.Object.Pix[cell], s.Background.Pix[cell] = object/Sharpness, background/Sharpness
	linalg.Exp(cosines)
	s.PromptRidge.Pix[cell] = linalg.Dot(cosines[:len(m.PromptWeights)], m.PromptWeights)
	s.Ridge.Pix[cell] = linalg.Dot(cosines, m.Weights)
}

func raise(best float32, values []float32) float32 {
	if len(values) == 0 {
		return best
	}
	return max(best, linalg.Max(values))
}
