package object

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
)

const (
	// A new shot may show an object mostZoom times as large, or as small. The networks bear a change by usualZoom as it is.
	mostZoom, usualZoom = 4.0, 1.3
	// mostRefocusings lets a window that has caught only a corner of the object spread over it.
	mostRefocusings = 2
)

// Refocus suits the view to the size at which a new shot shows the object, if it does. The networks then judge what is there
// by its looks, and not by the size that the object had in another shot.
func (v *View) Refocus(networks exchange.Networks, settings Settings) (*View, error) {
	for range mostRefocusings {
		box, area := v.glimpse(networks)
		zoom := math.Sqrt(area / v.object.Area)
		if zoom < 1/mostZoom {
			break
		}
		zoom = min(zoom, mostZoom)
		reach := box.Grow(1.5 * marginFor(v.scene, area))
		needed := box.Grow(marginFor(v.scene, area) / 2).Intersect(v.scene.Box())
		if math.Abs(math.Log(zoom/v.zoom)) < math.Log(usualZoom) && needed.Intersect(plane.Extent(v.features.Window)) == needed {
			break
		}
		v = &View{object: v.object, scene: v.scene, reach: reach, zoom: zoom, rivals: v.rivals}
		if err := v.measure(settings, networks.Threads); err != nil {
			return nil, err
		}
	}
	return v, nil
}

// glimpse measures what the mask network finds in the view, less its specks.
func (v View) glimpse(networks exchange.Networks) (plane.Box, float64) {
	const speckShare = 0.2
	Compare([]*View{&v}, networks.Threads)
	found := model.FindMask(networks, v.Cues)
	pieces, kept := found.Above(0.5), plane.New(found.Window)
	if len(pieces.Sizes) == 0 {
		return plane.Box{}, 0
	}
	least := speckShare * float64(slices.Max(pieces.Sizes))
	for i, piece := range pieces.Of {
		if piece >= 0 && float64(pieces.Sizes[piece]) >= least {
			kept.Pix[i] = 1
		}
	}
	return kept.Bounds(0.5), kept.Area()
}
