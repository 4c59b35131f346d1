package training

import (
	"math"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// framing is how a window was put about its object.
type framing int

const (
	closeUp  framing = iota // the whole object, as after a box or a first look
	wideShot                // much of the picture, as for a first click
	partShot                // a part of the object, which goes on beyond the window
)

// framingWeights are in the order of the framings.
var framingWeights = []float64{58, 29, 13}

// windowBlocks are drawn for each window. The smaller is quicker to learn from.
var windowBlocks = []int{7, 7, 7, 8}

// levelRange is what the backbone's scaled features are packed to.
const levelRange = 6

// outlineSample is an augmented window on one object, with the backbone's features. Many prompts are drawn from one.
type outlineSample struct {
	rgb    packed
	levels [len(outline.Levels{})]packed
	// truth is at full size. inside, at stride 4, is 1 on the picture, and known is 0 on crowds too.
	truth, inside, known packed
	// neighbour, at stride 2, is the nearest other object, which a mask may have taken in. It may be empty.
	neighbour packed
	// box is tight about the object, or about the part in a partShot.
	box     plane.Box
	framing framing
	// polygons says that the truth's edge is too rough to learn from.
	polygons bool
}

// sampleOutlines takes a few windows of a still, so that one decoding serves them all.
func sampleOutlines(rng *rand.Rand, still *stills.Still, b *backbone.Backbone) (samples []*outlineSample, err error) {
	// Large objects are drawn more often, but far less than in proportion to their area.
	const windows, areaPower = 2, 0.35
	objects := instancesOf(still)
	if len(objects) == 0 {
		return nil, nil
	}
	weights := make([]float64, len(objects))
	for i, o := range objects {
		weights[i] = math.Pow(float64(o.area), areaPower)
	}
	picture := plane.NewPicture(still.Image)
	for range windows {
		s, err := sampleOutline(rng, still, picture, choose(rng, objects, weighted(rng, weights)), b)
		if err != nil {
			return nil, err
		}
		if s != nil {
			samples = append(samples, s)
		}
	}
	return samples, nil
}

// subject is the instances that a user wants, and the id of one beside them, or 0.
type subject struct {
	wanted    []instance
	neighbour uint8
}

// choose now and then joins an object to one that it touches, since users also want a rider with the horse.
func choose(rng *rand.Rand, objects []instance, chosen int) subject {
	const joinChance, nearby = 0.06, 0.2
	s, near := subject{wanted: []instance{objects[chosen]}}, plane.BoxOf(objects[chosen].box)
	near = near.Grow(nearby * near.Size())
	for _, other := range rng.Perm(len(objects)) {
		if other == chosen || !plane.BoxOf(objects[other].box).Overlaps(near) {
			continue
		}
		if chance(rng, joinChance) {
			s.wanted = append(s.wanted, objects[other])
		} else {
			s.neighbour = objects[other].id
		}
		break
	}
	return s
}

// sampleOutline returns nil if the window shows too little of the objects.
func sampleOutline(
	rng *rand.Rand, still *stills.Still, picture *plane.Picture, of subject, b *backbone.Backbone,
) (*outlineSample, error) {
	s := &outlineSample{framing: framing(weighted(rng, framingWeights)), polygons: still.Polygons}
	var focus plane.Box
	for _, o := range of.wanted {
		focus = focus.Union(plane.BoxOf(o.box))
	}
	if s.framing == partShot {
		focus = partOf(rng, focus)
	}
	w := newWarp(rng,
		outline.Window(picture.Box(), s.framing.reach(rng, focus, picture.Box()), pick(rng, windowBlocks)))
	source := w.source()
	cover := plane.New(source)
	for _, o := range of.wanted {
		cover.Raise(smoothCover(still.Labels, o.id, source))
	}
	truth := w.apply(cover)
	cover.Multiply(plane.FromBox(focus, source))
	if s.box = w.apply(cover).Bounds(0.5); s.box.Empty() {
		return nil, nil
	}
	if of.neighbour != 0 {
		s.neighbour = pack(w.apply(smoothCover(still.Labels, of.neighbour, source)).Halve().Tensor(),
			shareRange)
	}
	inside := w.apply(plane.FromBox(picture.Box(), source))
	known := w.apply(plane.FromLabels(still.Labels, stills.Crowd, source)).Complement()
	known.Multiply(inside)

	features, err := scene.New(plane.NewPicture(recolour(rng, w.colours(rng, picture))), nil, scene.Encoders{Backbone: b}).Features(truth.Window)
	if err != nil {
		return nil, err
	}
	for i, level := range outline.LevelsOf(features) {
		s.levels[i] = pack(level, levelRange)
	}
	s.rgb, s.truth = pack(features.RGB, shareRange), pack(truth.Tensor(), shareRange)
	s.inside = pack(inside.Halve().Halve().Tensor(), shareRange)
	s.known = pack(known.Halve().Halve().Tensor(), shareRange)
	return s, nil
}

// smoothCover is plane.FromLabels without the stairs that magnifying would give.
func smoothCover(labels *mask.Labels, id uint8, w mask.Window) *plane.Plane {
	if w.Step >= 1 {
		return plane.FromLabels(labels, id, w)
	}
	r := plane.Extent(w).Grow(1).Pixels()
	pixels := mask.Window{X: float64(r.Min.X), Y: float64(r.Min.Y), Step: 1, Width: r.Dx(), Height: r.Dy()}
	return plane.FromLabels(labels, id, pixels).On(w)
}

// partOf cuts a box down to its top, as for a head, or to any block of it.
func partOf(rng *rand.Rand, box plane.Box) plane.Box {
	if chance(rng, 0.4) {
		box.Y1 = box.Y0 + between(rng, 0.15, 0.6)*box.Height()
		return box
	}
	width, height := between(rng, 0.3, 1)*box.Width(), between(rng, 0.25, 0.7)*box.Height()
	x, y := between(rng, box.X0, box.X1-width), between(rng, box.Y0, box.Y1-height)
	return plane.Box{X0: x, Y0: y, X1: x + width, Y1: y + height}
}

// reach draws the part of the frame for a window to cover.
func (f framing) reach(rng *rand.Rand, focus, frame plane.Box) plane.Box {
	const wholeChance = 0.6
	if f == wideShot && chance(rng, wholeChance) {
		return frame
	}
	margin := ratio(rng, 0.12, 0.5) * focus.Size()
	if f == wideShot {
		margin = ratio(rng, 0.5, 4) * focus.Size()
	}
	side := func() float64 { return margin * between(rng, 0.5, 1.5) }
	return plane.Box{X0: focus.X0 - side(), Y0: focus.Y0 - side(), X1: focus.X1 + side(), Y1: focus.Y1 + side()}
}

// open unpacks a sample.
func (s *outlineSample) open() (view *outline.View, truth, known *plane.Plane) {
	w := mask.Window{Step: 1, Width: s.rgb.w, Height: s.rgb.h}
	on := func(p packed, stride int) *plane.Plane {
		return &plane.Plane{Window: plane.Coarser(w, stride), Pix: p.whole().Data}
	}
	var levels outline.Levels
	for i, level := range s.levels {
		levels[i] = level.whole()
	}
	return outline.NewView(w, s.rgb.whole(), levels, on(s.inside, 4)), on(s.truth, 1), on(s.known, 4)
}
