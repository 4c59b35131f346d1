package find

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

// look is the work on a frame that the sources see.
type look struct {
	*Finder
	Frame
	picture *plane.Picture
	// claims holds the box of the finding that each object in view has, by label.
	claims map[uint8]image.Rectangle
}

// outlined is a finding with the pixels that it can have.
type outlined struct {
	Finding
	mask  rle.Mask
	looks identity.Signature
}

func (f *Finder) look(ctx context.Context, frame Frame) error {
	var findings []Finding
	for _, source := range f.Sources {
		seen, err := source.Look(ctx, frame)
		if err != nil {
			return err
		}
		findings = append(findings, seen...)
	}
	l := &look{Finder: f, Frame: frame, picture: plane.NewPicture(frame.Image), claims: map[uint8]image.Rectangle{}}
	left, err := l.claim(distinct(findings))
	if err != nil {
		return err
	}
	confirmed, err := l.confirm(left)
	if err != nil {
		return err
	}
	if err := l.admit(confirmed); err != nil {
		return err
	}
	l.giveUp()
	return nil
}

// assign solves the LP in which a row that takes no column costs 1.
func (f *Finder) assign(rows, columns int, cost func(row, column int) float64) ([]int, error) {
	const barred = 2
	costs := matching.Costs{Templates: rows, Proposals: columns, Absent: slices.Repeat([]float64{1}, rows)}
	for i := range rows * columns {
		costs.Pair = append(costs.Pair, min(cost(i/columns, i%columns), barred))
	}
	matcher := f.Matcher
	if matcher == matching.None { // two objects must not start on one finding
		matcher = matching.Greedy
	}
	return matching.Assign(matcher, costs)
}

// count gives the number of pixels in a box that pass a test.
func count(labels *mask.Labels, box image.Rectangle, test func(at image.Point, label uint8) bool) (n float64) {
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			if test(image.Pt(x, y), labels.Pix[y*labels.Width+x]) {
				n++
			}
		}
	}
	return n
}

func (l *look) pixels(o export.Object, within image.Rectangle) float64 {
	return count(l.Labels, within.Intersect(o.Box), func(_ image.Point, label uint8) bool { return label == o.ID.Label() })
}

// claim gives the findings to the objects in view, and returns the rest.
func (l *look) claim(findings []Finding) (left []Finding, err error) {
	// A mask that is partly hidden still lies within its finding's box, so that counts beside the boxes' overlap.
	const leastFit, weakPrice = 0.3, 0.1
	tracked := l.Objects
	areas := make([]float64, len(tracked))
	for i, o := range tracked {
		areas[i] = max(1, l.pixels(o, o.Box))
	}
	columns, err := l.assign(len(tracked), len(findings), func(row, column int) float64 {
		o, f := tracked[row], findings[column]
		fit := math.Sqrt(iou(o.Box, f.Box)) * l.pixels(o, f.Box) / areas[row]
		if !f.IsSure {
			fit -= weakPrice
		}
		return 1 + leastFit - fit
	})
	if err != nil {
		return nil, err
	}
	for _, o := range l.Own {
		o.Unconfirmed++
	}
	for row, column := range columns {
		if column < 0 {
			continue
		}
		l.claims[tracked[row].ID.Label()] = findings[column].Box
		if o := l.own(tracked[row].ID); o != nil {
			l.agree(o, tracked[row], findings[column])
		}
	}
	for row, column := range columns {
		if o := l.own(tracked[row].ID); o != nil && column >= 0 {
			if err := l.correct(o, tracked[row], findings[column], findings); err != nil {
				return nil, err
			}
		}
	}
	for i, f := range findings {
		if !slices.Contains(columns, i) && !l.isGlimpse(f) {
			left = append(left, f)
		}
	}
	return left, nil
}

// isGlimpse reports whether a finding is all that shows of a half-hidden object: it lies in the box of one of its class that
// has no other.
func (l *look) isGlimpse(f Finding) bool {
	const mostlyWithin = 0.8
	return slices.ContainsFunc(l.Objects, func(tracked export.Object) bool {
		o := l.own(tracked.ID)
		return o != nil && o.Class == f.Class && o.Unconfirmed > 0 &&
			plane.BoxOf(f.Box.Intersect(tracked.Box)).Area() > mostlyWithin*plane.BoxOf(f.Box).Area()
	})
}

// agree notes that a finding bears out an object's mask.
func (l *look) agree(o *object, tracked export.Object, f Finding) {
	const wholeIoU = 0.6
	if frames := float64(l.Index - o.Confirmed.Frame); frames >= float64(l.Every)/2 {
		x, y := plane.BoxOf(f.Box).Centre()
		wasX, wasY := plane.BoxOf(o.Confirmed.Box).Centre()
		o.SpeedX, o.SpeedY = (x-wasX)/frames, (y-wasY)/frames
	}
	o.Confirmed, o.Unconfirmed = Sighting{l.Index, f.Box}, 0
	if iou(tracked.Box, f.Box) > wholeIoU && !tracked.InDoubt {
		o.Looks.Recent = l.sign(l.Labels, tracked.ID.Label(), tracked.Box)
	}
}

