package tracker

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// guessSamples is the most that a mask to be amended is sampled at, along the frame's longer side.
const guessSamples = 960

// Preview outlines a box or clicks on one picture, and starts no object. The object's pixels in earlier, which may be
// nil, are its mask so far.
func (c Config) Preview(frame *image.RGBA, prompt mask.Prompt, earlier *mask.Labels) (*mask.Labels, error) {
	size := frame.Rect.Size()
	var guess *plane.Plane
	if earlier != nil {
		step := math.Ceil(float64(max(size.X, size.Y)) / guessSamples)
		samples := func(pixels int) int { return int(math.Ceil(float64(pixels) / step)) }
		centre := (step - 1) / 2
		window := mask.Window{X: centre, Y: centre, Step: step, Width: samples(size.X), Height: samples(size.Y)}
		guess = plane.FromLabels(earlier, prompt.ID, window)
	}
	soft, err := outline.Mask(scene.New(plane.NewPicture(frame), nil, c.Encoders), c.Networks, prompt, guess)
	if err != nil {
		return nil, err
	}
	labels := mask.NewLabels(size.X, size.Y)
	drawOutline(labels, prompt, soft)
	return labels, nil
}

// Readings outlines what a first click may mean, the likeliest first.
func (c Config) Readings(frame *image.RGBA, click mask.Prompt) ([]*mask.Labels, error) {
	outlines, err := outline.Readings(scene.New(plane.NewPicture(frame), nil, c.Encoders), c.Networks, click)
	if err != nil {
		return nil, err
	}
	const alike = 0.9
	var readings []*mask.Labels
	var bodies []identity.Body
	for _, soft := range outlines {
		body := identity.NewBody(soft)
		if !slices.ContainsFunc(bodies, func(earlier identity.Body) bool { return body.IoU(earlier) > alike }) {
			labels := mask.NewLabels(frame.Rect.Dx(), frame.Rect.Dy())
			drawOutline(labels, click, soft)
			readings, bodies = append(readings, labels), append(bodies, body)
		}
	}
	return readings, nil
}
