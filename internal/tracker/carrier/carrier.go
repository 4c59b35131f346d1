// Package carrier follows an object from one keyframe to the next, with small networks that read its appearance and motion in
// a window.
package carrier

import (
	"sync"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// Carrier is the state for one object. Its exported fields are what a snapshot stores.
type Carrier struct {
	Basis   *appearance.Basis
	Memory  *appearance.Memory
	Linear  appearance.Linear
	Colours appearance.Colours
	// Likeness is the running mean of the prompt's score under the masks, and Strength that of the whole memory's.
	Likeness, Strength float32
	Wake

	learning sync.WaitGroup
}

// Wake is what is carried from one frame to the very next.
type Wake struct {
	// Trail holds fading copies of the last masks, moved with the object, so that a part that is hidden for a moment is not
	// forgotten.
	Trail *plane.Plane
	// History is a running mean of the masks, and Followed one of the evidence that a point moves with the object. Both are
	// carried by the flow, and outlast a mistake of a few frames.
	History, Followed *plane.Plane
	// Shape is a running mean of the masks too, but moved as one body, so that nothing left behind smears it.
	Shape   *plane.Plane
	Scenery Scenery
	// Descriptors and Ridge are those of the last frame's cells.
	Descriptors linalg.Matrix
	Ridge       *plane.Plane
	// Anchor is nil unless the next frame may be able to use it.
	Anchor *Anchor
	// Reach is the last search area. Bounds is the box of the mask that it started from, as the flow has moved and scaled it.
	Reach, Bounds plane.Box
	// SpeedX and SpeedY are in pixels a frame. OwnU and OwnV are a running mean of its flow less the background's.
	SpeedX, SpeedY float64
	OwnU, OwnV     float32
}

// Settle waits for the memory, which learns from a frame while the next is being prepared.
func (c *Carrier) Settle() { c.learning.Wait() }

// contextScale widens the prompt's second view, which shows the object mirrored and smaller, amid more background.
const contextScale = 1.5

// promptLikeness is about the mean prompt score that an object has on the frames just after its prompt.
const promptLikeness = 0.6

// Prompt learns an object from its pixels in the labels, whose other ids are the things that it must be told from. After an
// earlier prompt, it keeps what that taught.
func (c *Carrier) Prompt(s *scene.Scene, labels *mask.Labels, id uint8, networks exchange.Networks, settings Settings) error {
	c.Settle()
	box, area := plane.Measure(labels, id)
	reach, threads := box.Grow(margin(s, area)), networks.Threads
	window := settings.window(s, reach, area)
	wide := s.FittedWindow(reach.Scale(contextScale), settings.Side, contextScale*window.Step)

	const own, mirrored, overview = 0, 1, 2
	views := make([]*appearance.Features, 3)
	err := parallel.Try(len(views), threads, func(i int) (err error) {
		switch i {
		case own:
			views[i], err = s.Features(window)
		case mirrored:
			views[i], err = s.MirroredFeatures(wide)
		case overview:
			views[i], err = s.Overview()
		}
		return err
	})
	if err != nil {
		return err
	}
	if c.Basis == nil {
		c.Basis = appearance.FitBasis(views[:overview], model.MetricOf(networks.Weights))
	}
	rivals := rivalsOf(labels, id)
	labelled := make([]appearance.Labelled, len(views))
	for i, view := range views {
		cells := view.Cells()
		truth, others := plane.FromLabels(labels, id, plane.Coarser(view.Window, 2)).On(cells), plane.FromLabels(rivals, 1, cells)
		if i == mirrored {
			truth, others = truth.Mirror(), others.Mirror()
		}
		labelled[i] = appearance.Labelled{Descriptors: c.Basis.Describe(view, threads), Mask: truth, Others: others}
	}
	if c.Memory, err = appearance.NewMemory(labelled, c.Memory); err != nil {
		return err
	}
	c.Likeness = promptLikeness
	scores := c.Memory.Score(labelled[own].Descriptors, views[own].Cells(), threads)
	c.start(views[own], labelled[own], scores, plane.FromLabels(labels, id, window), 1)
	c.Reach = reach
	return nil
}

// Restart takes the object up at rest on its mask, where another source has found it. If that was sure, it learns from it.
func (c *Carrier) Restart(s *scene.Scene, t *identity.Track, sure bool, settings Settings, threads int) error {
	c.Settle()
	reach := t.Mask.Bounds(0.5).Grow(margin(s, t.Area))
	view, err := s.Features(settings.window(s, reach, t.SlowArea))
	if err != nil {
		return err
	}
	m, cells := t.Mask.On(view.Window), view.Cells()
	labelled := appearance.Labelled{Descriptors: c.Basis.Describe(view, threads), Mask: m.On(cells), Others: plane.New(cells)}
	scores, rate := c.Memory.Score(labelled.Descriptors, cells, threads), float32(0)
	if sure {
		c.Memory.Learn(labelled, scores)
		c.Likeness, rate = meanOn(labelled.Mask, scores.PromptRidge), modelRate
	}
	c.start(view, labelled, scores, m, rate)
	c.Reach = reach
	return nil
}

// start begins a wake on a known mask, and moves the linear and colour models towards that at the given rate.
func (c *Carrier) start(view *appearance.Features, cells appearance.Labelled, scores appearance.Scores, m *plane.Plane, rate float32) {
	half := m.Halve()
	c.Wake = Wake{
		Trail: half, History: half.Clone(), Shape: half.Clone(), Followed: plane.New(half.Window), Scenery: blankScenery(half.Window),
		Descriptors: cells.Descriptors, Ridge: scores.Ridge, Bounds: m.Bounds(0.5),
	}
	c.Scenery.learn(exchange.Colours(appearance.Halve(view.RGB), half.Window), nil, half, cells.Others.On(half.Window))
	c.Strength = meanOn(cells.Mask, c.Ridge)
	if rate > 0 {
		c.Linear.Learn(c.Basis.Fine(view), half.Halve(), rate)
		c.Colours.Learn(view.RGB, m, rate)
	}
}

// meanOn is the mean of the values under a mask on their grid.
func meanOn(m, values *plane.Plane) float32 { return linalg.Dot(m.Pix, values.Pix) / (m.Sum() + 1e-3) }

// rivalsOf labels every other object 1.
func rivalsOf(labels *mask.Labels, id uint8) *mask.Labels {
	rivals := mask.NewLabels(labels.Width, labels.Height)
	for i, v := range labels.Pix {
		if v != 0 && v != id {
			rivals.Pix[i] = 1
		}
	}
	return rivals
}
