package tracker

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// guessSamples is the most that a mask to be amended is sampled at, along the frame's longer side.
const guessSamples = 960

// Still outlines boxes and clicks on one picture, and starts no object.
type Still struct {
	scene    *scene.Scene
	networks exchange.Networks
}

// NewStill takes a picture whose corner is the origin.
func (c Config) NewStill(frame *image.RGBA) Still {
	return Still{scene.New(plane.NewPicture(frame), nil, c.Encoders), c.Networks}
}

// Prepare has SAM look at the whole picture.
func (s Still) Prepare() error { return outline.Prepare(s.scene) }

// Outline gives a prompt's mask. The object's pixels in earlier, which may be nil, are its mask so far.
func (s Still) Outline(prompt mask.Prompt, earlier *mask.Labels) (*mask.Labels, error) {
	soft, err := outline.Mask(s.scene, s.networks, prompt, guessFrom(earlier, prompt.ID))
	if err != nil {
		return nil, err
	}
	return s.labels(prompt, soft), nil
}

// Draft is Outline from that look alone.
func (s Still) Draft(prompt mask.Prompt, earlier *mask.Labels) (*mask.Labels, error) {
	soft, err := outline.Draft(s.scene, prompt, guessFrom(earlier, prompt.ID))
	if err != nil {
		return nil, err
	}
	return s.labels(prompt, soft), nil
}

func (s Still) labels(prompt mask.Prompt, soft *plane.Plane) *mask.Labels {
	size := s.scene.Frame().Rect.Size()
	labels := mask.NewLabels(size.X, size.Y)
	drawOutline(labels, prompt, soft)
	return labels
}

func guessFrom(earlier *mask.Labels, id uint8) *plane.Plane {
	if earlier == nil {
		return nil
	}
	step := math.Ceil(float64(max(earlier.Width, earlier.Height)) / guessSamples)
	samples := func(pixels int) int { return int(math.Ceil(float64(pixels) / step)) }
	centre := (step - 1) / 2
	return plane.FromLabels(earlier, id, mask.Window{X: centre, Y: centre, Step: step, Width: samples(earlier.Width), Height: samples(earlier.Height)})
}

// Readings outlines what a first click may mean, the likeliest first.
func (s Still) Readings(click mask.Prompt) ([]*mask.Labels, error) {
	outlines, err := outline.Readings(s.scene, s.networks, click)
	if err != nil {
		return nil, err
	}
	const alike = 0.9
	var readings []*mask.Labels
	var bodies []identity.Body
	for _, soft := range outlines {
		body := identity.NewBody(soft)
		if !slices.ContainsFunc(bodies, func(earlier identity.Body) bool { return body.IoU(earlier) > alike }) {
			readings, bodies = append(readings, s.labels(click, soft)), append(bodies, body)
		}
	}
	return readings, nil
}
