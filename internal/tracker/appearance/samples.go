package appearance

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// Samples are descriptors with their mask values, from −1 to 1. The first Objects of them lie on the object.
type Samples struct {
	Descriptors linalg.Matrix
	Targets     []float32
	Objects     int
}

// Labelled is a grid of cells whose mask is known.
type Labelled struct {
	Descriptors linalg.Matrix
	// Mask and Others give the share of each cell that the object covers, and that other objects do.
	Mask, Others *plane.Plane
}

type candidate struct {
	cell       int
	descriptor []float32
	target     float32
}

func gather(chosen []candidate) Samples {
	slices.SortStableFunc(chosen, func(a, b candidate) int { return cmp.Compare(b.target, a.target) })
	s := Samples{Descriptors: linalg.New(len(chosen), Dimensions), Targets: make([]float32, len(chosen))}
	for i, c := range chosen {
		copy(s.Descriptors.Row(i), c.descriptor)
		s.Targets[i] = c.target
		if c.target > 0 {
			s.Objects++
		}
	}
	return s
}

const (
	// rimCells is how far the band of background around an object reaches.
	rimCells = 2
	// The shares of a draw that go to the object, its rim and other objects. The rest is any background.
	objectShare, rimShare, othersShare = 0.36, 0.28, 0.12
	// mistakeShare of the samples are where the regression was most wrong.
	mistakeShare = 0.3
	// mistakePool is how many times more of the worst cells are drawn from, so that one blot does not take every place.
	mistakePool = 2
)

// sampler draws cells of one view without repeats.
type sampler struct {
	Labelled
	rng   *rand.Rand
	taken []bool
	// gain lifts the mask of an object too thin or small to fill any cell.
	gain float32
}

func newSampler(view Labelled, rng *rand.Rand) *sampler {
	const fullEnough, faintest = 0.8, 0.2
	peak := max(linalg.Max(view.Mask.Pix), faintest)
	return &sampler{Labelled: view, rng: rng, taken: make([]bool, len(view.Mask.Pix)), gain: max(1, fullEnough/peak)}
}

func (s *sampler) target(cell int) float32 { return 2*min(s.gain*s.Mask.Pix[cell], 1) - 1 }

func (s *sampler) free(wanted func(cell int) bool) []int {
	var cells []int
	for cell, taken := range s.taken {
		if !taken && wanted(cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// candidate has no descriptor if the view has none.
func (s *sampler) candidate(cell int) candidate {
	c := candidate{cell: cell, target: s.target(cell)}
	if s.Descriptors.Rows > 0 {
		c.descriptor = s.Descriptors.Row(cell)
	}
	return c
}

func (s *sampler) take(chosen []candidate, cells []int, n int) []candidate {
	for i := range min(n, len(cells)) {
		j := i + s.rng.IntN(len(cells)-i)
		cells[i], cells[j] = cells[j], cells[i]
		s.taken[cells[i]] = true
		chosen = append(chosen, s.candidate(cells[i]))
	}
	return chosen
}

// spread draws n cells over the object, its rim, other objects and the background.
func (s *sampler) spread(n int) []candidate {
	near := s.Mask.Blur(rimCells)
	share := func(part float64) int { return int(part * float64(n)) }
	chosen := s.take(nil, s.free(func(c int) bool { return s.target(c) > -0.2 }), share(objectShare))
	chosen = s.take(chosen, s.free(func(c int) bool { return s.target(c) <= 0 && near.Pix[c] > 0.01 }), share(rimShare))
	chosen = s.take(chosen, s.free(func(c int) bool { return s.Others.Pix[c] > 0.5 }), share(othersShare))
	chosen = s.take(chosen, s.free(func(c int) bool { return s.target(c) <= 0 }), n-len(chosen))
	return s.take(chosen, s.free(func(int) bool { return true }), n-len(chosen))
}

// mistakes draws n of the cells whose score fell furthest short of their target.
func (s *sampler) mistakes(scores *plane.Plane, n int) []candidate {
	cells := s.free(func(int) bool { return true })
	miss := make([]float32, len(s.taken))
	for _, c := range cells {
		miss[c] = plane.Abs(plane.Clamp(scores.Pix[c], -1, 1) - s.target(c))
	}
	slices.SortFunc(cells, func(a, b int) int { return cmp.Or(cmp.Compare(miss[b], miss[a]), a-b) })
	return s.take(nil, cells[:min(mistakePool*n, len(cells))], n)
}

// NewMemory learns an object from views of its prompt frame. The first is the one that tracking will see, and counts for as
// much as the others together. If earlier is given, half of the new memory is drawn from that one's prompt.
func NewMemory(views []Labelled, earlier *Memory) (*Memory, error) {
	rng := rand.New(rand.NewPCG(2, 2))
	size := capacityFor(len(views[0].Mask.Pix))
	var chosen []candidate
	if earlier != nil {
		old := earlier.Sets[0]
		for _, i := range rng.Perm(len(old.Targets))[:min(len(old.Targets), size.prompt)/2] {
			chosen = append(chosen, candidate{descriptor: old.Descriptors.Row(i), target: old.Targets[i]})
		}
	}
	room := size.prompt - len(chosen)
	quota := func(view int, share float64) int {
		if view > 0 {
			share /= float64(len(views) - 1)
		}
		return int(share * float64(room) / 2)
	}
	samplers := make([]*sampler, len(views))
	for i, view := range views {
		samplers[i] = newSampler(view, rng)
		chosen = append(chosen, samplers[i].spread(quota(i, 1-mistakeShare))...)
	}
	draft, err := newMemory(gather(chosen), size.set)
	if err != nil {
		return nil, err
	}
	for i, s := range slices.Backward(samplers) {
		n := quota(i, mistakeShare)
		if i == 0 {
			n = size.prompt - len(chosen)
		}
		chosen = append(chosen, s.mistakes(draft.Score(s.Descriptors, s.Mask.Window, 1).Ridge, n)...)
	}
	return newMemory(gather(chosen), size.set)
}

// Learn adds samples of a later frame, given the scores that the memory gave it. The view must have at least 128 cells.
func (m *Memory) Learn(view Labelled, scores Scores) {
	s := newSampler(view, rand.New(rand.NewPCG(3, uint64(m.Updates))))
	chosen := s.mistakes(scores.Ridge, int(mistakeShare*float64(m.setSize())))
	m.add(gather(append(chosen, s.spread(m.setSize()-len(chosen))...)))
}
