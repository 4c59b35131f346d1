package tracker

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/object"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

var errCovered = errors.New("its prompt leaves it no pixels: mark a part of it that no other prompt covers")

// Find returns the object with the id, or nil.
func (l *Loop) Find(id uint8) *object.Object {
	if i := slices.IndexFunc(l.Objects, func(o *object.Object) bool { return o.ID == id }); i >= 0 {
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
	objects, settings := make([]*object.Object, len(prompts)), l.Settings.Among(max(len(drawn), len(l.Objects)))
	err = parallel.Try(len(prompts), l.Networks.Threads, func(i int) (err error) {
		id := prompts[i].ID
		if !slices.Contains(drawn, id) {
			return fmt.Errorf("object %d: %w", id, errCovered)
		}
		start := object.Prompt{ID: id, Labels: labels, Earlier: l.Find(id)}
		if start.IsPart, err = l.isPart(labels, prompts[i]); err != nil {
			return err
		}
		objects[i], err = object.New(l.Scene, start, model.MetricOf(l.Networks.Weights), settings, l.Networks.Threads)
		return err
	})
	if err != nil {
		return err
	}
	for _, o := range objects {
		l.Objects = append(slices.DeleteFunc(l.Objects, func(old *object.Object) bool { return old.ID == o.ID }), o)
	}
	slices.SortFunc(l.Objects, func(a, b *object.Object) int { return cmp.Compare(a.ID, b.ID) })
	return nil
}

// isPart reports whether a prompted object is a part of something larger. One that was stays so while it keeps about its size,
// since a correction may have rounded off its cut. A box says anew what is meant.
func (l *Loop) isPart(labels *mask.Labels, p mask.Prompt) (bool, error) {
	const mostGrowth = 1.5
	if known := l.Find(p.ID); known != nil && known.Part != nil && p.Box.Empty() {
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

// keepOpening holds the prompts for reopen. Only the legacy outline network looks at motion.
func (l *Loop) keepOpening(labels *mask.Labels, prompts []mask.Prompt) {
	if !model.HasLegacyOutline(l.Networks.Weights) {
		return
	}
	if !slices.ContainsFunc(prompts, func(p mask.Prompt) bool { return p.Mask == nil }) {
		return
	}
	drawn := &mask.Labels{Width: labels.Width, Height: labels.Height, Pix: slices.Clone(labels.Pix)}
	for _, p := range prompts {
		if p.Mask != nil {
			p.Mask = drawn
		}
		l.Opening = append(l.Opening, p)
	}
}

// reopen outlines the first frame's boxes and clicks again, now that the second frame shows what moves.
func (l *Loop) reopen(second *plane.Picture) error {
	if l.Opening == nil || !model.HasLegacyOutline(l.Networks.Weights) {
		l.Opening = nil // a snapshot of an earlier release may hold one
		return nil
	}
	again := Loop{Config: l.Config, Scene: scene.New(l.Scene.Picture, scene.New(second, nil, l.Backbone), l.Backbone)}
	size := second.Frame().Rect.Size()
	err := again.Prompt(mask.NewLabels(size.X, size.Y), l.Opening)
	if l.Opening = nil; err == nil {
		l.Objects = again.Objects
	} else if errors.Is(err, errCovered) {
		return nil // the first outlines serve
	}
	return err
}
