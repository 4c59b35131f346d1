package video

import "github.com/physeg/physeg/internal/numeric/simd"

// weights holds, for the kernel, each output's weights of R, G, B and A.
var weights = [3][4]int16{{yFromR, yFromG, yFromB}, {cbFromR, cbFromG, cbFromB}, {crFromR, crFromG, crFromB}}

var offsets = [2]int32{lumaOffset, chromaOffset}

//go:noescape
func convertAVX2(top, bottom, lumaTop, lumaBottom, cb, cr *byte, pairs int, weights *[3][4]int16, offsets *[2]int32)

// convertPairs converts as many leading pairs of columns as the processor can do quickly, and says how many.
func convertPairs(top, bottom, lumaTop, lumaBottom, cb, cr []byte) int {
	pairs := len(top) / (2 * rgbaBytes) &^ 3
	if !simd.AVX2 || pairs == 0 {
		return 0
	}
	convertAVX2(&top[0], &bottom[0], &lumaTop[0], &lumaBottom[0], &cb[0], &cr[0], pairs, &weights, &offsets)
	return pairs
}
