package carrier

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/mask"
)

// Anchor is what the backbone and the memory last made of an object's window. While the flow explains the picture well, it
// carries that to later frames for much less work (Zhu et al., "Deep Feature Flow", 2017). Colour and motion are always fresh.
type Anchor struct {
	Window      mask.Window
	Levels      [len(backbone.Strides)]*nn.Tensor
	Descriptors linalg.Matrix
	Scores      appearance.Scores
	Matches     Matches
	// Back leads from the latest frame to the anchor, and is nil on that one. Stale adds up the change between them.
	Back  *flow.Field
	Stale float32
}

// measureChange gives how much of the picture about the object the flow does not explain: about 0.45 for a swan, and 0.8 for a dancer.
func (m *motion) measureChange() float32 {
	// least bounds the life of an anchor, and reach takes in the outline.
	const least, reach = 0.08, 3
	return least + meanOn(m.expected.Blur(reach), m.mismatch)
}

// propagate fills in the view from an anchor, unless that has become too stale.
func (v *View) propagate(from *Anchor, window mask.Window, settings Settings, threads int) bool {
	k := *from
	k.Stale += v.motion.change
	if k.Stale > settings.MostStale {
		return false
	}
	back := v.motion.field.On(plane.Coarser(window, backbone.Strides[0]))
	if k.Back != nil {
		back = back.After(*k.Back)
	}
	k.Back = &back
	v.anchor, v.features = &k, &appearance.Features{Window: window}
	parallel.Each(2, threads, func(job int) {
		if job == 0 {
			for i, stride := range backbone.Strides {
				v.features.Levels[i] = back.On(plane.Coarser(window, stride)).WarpTensor(k.Levels[i], plane.Coarser(k.Window, stride))
			}
			return
		}
		v.features.RGB = v.scene.Crop(window)
		v.propagateCells(&k, back.On(v.features.Cells()))
	})
	// The cues read the linear and colour models, which may still be learning.
	v.carrier.Settle()
	return true
}

func (v *View) propagateCells(k *Anchor, back flow.Field) {
	cells := k.Scores.Ridge.Window
	moved := back.WarpTensor(&nn.Tensor{H: cells.Height, W: cells.Width, C: k.Descriptors.Cols, Data: k.Descriptors.Data}, cells)
	v.descriptors = appearance.UnitRows(moved)
	v.scores, v.matches = k.Scores, k.Matches
	s, m := &v.scores, &v.matches
	for _, p := range []**plane.Plane{
		&s.Ridge, &s.PromptRidge, &s.PromptObject, &s.PromptBackground, &s.Object, &s.Background, &m.Label, &m.Object, &m.Background,
	} {
		*p = back.WarpToEdge(*p)
	}
}
