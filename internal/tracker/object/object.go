// Package object keeps one tracked object's state, and gathers the cues to where it is in a new frame.
package object

import (
	"cmp"
	"sync"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// Object is the state of one tracked object. Its exported fields are what a snapshot stores.
type Object struct {
	ID      uint8
	Basis   *appearance.Basis
	Memory  *appearance.Memory
	Linear  appearance.Linear
	Colours appearance.Colours

	// Mask is the last frame's soft mask. Trail also holds fading copies of earlier ones, moved with the object, so that a part
	// that is hidden for a moment is not forgotten.
	Mask, Trail *plane.Plane
	// History is a running mean of the masks, and Followed one of the evidence that a point moves with the object. Both are
	// carried by the flow, and outlast a mistake of a few frames.
	History, Followed *plane.Plane
	// Shape is a running mean of the masks too, but moved as one body, so that nothing left behind smears it.
	Shape   *plane.Plane
	Scenery Scenery
	// Descriptors and Ridge are those of the last frame's cells.
	Descriptors linalg.Matrix
	Ridge       *plane.Plane
	// Keyframe is nil unless the next frame may be able to use it.
	Keyframe *Keyframe
	// Seen is the box where it was last seen, moved along since. Reach is the last search area.
	Seen, Reach plane.Box
	// SpeedX and SpeedY are in pixels a frame. OwnU and OwnV are a running mean of its flow less the background's.
	SpeedX, SpeedY float64
	OwnU, OwnV     float32
	// Leap is how far it leapt into the last frame, beyond what the flow can follow.
	Leap Leap
	// Age counts the frames tracked, Lost those since it was seen, and Steady those since it was lost.
	Age, Lost, Steady int
	// LearnAt is the age from which the memory is due to learn again.
	LearnAt int
	// Area, SlowArea and Likeness are as in exchange.Cues.
	Area, SlowArea float64
	Likeness       float32
	// Strength is the mean Ridge under its last masks.
	Strength float32
	// Decoys is nil unless the object is lost, or has only just been found.
	Decoys *Decoys
	// Searches counts the regions of the whole frame that it has tried since it was lost, and AfterCut is as in exchange.Cues.
	Searches int
	AfterCut bool

	// Whole is Course as it was when the object was last found or showed most of its body, carried on since.
	Course, Whole identity.Course
	Looks         identity.Looks
	Distractors   []*identity.Distractor
	// Part is nil unless the object is a part of something larger.
	Part *identity.Template
	// Doubt, from 0 to 1, is a running mean of the costs of its matches.
	Doubt float32

	learning sync.WaitGroup
}

// Settle waits for the memory, which learns from a frame while the next is being prepared.
func (o *Object) Settle() { o.learning.Wait() }

// Upgrade fills in what a snapshot of an earlier format lacks. The object's looks are learned from its next frames.
func (o *Object) Upgrade(format int) {
	if format < 3 {
		o.Course, o.Looks = identity.NewCourse(cmp.Or(identity.BodyOf(o.Mask), o.Seen)), identity.NewLooks(identity.Signature{})
	}
	o.Whole = cmp.Or(o.Whole, o.Course)
	if format >= 2 {
		return
	}
	o.Shape, o.Scenery = o.History, blankScenery(o.History.Window)
	o.Strength = meanOn(o.Mask.On(o.Ridge.Window), o.Ridge)
	if o.Decoys != nil {
		o.Decoys.Alikes = o.Decoys.Mask.Threshold(0.5)
	}
}

// contextScale widens the prompt's second view, which shows the object mirrored and smaller, amid more background.
const contextScale = 1.5

// Prompt is what an object starts from.
type Prompt struct {
	ID uint8
	// Labels hold its pixels. The other ids there are the things that it must be told from.
	Labels *mask.Labels
	// IsPart says that those were cut from something larger.
	IsPart bool
	// Earlier, if not nil, is the same object before this correction. It passes on what its own prompt taught.
	Earlier *Object
}

// New learns an object.
func New(s *scene.Scene, p Prompt, metric appearance.Metric, settings Settings, threads int) (*Object, error) {
	id, labels, earlier := p.ID, p.Labels, p.Earlier
	o := &Object{ID: id, Likeness: promptLikeness, Steady: waryFor}
	o.locate(s, labels)
	window := o.window(s, o.Reach, 1, settings)
	wide := s.FittedWindow(o.Reach.Scale(contextScale), settings.Side, contextScale*window.Step)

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
		return nil, err
	}

	var remembered *appearance.Memory
	if earlier != nil {
		earlier.Settle()
		o.Basis, remembered = earlier.Basis, earlier.Memory
	} else {
		o.Basis = appearance.FitBasis(views[:overview], metric)
	}
	rivals := rivalsOf(labels, id)
	labelled := make([]appearance.Labelled, len(views))
	for i, view := range views {
		cells := view.Cells()
		truth, others := plane.FromLabels(labels, id, plane.Coarser(view.Window, 2)).On(cells), plane.FromLabels(rivals, 1, cells)
		if i == mirrored {
			truth, others = truth.Mirror(), others.Mirror()
		}
		labelled[i] = appearance.Labelled{Descriptors: o.Basis.Describe(view, threads), Mask: truth, Others: others}
	}
	if o.Memory, err = appearance.NewMemory(labelled, remembered); err != nil {
		return nil, err
	}
	o.start(views[own], labelled[own], plane.FromLabels(labels, id, window), 1, threads)
	picture := pictureOf(views[own], o.Descriptors)
	o.Looks = identity.NewLooks(picture.Sign(o.Mask))
	if p.IsPart {
		o.Part = identity.NewTemplate(picture, o.Seen, o.Mask)
	}
	if earlier != nil {
		// A correction may show only a part of the object.
		o.Looks.Prompt, o.Looks.Usual = earlier.Looks.Prompt, o.Looks.Recent.Compare(earlier.Looks.Prompt)
	}
	return o, nil
}

