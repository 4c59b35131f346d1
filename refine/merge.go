// Package refine turns objects' soft masks into a frame's labels: sharp, at the frame's size and without overlaps. It is the
// tracker's last step, for any program.
package refine

import (
	"fmt"
	"maps"
	"slices"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/merge"
	"github.com/physeg/physeg/mask"
)

// Merge turns the soft masks of some objects, by id, into the labels of a frame, as the tracker does. A pixel goes to the
// likeliest object whose probability is above one half, and to the lower id in a tie. Each mask may lie on a grid of its own.
func Merge(width, height int, masks map[uint8]*mask.Soft) (*mask.Labels, error) {
	if width < 1 || height < 1 {
		return nil, fmt.Errorf("refine: a frame of %d×%d has no pixels", width, height)
	}
	if err := limits.CheckSize(width, height); err != nil {
		return nil, fmt.Errorf("refine: %w", err)
	}
	ids := slices.Sorted(maps.Keys(masks))
	logits := make([]*plane.Plane, len(ids))
	for i, id := range ids {
		if id == 0 || id > mask.MaxID {
			return nil, fmt.Errorf("refine: there is a mask for id %d; ids run from 1 to %d", id, mask.MaxID)
		}
		if err := plane.CheckSoft(masks[id]); err != nil {
			return nil, fmt.Errorf("refine: object %d: %w", id, err)
		}
		logits[i] = plane.FromSoft(masks[id]).Map(plane.Logit)
	}
	return merge.Paint(width, height, ids, logits), nil
}
