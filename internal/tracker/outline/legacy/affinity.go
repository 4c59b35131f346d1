package legacy

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// affinities ask the rest of the window about each cell: whether its look-alikes lie in the seed (at two sharpnesses) and in
// the box, and how like the best of them in and off the seed is. Near cells, which are always alike, have no say.
func (l *Look) affinities(seed, inBox *plane.Plane) []*plane.Plane {
	const near, sharpness = 2, 8
	cells := seed.Window
	soft, sharp, boxed, likeSeed, likeRest := plane.New(cells), plane.New(cells), plane.New(cells), plane.New(cells), plane.New(cells)
	n := len(seed.Pix)
	ones, rest := plane.FromBox(plane.Extent(cells), cells).Pix, seed.Complement().Pix
	cosines, weights := make([]float32, n), make([]float32, n)
	share := func(of *plane.Plane) float32 { return 2*linalg.Dot(weights, of.Pix)/linalg.Dot(weights, ones) - 1 }
	for i := range n {
		copy(cosines, l.cosines.Row(i))
		x, y := i%cells.Width, i/cells.Width
		for row := max(y-near, 0); row <= min(y+near, cells.Height-1); row++ {
			for column := max(x-near, 0); column <= min(x+near, cells.Width-1); column++ {
				cosines[row*cells.Width+column] = -1
			}
		}
		linalg.Mix(weights, cosines, rest, 3, -6)
		likeSeed.Pix[i] = max(linalg.Max(weights), 0) - 1.5
		linalg.Mix(weights, cosines, seed.Pix, 3, -6)
		likeRest.Pix[i] = max(linalg.Max(weights), 0) - 1.5
		linalg.Mix(weights, cosines, cosines, sharpness, 0)
		linalg.Exp(weights)
		soft.Pix[i], boxed.Pix[i] = share(seed), share(inBox)
		linalg.Mix(weights, cosines, cosines, 2.5*sharpness, 0)
		linalg.Exp(weights)
		sharp.Pix[i] = share(seed)
	}
	return []*plane.Plane{soft, sharp, boxed, likeSeed, likeRest}
}

// likeClicks is each cell's best cosine with a clicked cell of one kind, doubled.
func (l *Look) likeClicks(prompt mask.Prompt, background bool) *plane.Plane {
	cells := l.features.Cells()
	out := plane.New(cells)
	for _, click := range prompt.Points {
		x, y := int(math.Round((float64(click.X)-cells.X)/cells.Step)), int(math.Round((float64(click.Y)-cells.Y)/cells.Step))
		if click.Background == background && x >= 0 && y >= 0 && x < cells.Width && y < cells.Height {
			out.Raise(&plane.Plane{Window: cells, Pix: l.cosines.Row(y*cells.Width + x)})
		}
	}
	linalg.Scale(2, out.Pix)
	return out
}

// survival is the chance that a random walk between like cells stays in the region, after a short walk and a long one.
// It leaks out fast from background, which has look-alikes outside.
func (l *Look) survival(region *plane.Plane) (short, long *plane.Plane) {
	const sharpness, shortWalk, longWalk = 10, 4, 14
	n := len(region.Pix)
	steps, ones := linalg.New(n, n), plane.FromBox(plane.Extent(region.Window), region.Window).Pix
	linalg.Axpy(sharpness, l.cosines.Data, steps.Data)
	linalg.Exp(steps.Data)
	stay := plane.New(region.Window)
	for i := range n {
		steps.Row(i)[i] = 0
		stay.Pix[i] = region.Pix[i] / linalg.Dot(steps.Row(i), ones)
	}
	chance := region
	for walk := 1; walk <= longWalk; walk++ {
		next := plane.New(region.Window)
		for i, v := range stay.Pix {
			if v > 0 {
				next.Pix[i] = v * linalg.Dot(steps.Row(i), chance.Pix)
			}
		}
		// Only the contrast matters, so the best cell is kept at 2.
		linalg.Scale(2/(linalg.Max(next.Pix)+1e-9), next.Pix)
		if chance = next; walk == shortWalk {
			short = next
		}
	}
	return short, chance
}

// energy is the size of the deepest features, which ImageNet's objects excite more than their backgrounds do.
func (l *Look) energy() *plane.Plane {
	deepest := l.features.Levels[4]
	out := plane.New(plane.Coarser(l.features.Window, 32))
	for i := range out.Pix {
		cell := deepest.Data[i*deepest.C:][:deepest.C]
		out.Pix[i] = float32(math.Sqrt(float64(linalg.Dot(cell, cell))))
	}
	mean := out.Sum()/float32(len(out.Pix)) + 1e-6
	return out.Map(func(v float32) float32 { return 3 * (v/mean - 1) }).On(l.features.Cells())
}
