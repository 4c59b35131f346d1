package outline

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/mask"
)

// The radii of a click's marks, in samples at stride 4.
const discRadius, wideRadius = 1.2, 8

const (
	// clickGain makes up for the few samples that a click marks.
	clickGain = 4
	// previousLogit is what a mask under amendment counts for before the network has its say.
	previousLogit = 3
	// boxReach is the depth, in samples at stride 4, to which the box's edge is felt.
	boxReach = 2
)

// marks are a prompt, and the mask that it amends, at stride 4. What was not given is 0.
type marks struct {
	on, off []mask.Point

	box, centrality, previous          *plane.Plane
	onDiscs, offDiscs, onWide, offWide *plane.Plane
	// unmet is about the clicks that the previous mask contradicts: positive to add, and negative to remove.
	unmet *plane.Plane
	// region is where the object may be, and core where it most likely is.
	region, core *plane.Plane
}

func newMarks(grid mask.Window, prompt mask.Prompt, previous *plane.Plane) marks {
	blank := plane.New(grid)
	m := marks{box: blank, centrality: blank, previous: blank}
	m.on, m.off = splitClicks(prompt.Points)
	m.onDiscs, m.offDiscs = discs(m.on, grid, discRadius), discs(m.off, grid, discRadius)
	m.onWide, m.offWide = Nearness(m.on, grid, wideRadius), Nearness(m.off, grid, wideRadius)
	add, remove := splitClicks(unmet(prompt.Points, previous))
	m.unmet = difference(discs(add, grid, wideRadius), discs(remove, grid, wideRadius))
	m.region, m.core = discs(m.on, grid, 2*discRadius), discs(m.on, grid, 2*discRadius)

	box := plane.BoxOf(prompt.Box)
	if !box.Empty() {
		m.box, m.centrality = depthIn(box, grid, boxReach), centrality(box, grid)
	}
	if previous != nil {
		previous = previous.On(grid)
		m.previous = previous.Linear(2, -1)
		m.region.Raise(previous)
		m.core.Raise(previous)
	} else if !box.Empty() {
		m.region.Raise(m.box.Threshold(0))
		m.core.Raise(m.centrality)
	}
	return m
}

// RegionInputs builds the region network's inputs. Previous is the mask that the prompt amends, or nil. The order and
// the scales of the channels are part of the model format.
func (v *View) RegionInputs(prompt mask.Prompt, previous *plane.Plane) []*nn.Tensor {
	m := newMarks(v.Quarter(), prompt, previous)
	fine, deep := v.fine.direction(m.core), v.deep.direction(m.core)
	coarse := func(p *plane.Plane) *plane.Plane { return p.On(v.deep.grid) }
	return []*nn.Tensor{
		withCues(v.levels[0], append(v.colourCues(m),
			m.box, m.centrality, m.previous, m.onWide, m.offWide, v.outside,
			m.onDiscs.Linear(clickGain, 0), m.offDiscs.Linear(clickGain, 0), m.unmet.Linear(2, 0))...),
		withCues(v.levels[1], v.fine.like(fine), v.fine.likeClicks(m.on), v.fine.likeClicks(m.off)),
		concatenate(v.levels[2], v.deep.agreement(deep)),
		stack(v.deep.like(deep), v.deep.likeClicks(m.on), v.deep.likeClicks(m.off), v.vote(m.region),
			coarse(m.box), coarse(m.previous), coarse(m.onWide), coarse(m.offWide)),
		v.levels[3],
		m.previous.Linear(previousLogit, 0).Tensor(),
	}
}

// colourCues are the colours at stride 4, and what they say of the marks.
func (v *View) colourCues(m marks) []*plane.Plane {
	half, quarter, rgb := v.Half(), v.Quarter(), v.rgb[2]
	var colours appearance.Colours
	colours.Learn(v.rgb[1], m.region.On(half), 1)
	step := func(a, b int) float32 {
		const gain = 4
		return gain * squaredDistance(rgb.Data[3*a:], rgb.Data[3*b:])
	}
	const marked = 0.3
	background := m.offDiscs.Threshold(marked)
	background.Raise(m.box.Linear(-1, 0).Threshold(0))
	return []*plane.Plane{
		exchange.Channel(rgb, 0, quarter), exchange.Channel(rgb, 1, quarter), exchange.Channel(rgb, 2, quarter),
		colours.Score(v.rgb[1], half).Halve(),
		v.likeColours(m.on).Halve(), v.likeColours(m.off).Halve(),
		plane.Geodesic(m.onDiscs.Threshold(marked), step).Linear(-2, 2),
		plane.Geodesic(background, step).Linear(-2, 2),
	}
}

// likeColours, at stride 2, is 2 where the colour is that of a clicked pixel, and falls to 0.
func (v *View) likeColours(clicks []mask.Point) *plane.Plane {
	const tolerance = 0.04 // a squared distance
	out := plane.New(v.Half())
	for _, click := range clicks {
		at, ok := nearestSample(v.Window, click)
		if !ok {
			continue
		}
		for i, old := range out.Pix {
			like := 2 * tolerance / (tolerance + squaredDistance(v.rgb[1].Data[3*i:], v.rgb[0].Data[3*at:]))
			if like > old {
				out.Pix[i] = like
			}
		}
	}
	return out
}

// squaredDistance compares the colours at the start of two slices.
func squaredDistance(a, b []float32) float32 {
	red, green, blue := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return red*red + green*green + blue*blue
}

func stack(planes ...*plane.Plane) *nn.Tensor {
	t := nn.NewTensor(planes[0].Height, planes[0].Width, len(planes))
	exchange.Interleave(t, 0, planes...)
	return t
}

func withCues(features *nn.Tensor, cues ...*plane.Plane) *nn.Tensor {
	return concatenate(features, stack(cues...))
}

// concatenate joins the channels of two tensors of one size.
func concatenate(a, b *nn.Tensor) *nn.Tensor {
	out := nn.NewTensor(a.H, a.W, a.C+b.C)
	for i := range a.H * a.W {
		copy(out.Data[i*out.C:], a.Data[i*a.C:][:a.C])
		copy(out.Data[i*out.C+a.C:], b.Data[i*b.C:][:b.C])
	}
	return out
}
