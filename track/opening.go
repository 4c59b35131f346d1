package track

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// storedPrompt is how a snapshot holds a prompt of the first frame. Its field names and types are part of the format.
type storedPrompt struct {
	ID   uint8
	Mask *mask.Labels
	Hint struct {
		Box    plane.Box
		Clicks []storedClick
	}
}

type storedClick struct {
	X, Y       float64
	Background bool
}

func storePrompts(prompts []Prompt) []storedPrompt {
	var stored []storedPrompt
	for _, p := range prompts {
		s := storedPrompt{ID: p.ID, Mask: p.Mask}
		s.Hint.Box = plane.BoxOf(p.Box)
		for _, point := range p.Points {
			click := storedClick{X: float64(point.X), Y: float64(point.Y), Background: point.Background}
			s.Hint.Clicks = append(s.Hint.Clicks, click)
		}
		stored = append(stored, s)
	}
	return stored
}

func restorePrompts(stored []storedPrompt) []Prompt {
	var prompts []Prompt
	for _, s := range stored {
		p := Prompt{ID: s.ID, Mask: s.Mask, Box: s.Hint.Box.Pixels()}
		for _, click := range s.Hint.Clicks {
			p.Points = append(p.Points, Point{X: int(click.X), Y: int(click.Y), Background: click.Background})
		}
		prompts = append(prompts, p)
	}
	return prompts
}
