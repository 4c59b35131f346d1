package find

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/detr"
	"github.com/physeg/physeg/mask"
)

// Finding is something that a source has seen.
type Finding struct {
	Box   image.Rectangle
	Class string
	Score float32
	// IsSure means that it may become an object. The others only confirm those that there are.
	IsSure bool
	// Mask is nil unless the source has one.
	Mask *mask.Soft `json:"-"`
}

// Source looks at whole frames.
type Source interface {
	Look(context.Context, Frame) ([]Finding, error)
	Close()
}

// DETR is the default source.
type DETR struct {
	Model   *detr.Model
	Classes []string
	// These bound the size at which it sees a frame.
	LeastPixels, MostPixels int
}

// Look gives the findings of the classes.
func (d DETR) Look(_ context.Context, frame Frame) (findings []Finding, err error) {
	// DETR's scores run much higher than other detectors'.
	const weak, sure = 0.5, 0.95
	size := frame.Image.Rect.Size()
	detections, err := d.Model.Detect(frame.Image, min(max(size.X*size.Y, d.LeastPixels), d.MostPixels))
	for _, seen := range detections {
		if class := detector.COCOClasses[seen.Class]; seen.Score >= weak && slices.Contains(d.Classes, class) {
			findings = append(findings, Finding{Box: seen.Box, Class: class, Score: seen.Score, IsSure: seen.Score >= sure})
		}
	}
	return findings, err
}

// Close frees the model.
func (d DETR) Close() { _ = d.Model.Close() }

// Proposals is the source for the user's own detector, which stays open.
type Proposals struct {
	Detector detector.Detector
	Classes  []string
}

// Look gives the proposals of the classes.
func (p Proposals) Look(ctx context.Context, frame Frame) (findings []Finding, err error) {
	const weak, sure = 0.25, 0.5
	proposals, err := p.Detector.Detect(ctx, frame.Frame, nil)
	for _, seen := range proposals {
		box := plane.FromSoft(seen.Mask).Bounds(0.5).Pixels().Intersect(frame.Image.Rect)
		if seen.Score >= weak && slices.Contains(p.Classes, plain(seen.Class)) && !box.Empty() {
			findings = append(findings, Finding{Box: box, Class: seen.Class, Score: seen.Score, IsSure: seen.Score >= sure, Mask: seen.Mask})
		}
	}
	return findings, err
}

// Close does nothing.
func (Proposals) Close() {}

// distinct drops a finding that repeats a better one, whatever their classes, and puts the best first.
func distinct(findings []Finding) (kept []Finding) {
	const sameIoU = 0.6
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(b.Score, a.Score) })
	for _, f := range findings {
		if !slices.ContainsFunc(kept, func(better Finding) bool { return iou(f.Box, better.Box) > sameIoU && (better.IsSure || !f.IsSure) }) {
			kept = append(kept, f)
		}
	}
	return kept
}

func iou(a, b image.Rectangle) float64 { return plane.BoxOf(a).IoU(plane.BoxOf(b)) }
