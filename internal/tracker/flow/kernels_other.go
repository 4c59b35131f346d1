//go:build !amd64

package flow

import "github.com/physeg/physeg/internal/numeric/plane"

func differenceSums(out *sums, before []float32, beforeStride int, weights *[4]float32, now, dx, dy []float32, stride int) {
	differenceSumsGo(out, before, beforeStride, weights, now, dx, dy, stride)
}

func blendPatch(u, v, total, now []float32, stride int, before []float32, beforeStride int, offsetU, offsetV float32) {
	blendPatchGo(u, v, total, now, stride, before, beforeStride, offsetU, offsetV)
}

func warp(dst, u, v []float32, last *plane.Plane, r warpRow) { warpRowGo(dst, u, v, last, r, 0) }