// locate puts the object at rest on its pixels in the labels.
func (o *Object) locate(s *scene.Scene, labels *mask.Labels) {
	o.Seen, o.Area = plane.Measure(labels, o.ID)
	o.SlowArea, o.Reach = o.Area, o.Seen.Grow(o.margin(s))
	o.SpeedX, o.SpeedY, o.OwnU, o.OwnV, o.Lost, o.Decoys = 0, 0, 0, 0, 0, nil
	o.Distractors, o.AfterCut, o.Doubt = nil, false, 0
	o.Searches, o.Leap, o.Keyframe = 0, Leap{}, nil
}

// start makes a known mask the last one, and moves the linear and colour models towards it at the given rate.
func (o *Object) start(view *appearance.Features, cells appearance.Labelled, truth *plane.Plane, rate float32, threads int) {
	o.Mask, o.Descriptors = truth, cells.Descriptors
	o.Trail, o.History, o.Shape = truth.Halve(), truth.Halve(), truth.Halve()
	o.Course = identity.NewCourse(cmp.Or(identity.BodyOf(truth), o.Seen))
	o.Whole = o.Course
	half := o.Trail.Window
	o.Followed, o.Scenery = plane.New(half), blankScenery(half)
	o.Scenery.learn(exchange.Colours(appearance.Halve(view.RGB), half), nil, o.Trail, cells.Others.On(half))
	o.Ridge = o.Memory.Score(o.Descriptors, view.Cells(), threads).Ridge
	o.Strength = meanOn(cells.Mask, o.Ridge)
	o.Linear.Learn(o.Basis.Fine(view), o.Trail.Halve(), rate)
	o.Colours.Learn(view.RGB, truth, rate)
}

// meanOn is the mean of the values under a mask on their grid.
func meanOn(m, values *plane.Plane) float32 { return linalg.Dot(m.Pix, values.Pix) / (m.Sum() + 1e-3) }

// promptLikeness is about the mean prompt score that an object has on the frames just after its prompt.
const promptLikeness = 0.6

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
