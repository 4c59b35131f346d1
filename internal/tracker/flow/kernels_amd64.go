package flow

import (
	"github.com/physeg/physeg/internal/numeric/simd"

	"github.com/physeg/physeg/internal/numeric/plane"
)

//go:noescape
func differenceSumsAVX2(out *sums, before *float32, beforeStride int, weights *[4]float32, now, dx, dy *float32, stride int)

func differenceSums(out *sums, before []float32, beforeStride int, weights *[4]float32, now, dx, dy []float32, stride int) {
	if !simd.AVX2 {
		differenceSumsGo(out, before, beforeStride, weights, now, dx, dy, stride)
		return
	}
	last := (patchSide-1)*stride + patchSide - 1
	_, _, _, _ = before[patchSide*beforeStride+patchSide], now[last], dx[last], dy[last]
	differenceSumsAVX2(out, &before[0], beforeStride, weights, &now[0], &dx[0], &dy[0], stride)
}

//go:noescape
func blendPatchAVX2(u, v, total, now *float32, stride int, before *float32, beforeStride int, offsetU, offsetV, floor float32)

func blendPatch(u, v, total, now []float32, stride int, before []float32, beforeStride int, offsetU, offsetV float32) {
	if !simd.AVX2 {
		blendPatchGo(u, v, total, now, stride, before, beforeStride, offsetU, offsetV)
		return
	}
	last := (patchSide-1)*stride + patchSide - 1
	_, _, _, _, _ = u[last], v[last], total[last], now[last], before[(patchSide-1)*beforeStride+patchSide-1]
	blendPatchAVX2(&u[0], &v[0], &total[0], &now[0], stride, &before[0], beforeStride, offsetU, offsetV, noise)
}

//go:noescape
func warpRowAVX2(dst, u, v *float32, n int, pix *float32, width, height int, r *warpRow)

func warp(dst, u, v []float32, last *plane.Plane, r warpRow) {
	done := 0
	if n := len(dst) &^ 7; simd.AVX2 && n > 0 && last.Width > 1 && last.Height > 1 {
		_, _, _ = u[n-1], v[n-1], last.Pix[last.Width*last.Height-1]
		warpRowAVX2(&dst[0], &u[0], &v[0], n, &last.Pix[0], last.Width, last.Height, &r)
		done = n
	}
	warpRowGo(dst, u, v, last, r, done)
}
