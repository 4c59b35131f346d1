package outline

import (
	"cmp"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/mask"
)

// samSide is the size of SAM's windows, as the side of a square.
const samSide = 384

// SAM's share in the mean of the two networks: for a box, a first click, a further one, and that from closer by than SAM looked.
const boxShare, clickShare, amendShare, closeShare = 0.5, 0.6, 0.5, 0.3

// encode has SAM look at a window about a box.
func (f *finder) encode(box plane.Box) (err error) {
	if f.drafts {
		box = f.scene.Box()
	}
	if w := sam.Window(f.scene.Box(), box, samSide, finestStep); f.encoded == nil || f.encoded.Window != w {
		f.encoded, err = f.scene.Encode(w)
	}
	return err
}

// ask decodes a prompt on that window. The earlier mask, which may be nil, is what the prompt amends.
func (f *finder) ask(box plane.Box, prompt mask.Prompt, earlier *plane.Plane) (sam.Answer, error) {
	if err := f.encode(box); err != nil {
		return sam.Answer{}, err
	}
	if earlier != nil {
		earlier = f.encoded.Logits(earlier)
	}
	// A point beyond the window has no place that SAM could look at.
	prompt.Points = slices.DeleteFunc(slices.Clone(prompt.Points), func(p mask.Point) bool {
		return !plane.Around(float64(p.X), float64(p.Y), 1, 1).Overlaps(plane.Extent(f.encoded.Window))
	})
	return f.encoded.Outline(prompt, earlier)
}

// readings gives what a first click may mean, such as the whole and a part. A click asks for the whole, so the largest is first:
// SAM's own predicted IoU prefers parts. But what it has no faith in at all, or what fills the frame, comes last.
func (f *finder) readings(click mask.Prompt) ([]*plane.Plane, error) {
	answer, err := f.ask(f.scene.Box(), click, nil)
	if err != nil {
		return nil, err
	}
	readings := answer.Readings
	size := func(r sam.Reading) float64 { return dropStrays(r.Logits, click.Points).Threshold(0).Area() }
	slices.SortStableFunc(readings, func(a, b sam.Reading) int { return cmp.Compare(size(b), size(a)) })
	const noFaith, wholeFrame = 0.25, 0.9
	faith, best := readings[0].IoU, max(readings[0].IoU, readings[1].IoU, readings[2].IoU)
	isThing := func(r sam.Reading) bool { return r.IoU >= noFaith*best && size(r) < wholeFrame*f.scene.Box().Area() }
	first := max(slices.IndexFunc(readings, isThing), 0)
	readings = slices.Concat(readings[first:], readings[:first])
	if f.networks.Weights != nil {
		joined, err := f.joined(click)
		if err != nil {
			return nil, err
		}
		// Something far larger is more often a neighbour as well, unless SAM has little faith in its largest. And SAM takes a click
		// on a speck for one on the ground.
		const farLarger, littleFaith, speck = 2, 0.45, 0.02
		at := len(readings)
		if ratio := size(joined) / size(readings[0]); ratio > 1 && (ratio < farLarger || faith < littleFaith) ||
			ratio > 0 && ratio < speck {
			at = 0
		}
		readings = slices.Insert(readings, at, joined)
	} else if frame := f.scene.Box().Size(); size(readings[0]) > frame*frame/2 {
		slices.Reverse(readings) // with no second opinion, half the frame is taken for that ground
	}
	var logits []*plane.Plane
	for _, r := range readings {
		logits = append(logits, r.Logits)
	}
	return logits, nil
}

// joined is SAM's mask for the box of what the region network finds. By itself SAM seldom joins a rider to a horse.
func (f *finder) joined(click mask.Prompt) (sam.Reading, error) {
	logits, err := f.search(click)
	if err != nil {
		return sam.Reading{}, err
	}
	// SAM does not see what is under a thirtieth of its window.
	const leastShare = 1.0 / 30
	found := logits.Bounds(0)
	if found.Size() < leastShare*f.scene.Box().Size() {
		return sam.Reading{Logits: logits}, nil
	}
	click.Box = found.Pixels()
	answer, err := f.ask(f.scene.Box(), click, nil)
	return answer.Single, err
}

// closer looks again at one reading of a click, if it is small in the frame, and keeps what is most like it.
func (f *finder) closer(click mask.Prompt, reading *plane.Plane) (*plane.Plane, error) {
	box := atLeast(withMargin(withClicks(reading.Bounds(0), click.Points), maskMargin), f.scene.Box().Size()/(2*mostZoom))
	if f.drafts || suitableRatio*box.Size() > f.scene.Box().Size() {
		return reading, nil
	}
	answer, err := f.ask(box, click, nil)
	if err != nil {
		return nil, err
	}
	boxed, err := f.ask(box, mask.Prompt{Box: reading.Bounds(0).Pixels(), Points: click.Points}, reading.Sigmoid())
	if err != nil {
		return nil, err
	}
	rough := identity.NewBody(reading.Sigmoid())
	const scoreWeight = 0.3
	fit := func(r sam.Reading) float32 {
		return scoreWeight*r.IoU + rough.IoU(identity.NewBody(dropStrays(r.Logits, click.Points).Sigmoid()))
	}
	return slices.MaxFunc(append(answer.Readings, boxed.Single), func(a, b sam.Reading) int { return cmp.Compare(fit(a), fit(b)) }).Logits, nil
}

// mean mixes SAM's logits, which count for a share, into the region network's. They are bounded first, or they would
// outvote it.
func mean(own, ofSAM *plane.Plane, share float32) *plane.Plane {
	// Beyond its window a plane is 0, which must stand for "no".
	raised := ofSAM.Ramp(1, sam.SureLogit, 0, 2*sam.SureLogit).On(own.Window)
	out := plane.New(own.Window)
	linalg.Mix(out.Pix, own.Pix, raised.Linear(1, -sam.SureLogit).Pix, 1-share, share)
	return out
}

// probability is SAM's mask where no network of ours sharpens it.
func probability(logits *plane.Plane) *plane.Plane {
	const finer = 4
	w := logits.Window
	w.Step, w.Width, w.Height = w.Step/finer, finer*(w.Width-1)+1, finer*(w.Height-1)+1
	return logits.On(w).Sigmoid()
}