// correct marks an object anew if its mask is only a part of its finding, or has spread to another. A finding that is
// merely smaller says little, as it ends where something hides the object.
func (l *look) correct(o *object, tracked export.Object, f Finding, all []Finding) error {
	const fitIoU, leastGain, leastSpread = 0.55, 0.15, 0.25
	was, isPart := iou(tracked.Box, f.Box), plane.BoxOf(tracked.Box).Area() < plane.BoxOf(f.Box).Area()
	hasSpread := slices.ContainsFunc(all, func(other Finding) bool {
		return other.IsSure && l.pixels(tracked, other.Box)-l.pixels(tracked, other.Box.Intersect(f.Box)) > leastSpread*l.pixels(tracked, tracked.Box)
	})
	if !f.IsSure || was >= fitIoU || !isPart && !hasSpread {
		return nil
	}
	better, err := l.outline(f)
	if err != nil {
		return err
	}
	better, ok := l.free(better, o.ID.Label())
	if ok && iou(better.mask.Bounds(), f.Box) > was+leastGain {
		l.mark(o, better)
	}
	return nil
}

func (l *look) sign(labels *mask.Labels, label uint8, box image.Rectangle) identity.Signature {
	const samples = 64
	step := max(1, math.Ceil(plane.BoxOf(box).Size()/samples))
	w := mask.Window{X: float64(box.Min.X), Y: float64(box.Min.Y), Step: step, Width: box.Dx()/int(step) + 1, Height: box.Dy()/int(step) + 1}
	body := identity.NewBody(plane.FromLabels(labels, label, w))
	body.Sign(l.picture)
	return body.Looks
}

// isTaken reports whether a pixel is an object's, and not one that its mask has spread to beyond its own finding.
func (l *look) isTaken(at image.Point, label uint8) bool {
	const slack = 0.1
	box, isClaimed := l.claims[label]
	return label != 0 && (!isClaimed || at.In(box.Inset(-int(slack*plane.BoxOf(box).Size()))))
}

// outline gives a finding its mask, which may be empty.
func (l *look) outline(f Finding) (_ outlined, err error) {
	const label = 1
	labels := mask.NewLabels(l.Labels.Width, l.Labels.Height)
	if f.Mask != nil {
		plane.FromSoft(f.Mask).Scan(mask.Window{Step: 1, Width: labels.Width, Height: labels.Height}, func(y, x0 int, values []float32) {
			for x, p := range values {
				if p > 0.5 {
					labels.Pix[y*labels.Width+x0+x] = label
				}
			}
		})
	} else if labels, err = l.Outline(l.Image, mask.Prompt{ID: label, Box: f.Box}); err != nil {
		return outlined{}, err
	}
	runs := rle.Encode(labels, label)
	return outlined{f, runs, l.sign(labels, label, runs.Bounds())}, nil
}

// free leaves an outline the pixels that no object but its own has taken. It is not ok unless those are most of it.
func (l *look) free(seen outlined, own uint8) (_ outlined, ok bool) {
	const leastFree, label = 0.6, 1
	labels, all := seen.mask.Labels(label), seen.mask.Area()
	for i, owner := range l.Labels.Pix {
		if labels.Pix[i] != 0 && owner != own && l.isTaken(image.Pt(i%labels.Width, i/labels.Width), owner) {
			labels.Pix[i] = 0
		}
	}
	seen.mask = rle.Encode(labels, label)
	return seen, float64(seen.mask.Area()) > leastFree*float64(all)
}

// mark prompts an object with an outline, whose pixels no later one can have.
func (l *look) mark(o *object, with outlined) {
	label, bounds := o.ID.Label(), with.mask.Bounds()
	for i, owner := range l.Labels.Pix {
		if owner == label {
			l.Labels.Pix[i] = 0
		}
	}
	for span := range with.mask.Spans() {
		for y := span.Min.Y; y < span.Max.Y; y++ {
			l.Labels.Pix[y*l.Labels.Width+span.Min.X] = label
		}
	}
	delete(l.claims, label)
	o.Seen, o.Confirmed = Sighting{l.Index, bounds}, Sighting{l.Index, with.Box}
	o.Unconfirmed, o.Stopped, l.ids.freeFrom[label] = 0, 0, inUse
	l.prompts = append(l.prompts, promptfile.Prompt{Frame: l.Index, ID: o.ID, Found: true, Mask: &with.mask})
}

// giveUp ends the objects whose masks the sources have long not borne out, sooner if the tracker doubts them too. Those
// have usually stayed behind on something else.
func (l *look) giveUp() {
	const inDoubt, anyway = 4, 16
	for _, tracked := range l.Objects {
		if o := l.own(tracked.ID); o != nil && (o.Unconfirmed >= inDoubt && tracked.InDoubt || o.Unconfirmed >= anyway) {
			l.stop(o, l.Index)
		}
	}
}
