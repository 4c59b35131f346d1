package flow

import "github.com/physeg/physeg/internal/numeric/plane"

// sums are taken over a patch of the difference d between the previous frame and this one: Σd, Σd², Σd·dx and Σd·dy.
type sums struct{ plain, squared, alongX, alongY float32 }

// differenceSumsGo interpolates before with the four bilinear weights, and compares it with now.
func differenceSumsGo(out *sums, before []float32, beforeStride int, weights *[4]float32, now, dx, dy []float32, stride int) {
	var s sums
	for y := range patchSide {
		upper, lower := before[y*beforeStride:], before[(y+1)*beforeStride:]
		for x := range patchSide {
			i := y*stride + x
			d := weights[0]*upper[x] + weights[1]*upper[x+1] + weights[2]*lower[x] + weights[3]*lower[x+1] - now[i]
			s = sums{s.plain + d, s.squared + d*d, s.alongX + d*dx[i], s.alongY + d*dy[i]}
		}
	}
	*out = s
}

// blendPatchGo adds a patch's offset to the sums u and v and its weight to total, weighting each sample by how well the patch
// explains it.
func blendPatchGo(u, v, total, now []float32, stride int, before []float32, beforeStride int, offsetU, offsetV float32) {
	for y := range patchSide {
		for x := range patchSide {
			i := y*stride + x
			weight := 1 / (noise + plane.Abs(before[y*beforeStride+x]-now[i]))
			u[i], v[i], total[i] = u[i]+weight*offsetU, v[i]+weight*offsetV, total[i]+weight
		}
	}
}

// warpRow says where a row's samples fall on a plane: sample x at (left + x·ratio + u·perPixel, top + v·perPixel).
type warpRow struct{ left, top, ratio, perPixel float32 }

// warpRowGo fills dst from column first on.
func warpRowGo(dst, u, v []float32, last *plane.Plane, r warpRow, first int) {
	for x := first; x < len(dst); x++ {
		dst[x] = last.At(r.left+float32(x)*r.ratio+u[x]*r.perPixel, r.top+v[x]*r.perPixel)
	}
}
