// The kernels for AVX-512, where one vector holds a whole panel.
#include <immintrin.h>
#include <string.h>

#include "rows.h"

#define AVX512 __attribute__((target("avx512f,avx512bw,avx512dq,avx512vnni,fma")))
#define INLINE static inline AVX512 __attribute__((always_inline))

enum {
	TILE = 12,        // pixels multiplied or filtered at once
	MOST_PANELS = 2,  // multiplied at once
};

// Multiplies a tile of pixels by some panels of weights, two input channels a step.
INLINE void multiply(int pixels, int panels, const int16_t *in, ptrdiff_t plane, int groups, const int16_t *weights,
                     __m512i sums[][MOST_PANELS]) {
	ptrdiff_t panel = (ptrdiff_t)groups * GROUP * PANEL;
	UNROLL for (int p = 0; p < pixels; p++)
		UNROLL for (int v = 0; v < panels; v++) sums[p][v] = _mm512_setzero_si512();
	do {
		UNROLL for (int c = 0; c < GROUP; c += 2, weights += 2 * PANEL) {
			__m512i w[MOST_PANELS];
			UNROLL for (int v = 0; v < panels; v++) w[v] = _mm512_loadu_si512(weights + v * panel);
			UNROLL for (int p = 0; p < pixels; p++) {
				int32_t pair;
				memcpy(&pair, in + p * GROUP + c, sizeof pair);
				// GCC copies the sums from register to register around the intrinsic.
				UNROLL for (int v = 0; v < panels; v++)
					__asm__("vpdpwssd %2, %1, %0" : "+v"(sums[p][v]) : "v"(w[v]), "v"(_mm512_set1_epi32(pair)));
			}
		}
		in += plane;
	} while (--groups);
}

INLINE __m512 rescale(__m512 sum, const float *affine) {
	return _mm512_fmadd_ps(sum, _mm512_loadu_ps(affine), _mm512_loadu_ps(affine + PANEL));
}

// Expands tiles of the given size from x for as long as they fit.
INLINE int expand_tiles(int pixels, int x, int width, const int16_t *in, ptrdiff_t plane, int groups, const float *scales,
                        const int16_t *weights, const float *affine, float *out) {
	for (; x + pixels <= width; x += pixels) {
		__m512i sums[TILE][MOST_PANELS];
		multiply(pixels, 1, in + x * GROUP, plane, groups, weights, sums);
		UNROLL for (int p = 0; p < pixels; p++) {
			__m512 v = rescale(_mm512_mul_ps(_mm512_cvtepi32_ps(sums[p][0]), _mm512_set1_ps(scales[x + p])), affine);
			_mm512_storeu_ps(out + (x + p) * PANEL, _mm512_min_ps(_mm512_max_ps(v, _mm512_setzero_ps()), _mm512_set1_ps(CEILING)));
		}
	}
	return x;
}

// A short tile waits on its few sums for as long as a long one works, so a row ends with a tile that overlaps the last.
AVX512 void mbconv_expand_row_avx512(int width, const int16_t *in, ptrdiff_t plane, int groups, const float *scales,
                                     const int16_t *weights, const float *affine, float *out) {
#define EXPAND(pixels, x) expand_tiles(pixels, x, width, in, plane, groups, scales, weights, affine, out)
	int x = EXPAND(TILE, 0);
	if (width >= 9 && width - x > 5) x = EXPAND(9, x < width - 9 ? x : width - 9);
	if (width >= 5 && x < width) x = EXPAND(5, x < width - 5 ? x : width - 5);
	EXPAND(1, x);
#undef EXPAND
}

