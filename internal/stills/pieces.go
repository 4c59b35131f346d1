package stills

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Separate gives an id of its own to each thing in a binary mask that lies well apart from the rest.
func (s *Still) Separate() {
	// Pieces are one thing if the gap between them is under twice this share of the mask's size.
	const gapShare, step = 0.04, 4
	if !s.Binary {
		return
	}
	l := s.Labels
	grid := mask.Window{
		X: (step - 1) / 2.0, Y: (step - 1) / 2.0, Step: step,
		Width: (l.Width + step - 1) / step, Height: (l.Height + step - 1) / step,
	}
	cover := plane.FromLabels(l, 1, grid).Threshold(0)
	reach := max(1, int(math.Round(gapShare*math.Sqrt(float64(cover.Sum())))))
	const anyCover = 1e-4
	pieces := cover.Blur(reach).Above(anyCover)
	for i, id := range l.Pix {
		if id != 0 {
			piece := pieces.Of[i/l.Width/step*grid.Width+i%l.Width/step]
			l.Pix[i] = uint8(min(piece+1, Crowd))
		}
	}
	s.Binary = false
}
