package main

import (
	"image"
	"sync"

	"github.com/physeg/physeg/cmd/segment/internal/session"
	"github.com/physeg/physeg/track"
)

// pageEngine keeps the still of the picture that the page asked about last. The page's pictures are never written again.
type pageEngine struct {
	*pipelineEngine
	mu      sync.Mutex
	picture *image.RGBA
	still   *track.Still
}

func (e *pageEngine) Still(picture *image.RGBA) (session.Still, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if picture != e.picture {
		still, err := e.NewStill(picture)
		if err != nil {
			return nil, err
		}
		e.picture, e.still = picture, still
	}
	return e.still, nil
}