// Filters tiles of the given size from x for as long as they fit. Clipping to LEVELS is ReLU6, as for AVX2.
INLINE int filter_tiles(int pixels, int side, int stride, const window *w, int x, int width, int16_t *out, ptrdiff_t plane) {
	for (; x + pixels <= width; x += pixels) {
		__m512 sums[TILE];
		UNROLL for (int p = 0; p < pixels; p++) sums[p] = _mm512_loadu_ps(w->bias);
		const float *taps = w->taps;
		int r = 0;
		do {
			const float *row = w->rows[r] + x * stride * PANEL;
			__m512 tap[MAX_SIDE];
			UNROLL for (int t = 0; t < side; t++, taps += PANEL) tap[t] = _mm512_loadu_ps(taps);
			UNROLL for (int i = 0; i < (pixels - 1) * stride + side; i++) {
				__m512 value = _mm512_loadu_ps(row + i * PANEL);
				__asm__("" : "+v"(value));  // load it once, not once for each tap
				UNROLL for (int p = 0; p < pixels; p++) {
					int t = i - p * stride;
					if (t >= 0 && t < side) sums[p] = _mm512_fmadd_ps(value, tap[t], sums[p]);
				}
			}
		} while (++r < w->count);
		// Packing interleaves two pixels by fours. This gathers each group's share of both.
		const __m512i by_group = _mm512_setr_epi64(0, 2, 1, 3, 4, 6, 5, 7);
		UNROLL for (int p = 0; p < pixels; p += 2) {
			int next = p + 1 < pixels ? p + 1 : p;
			__m512i q = _mm512_packus_epi32(_mm512_cvtps_epi32(sums[p]), _mm512_cvtps_epi32(sums[next]));
			q = _mm512_permutexvar_epi64(by_group, _mm512_min_epu16(q, _mm512_set1_epi16(LEVELS)));
			int16_t *first = out + (x + p) * GROUP, *second = first + plane;
			if (next > p) {
				_mm256_storeu_si256((__m256i *)first, _mm512_castsi512_si256(q));
				_mm256_storeu_si256((__m256i *)second, _mm512_extracti64x4_epi64(q, 1));
			} else {
				_mm_storeu_si128((__m128i *)first, _mm512_castsi512_si128(q));
				_mm_storeu_si128((__m128i *)second, _mm512_extracti32x4_epi32(q, 2));
			}
		}
	}
	return x;
}

INLINE void filter_row(int side, int stride, const window *w, int width, int16_t *out, ptrdiff_t plane) {
	int x = filter_tiles(TILE, side, stride, w, 0, width, out, plane);
	x = filter_tiles(9, side, stride, w, x, width, out, plane);
	x = filter_tiles(5, side, stride, w, x, width, out, plane);
	x = filter_tiles(3, side, stride, w, x, width, out, plane);
	filter_tiles(1, side, stride, w, x, width, out, plane);
}

AVX512 void mbconv_filter_row_avx512(int side, int stride, const window *w, int width, int16_t *out, ptrdiff_t plane) {
	if (side == 3 && stride == 1) filter_row(3, 1, w, width, out, plane);
	else if (side == 3) filter_row(3, 2, w, width, out, plane);
	else if (stride == 1) filter_row(5, 1, w, width, out, plane);
	else filter_row(5, 2, w, width, out, plane);
}

// Projects tiles of the given size from p for as long as they fit. Of the last panel, only the given lanes are stored.
INLINE int project_tiles(int pixels, int panels, __mmask16 last, int p, int count, const int16_t *in, ptrdiff_t plane,
                         int groups, const int16_t *weights, const float *affine, int channels, int residual, float *out) {
	for (; p + pixels <= count; p += pixels) {
		__m512i sums[TILE][MOST_PANELS];
		multiply(pixels, panels, in + p * GROUP, plane, groups, weights, sums);
		UNROLL for (int i = 0; i < pixels; i++)
			UNROLL for (int v = 0; v < panels; v++) {
				float *target = out + (p + i) * channels + v * PANEL;
				__mmask16 lanes = v == panels - 1 ? last : 0xffff;
				__m512 x = rescale(_mm512_cvtepi32_ps(sums[i][v]), affine + v * 2 * PANEL);
				_mm512_mask_storeu_ps(target, lanes, residual ? _mm512_add_ps(x, _mm512_maskz_loadu_ps(lanes, target)) : x);
			}
	}
	return p;
}

INLINE void project_panels(int panels, __mmask16 last, int count, const int16_t *in, ptrdiff_t plane, int groups,
                           const int16_t *weights, const float *affine, int channels, int residual, float *out) {
	int p = project_tiles(8, panels, last, 0, count, in, plane, groups, weights, affine, channels, residual, out);
	p = project_tiles(3, panels, last, p, count, in, plane, groups, weights, affine, channels, residual, out);
	project_tiles(1, panels, last, p, count, in, plane, groups, weights, affine, channels, residual, out);
}

AVX512 void mbconv_project_avx512(const int16_t *in, ptrdiff_t plane, int groups, int count, const int16_t *weights,
                                  const float *affine, int channels, int residual, float *out) {
	for (int c = 0; c < channels; c += MOST_PANELS * PANEL) {
		const int16_t *w = weights + (ptrdiff_t)c * groups * GROUP;
		int rest = channels - c;
		__mmask16 last = rest < MOST_PANELS * PANEL && rest % PANEL ? 0xff : 0xffff;
		if (rest > PANEL)
			project_panels(2, last, count, in, plane, groups, w, affine + 2 * c, channels, residual, out + c);
		else
			project_panels(1, last, count, in, plane, groups, w, affine + 2 * c, channels, residual, out + c);
	}
}
