package tracker

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/carrier"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/internal/tracker/shot"
	"github.com/physeg/physeg/mask"
)

var errCovered = errors.New("its prompt leaves it no pixels: mark a part of it that no other prompt covers")

// Find returns the object with the id, or nil.
func (l *Loop) Find(id uint8) *Object {
	if i := slices.IndexFunc(l.Objects, func(o *Object) bool { return o.ID == id }); i >= 0 {
		return l.Objects[i]
	}
	return nil
}

// Prompt draws the prompted objects into the labels of the current frame, and starts or corrects them. Ids must not repeat.
func (l *Loop) Prompt(labels *mask.Labels, prompts []mask.Prompt) error {
	if len(prompts) == 0 {
		return nil
	}
	outlines := make([]*plane.Plane, len(prompts))
	err := parallel.Try(len(prompts), l.Networks.Threads, func(i int) (err error) {
		if p := prompts[i]; p.Mask == nil {
			var guess *plane.Plane
			if known := l.Find(p.ID); known != nil && known.Lost == 0 && p.Box.Empty() {
				guess = known.Mask
			}
			outlines[i], err = outline.Mask(l.Scene, l.Networks, p, guess)
		}
		return err
	})
	if err != nil {
		return err
	}
	draw(labels, prompts, outlines)

	drawn := labels.IDs()
	settings := l.settings(max(len(drawn), len(l.Objects)))
	for _, p := range prompts {
		if !slices.Contains(drawn, p.ID) {
			return fmt.Errorf("object %d: %w", p.ID, errCovered)
		}
		if l.Find(p.ID) == nil {
			l.Objects = append(l.Objects, &Object{Track: identity.Track{ID: p.ID}})
		}
	}
	slices.SortFunc(l.Objects, func(a, b *Object) int { return cmp.Compare(a.ID, b.ID) })
	// Each network that runs at once keeps its scratch space, so an object's are spread only over threads that would be idle.
	spare := l.Networks.Threads / len(prompts)
	return parallel.Try(len(prompts), l.Networks.Threads, func(i int) error { return l.start(labels, prompts[i], settings, spare) })
}

// start teaches an object and its sources its pixels in the labels.
func (l *Loop) start(labels *mask.Labels, p mask.Prompt, settings Settings, threads int) error {
	o, m := l.Find(p.ID), sampled(labels, p.ID)
	const keyframes, source, part = 0, 1, 2
	err := parallel.Try(3, threads, func(job int) (err error) {
		switch {
		case job == keyframes:
			err = o.Keyframes.Prompt(l.Scene, m, settings.Keyframes)
		case l.Networks.Weights == nil:
		case job == source:
			o.Carrier = cmp.Or(o.Carrier, new(carrier.Carrier))
			err = o.Carrier.Prompt(l.Scene, labels, p.ID, l.Networks, settings.Carrier)
		case job == part:
			o.IsPart, err = l.isPart(labels, p)
		}
		return err
	})
	o.Start(m, signed(l.Scene.Picture, m).Looks)
	return err
}

// Skip moves on to a frame that may be far ahead, without tracking. Training uses it, with Place.
func (l *Loop) Skip(frame detector.Frame) {
	l.Shots = shot.Detector{}
	l.Scene = scene.New(plane.NewPicture(frame.Image), l.Scene, l.Encoders)
}

// Place puts an object on its pixels in the labels, as if it had been tracked there over many frames: unlike a correction, it
// leaves the prompt as old as it was. Training uses it to reach the late frames of a video within a short clip.
func (l *Loop) Place(o *Object, labels *mask.Labels) error {
	m := sampled(labels, o.ID)
	o.Start(m, signed(l.Scene.Picture, m).Looks)
	return o.Carrier.Restart(l.Scene, &o.Track, true, l.settings(len(l.Objects)).Carrier, l.Networks.Threads)
}

// sampled is an object's pixels as a soft mask, coarser if they are many.
func sampled(labels *mask.Labels, id uint8) *plane.Plane {
	const mostSamples, margin = 512, 4
	box, _ := plane.Measure(labels, id)
	step := math.Ceil(box.Size() / mostSamples)
	pixels := box.Grow(margin * step).Pixels()
	samples := func(length int) int { return length/int(step) + 1 }
	return plane.FromLabels(labels, id,
		mask.Window{X: float64(pixels.Min.X), Y: float64(pixels.Min.Y), Step: step, Width: samples(pixels.Dx()), Height: samples(pixels.Dy())})
}

// isPart reports whether a prompted object is a part of something larger. One that was stays so while it keeps about its size,
// since a correction may have rounded off its cut. A box says anew what is meant.
func (l *Loop) isPart(labels *mask.Labels, p mask.Prompt) (bool, error) {
	const mostGrowth = 1.5
	if known := l.Find(p.ID); known.IsPart && p.Box.Empty() {
		if _, area := plane.Measure(labels, p.ID); area < mostGrowth*known.Area {
			return true, nil
		}
	}
	return outline.IsPart(l.Scene, l.Networks, labels, p.ID)
}

// draw replaces the prompted objects' pixels. Where outlines overlap the smaller wins, as it is usually held or worn by the
// larger, and a given mask wins over any outline.
func draw(labels *mask.Labels, prompts []mask.Prompt, outlines []*plane.Plane) {
	var prompted [256]bool
	var outlined []int
	for i, p := range prompts {
		prompted[p.ID] = true
		if outlines[i] != nil {
			outlined = append(outlined, i)
		}
	}
	for i, id := range labels.Pix {
		if prompted[id] {
			labels.Pix[i] = 0
		}
	}
	slices.SortStableFunc(outlined, func(a, b int) int { return cmp.Compare(outlines[b].Area(), outlines[a].Area()) })
	for _, i := range outlined {
		drawOutline(labels, prompts[i], outlines[i])
	}
	for _, p := range prompts {
		if p.Mask == nil {
			continue
		}
		for i, id := range p.Mask.Pix {
			if id == p.ID {
				labels.Pix[i] = id
			}
		}
	}
}

// drawOutline paints an outline. What the user marked always counts: the clicked pixels, and the whole box if nothing was found in it.
func drawOutline(labels *mask.Labels, p mask.Prompt, soft *plane.Plane) {
	frame, found := mask.Window{Step: 1, Width: labels.Width, Height: labels.Height}, false
	paint := func(y, x0 int, values []float32) {
		for x, v := range values {
			if v > 0.5 {
				labels.Pix[y*labels.Width+x0+x], found = p.ID, true
			}
		}
	}
	if soft.Scan(frame, paint); !found && !p.Box.Empty() {
		plane.FromBox(plane.BoxOf(p.Box), frame).Scan(frame, paint)
	}
	for _, click := range p.Points {
		if !click.Background {
			labels.Pix[click.Y*labels.Width+click.X] = p.ID
		}
	}
}
