package appearance

import (
	"math"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// RawChannels is the length of a raw descriptor: all the backbone's levels, and the colour.
const RawChannels = 451

// varianceFloor keeps a blank frame from dividing by zero.
const varianceFloor = 1e-4

// groupEnergy is each feature group's share of a raw descriptor's energy, in the order of Features.groups.
var groupEnergy = []float64{1.4, 1, 1, 1, 1.5, 0.25}

// Scaling centres raw descriptors on a prompt frame's, and gives each group its share of their energy.
type Scaling struct {
	mean, weights []float32
	// widths are the groups' depths, and scales bring each to unit variance.
	widths []int
	scales []float32
}

// FitScaling measures a set of views of one frame.
func FitScaling(views ...*Features) *Scaling {
	s, _ := fitScaling(views)
	return s
}

// fitScaling also returns the scaled descriptors that it measured, which are those of every other cell.
func fitScaling(views []*Features) (*Scaling, linalg.Matrix) {
	var data []float32
	for _, view := range views {
		var cells []int
		for cell, grid := 0, view.Cells(); cell < grid.Width*grid.Height; cell += 2 {
			cells = append(cells, cell)
		}
		data = view.appendRaw(data, cells)
	}
	raw := linalg.Dense(len(data)/RawChannels, RawChannels, data)
	s := &Scaling{mean: raw.Centre()}
	for g, group := range views[0].groups() {
		first, energy := len(s.weights), varianceFloor
		for i := range raw.Rows {
			part := raw.Row(i)[first:][:group.C]
			energy += float64(linalg.Dot(part, part)) / float64(raw.Rows)
		}
		s.widths, s.scales = append(s.widths, group.C), append(s.scales, float32(math.Sqrt(float64(group.C)/energy)))
		for range group.C {
			s.weights = append(s.weights, float32(math.Sqrt(groupEnergy[g]/energy)))
		}
	}
	for i := range data {
		data[i] *= s.weights[i%RawChannels]
	}
	return s, raw
}

func (f *Features) appendRaw(data []float32, cells []int) []float32 {
	groups := f.groups()
	for g := range groups {
		groups[g] = doubleTo(groups[g], f.Cells().Width)
	}
	for _, cell := range cells {
		for _, group := range groups {
			data = append(data, asMatrix(group).Row(cell)...)
		}
	}
	return data
}

// Draw picks n cells of a view as the memory would, and returns their scaled raw descriptors and their targets. The mask lies
// on the view's cells, of which there must be at least n.
func (s *Scaling) Draw(rng *rand.Rand, view *Features, truth *plane.Plane, n int) (raw, targets []float32) {
	var cells []int
	for _, c := range newSampler(Labelled{Mask: truth, Others: plane.New(truth.Window)}, rng).spread(n) {
		cells, targets = append(cells, c.cell), append(targets, c.target)
	}
	raw = view.appendRaw(nil, cells)
	s.apply(raw)
	return raw, targets
}

func (s *Scaling) apply(raw []float32) {
	for i, v := range raw {
		raw[i] = (v - s.mean[i%RawChannels]) * s.weights[i%RawChannels]
	}
}
