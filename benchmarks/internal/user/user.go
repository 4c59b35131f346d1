// Package user places clicks as the benchmarks' simulated user does.
package user

import "github.com/physeg/physeg/mask"

// DeepestPoint is the pixel of an object that lies farthest from its outline and the frame's edge, by chamfer distance.
func DeepestPoint(l *mask.Labels, id uint8) mask.Point {
	const straight, diagonal = 3, 4
	stride := l.Width + 2
	depth := make([]int, stride*(l.Height+2))
	var inside []int
	for i, label := range l.Pix {
		if label == id {
			inside = append(inside, (i/l.Width+1)*stride+i%l.Width+1)
		}
	}
	// reach is a pixel's depth by way of the neighbours before it, or with a sense of -1 those after it.
	reach := func(i, sense int) int {
		row := i - sense*stride
		return min(depth[i-sense]+straight, depth[row]+straight, depth[row-1]+diagonal, depth[row+1]+diagonal)
	}
	for _, i := range inside {
		depth[i] = reach(i, 1)
	}
	deepest := 0
	for k := len(inside) - 1; k >= 0; k-- {
		i := inside[k]
		if depth[i] = min(depth[i], reach(i, -1)); depth[i] > depth[deepest] {
			deepest = i
		}
	}
	return mask.Point{X: deepest%stride - 1, Y: deepest/stride - 1}
}
