package outline

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// splitClicks parts the clicks on the object from those on the background.
func splitClicks(clicks []mask.Point) (on, off []mask.Point) {
	for _, click := range clicks {
		if click.Background {
			off = append(off, click)
		} else {
			on = append(on, click)
		}
	}
	return on, off
}

// unmet picks the clicks that a mask contradicts. With no mask there are none.
func unmet(clicks []mask.Point, soft *plane.Plane) (wrong []mask.Point) {
	if soft == nil {
		return nil
	}
	for _, click := range clicks {
		x, y := (float64(click.X)-soft.X)/soft.Step, (float64(click.Y)-soft.Y)/soft.Step
		if covered := soft.At(float32(x), float32(y)) > 0.5; covered == click.Background {
			wrong = append(wrong, click)
		}
	}
	return wrong
}

// Nearness is 1 on a click, one half at the radius, which counts the grid's samples, and falls with the distance
// squared.
func Nearness(clicks []mask.Point, grid mask.Window, radius float64) *plane.Plane {
	out := plane.New(grid)
	for _, click := range clicks {
		clickX, clickY := (float64(click.X)-grid.X)/grid.Step, (float64(click.Y)-grid.Y)/grid.Step
		for y := range grid.Height {
			row, down := out.Row(y), float32((float64(y)-clickY)/radius)
			for x, old := range row {
				across := (float32(x) - float32(clickX)) / float32(radius)
				if v := 1 / (1 + across*across + down*down); v > old {
					row[x] = v
				}
			}
		}
	}
	return out
}

// discs is Nearness cut off, so that it is 0 from twice the radius on.
func discs(clicks []mask.Point, grid mask.Window, radius float64) *plane.Plane {
	const atTwice = 0.2
	return Nearness(clicks, grid,
		radius).Map(func(v float32) float32 { return plane.Clamp((v-atTwice)/(1-atTwice), 0, 1) })
}

// centrality is 1 at the box's centre, 0 on the ellipse within it, and negative beyond.
func centrality(box plane.Box, grid mask.Window) *plane.Plane {
	centreX, centreY := box.Centre()
	return plane.FromFunc(grid, func(x, y float64) float32 {
		across, down := (x-centreX)/box.Width(), (y-centreY)/box.Height()
		return float32(max(1-2*math.Sqrt(across*across+down*down), -1))
	})
}

// depthIn is the distance into the box in the grid's samples, limited to ±reach and scaled to ±1.
func depthIn(box plane.Box, grid mask.Window, reach float64) *plane.Plane {
	return plane.FromFunc(grid, func(x, y float64) float32 {
		return plane.Clamp(float32(min(x-box.X0, box.X1-x, y-box.Y0, box.Y1-y)/(reach*grid.Step)), -1, 1)
	})
}

// difference is a − b, on one grid.
func difference(a, b *plane.Plane) *plane.Plane {
	out := plane.New(a.Window)
	linalg.Mix(out.Pix, a.Pix, b.Pix, 1, -1)
	return out
}
