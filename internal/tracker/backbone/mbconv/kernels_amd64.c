#include <immintrin.h>
#include <string.h>

#include "rows.h"

#define AVX2 __attribute__((target("avx2,fma")))
// Tile sizes are constants at each call, so inlining keeps the tiles in registers.
#define INLINE static inline AVX2 __attribute__((always_inline))

enum {
	VECTORS = PANEL / GROUP,
	PRODUCT_TILE = 4,  // pixels multiplied at once
	FILTER_TILE = 8,   // pixels filtered at once
};

void mbconv_patches(const float *rgb, int width, int height, int y, float *patches) {
	enum { SIDE = 3, COLOURS = 3, ROW = SIDE * COLOURS };
	int last = (width - 1) / 2;
	memset(patches, 0, sizeof(float) * PATCH * (last + 1));
	for (int dy = 0; dy < SIDE; dy++) {
		int source = 2 * y + dy - 1;
		if (source < 0 || source >= height) continue;
		const float *row = rgb + (ptrdiff_t)source * width * COLOURS;
		for (int x = 0; x <= last; x++) {
			float *patch = patches + x * PATCH + dy * ROW;
			int first = (2 * x - 1) * COLOURS;
			if (x > 0 && x < last) {
				memcpy(patch, row + first, sizeof(float) * ROW);
				continue;
			}
			for (int i = 0; i < ROW; i++)
				if (first + i >= 0 && first + i < width * COLOURS) patch[i] = row[first + i];
		}
	}
}

AVX2 void mbconv_quantise(const float *values, int count, int groups, int16_t *out, ptrdiff_t plane, float *scales) {
	const float smallest = 1e-20f;  // keeps a pixel of zeros from dividing by zero
	const float *pixel = values;
	for (int p = 0; p < count; p++, pixel += groups * GROUP) {
		__m256 peak = _mm256_set1_ps(smallest);
		for (int g = 0; g < groups; g++)
			peak = _mm256_max_ps(peak, _mm256_andnot_ps(_mm256_set1_ps(-0.0f), _mm256_loadu_ps(pixel + g * GROUP)));
		__m128 half = _mm_max_ps(_mm256_castps256_ps128(peak), _mm256_extractf128_ps(peak, 1));
		half = _mm_max_ps(half, _mm_movehl_ps(half, half));
		scales[p] = _mm_cvtss_f32(_mm_max_ss(half, _mm_movehdup_ps(half))) * (1.0f / LEVELS);
	}
	for (int p = 0; p < count; p++, values += groups * GROUP) {
		__m256 gain = _mm256_set1_ps(1 / scales[p]);
		for (int g = 0; g < groups; g++) {
			__m256i q = _mm256_cvtps_epi32(_mm256_mul_ps(gain, _mm256_loadu_ps(values + g * GROUP)));
			_mm_storeu_si128((__m128i *)(out + g * plane + p * GROUP),
			                 _mm_packs_epi32(_mm256_castsi256_si128(q), _mm256_extracti128_si256(q, 1)));
		}
	}
}

// Multiplies a tile of pixels by a panel of weights, two input channels a step.
INLINE void multiply(int pixels, int vectors, const int16_t *in, ptrdiff_t plane, int groups, const int16_t *weights,
                     __m256i sums[][VECTORS]) {
	UNROLL for (int p = 0; p < pixels; p++)
		UNROLL for (int v = 0; v < vectors; v++) sums[p][v] = _mm256_setzero_si256();
	do {
		UNROLL for (int c = 0; c < GROUP; c += 2, weights += 2 * PANEL) {
			UNROLL for (int p = 0; p < pixels; p++) {
				int32_t pair;
				memcpy(&pair, in + p * GROUP + c, sizeof pair);
				UNROLL for (int v = 0; v < vectors; v++) {
					__m256i w = _mm256_loadu_si256((const __m256i *)weights + v);
					sums[p][v] = _mm256_add_epi32(sums[p][v], _mm256_madd_epi16(_mm256_set1_epi32(pair), w));
					// Otherwise GCC reorders the additions and runs out of registers.
					__asm__("" : "+x"(sums[p][v]));
				}
			}
		}
		in += plane;
		// The hardware does not foresee such long strides. This is the next tile, two groups on.
		__builtin_prefetch(in + 2 * plane + PRODUCT_TILE * GROUP);
	} while (--groups);
}

INLINE __m256 rescale(__m256 sum, const float *affine) {
	return _mm256_fmadd_ps(sum, _mm256_loadu_ps(affine), _mm256_loadu_ps(affine + PANEL));
}

INLINE void expand_tile(int pixels, const int16_t *in, ptrdiff_t plane, int groups, const float *scales,
                        const int16_t *weights, const float *affine, float *out) {
	__m256i sums[PRODUCT_TILE][VECTORS];
	multiply(pixels, VECTORS, in, plane, groups, weights, sums);
	UNROLL for (int p = 0; p < pixels; p++)
		UNROLL for (int v = 0; v < VECTORS; v++) {
			__m256 x = rescale(_mm256_mul_ps(_mm256_cvtepi32_ps(sums[p][v]), _mm256_set1_ps(scales[p])), affine + v * GROUP);
			x = _mm256_min_ps(_mm256_max_ps(x, _mm256_setzero_ps()), _mm256_set1_ps(CEILING));
			_mm256_storeu_ps(out + p * PANEL + v * GROUP, x);
		}
}

static AVX2 __attribute__((noinline)) void expand_row(int width, const int16_t *in, ptrdiff_t plane, int groups,
                                                      const float *scales, const int16_t *weights,
                                                      const float *affine, float *out) {
	int x = 0;
	for (; x + PRODUCT_TILE <= width; x += PRODUCT_TILE)
		expand_tile(PRODUCT_TILE, in + x * GROUP, plane, groups, scales + x, weights, affine, out + x * PANEL);
	for (; x < width; x++) expand_tile(1, in + x * GROUP, plane, groups, scales + x, weights, affine, out + x * PANEL);
}

// Filters a tile of one group. The taps already hold the scale of the
// quantised output, so clipping to LEVELS is ReLU6.
INLINE void filter_tile(int pixels, int side, int stride, const window *w, int x, int channel, int16_t *out) {
	__m256 sums[FILTER_TILE];
	UNROLL for (int p = 0; p < pixels; p++) sums[p] = _mm256_loadu_ps(w->bias + channel);
	const float *taps = w->taps + channel;
	int r = 0;
	do {
		const float *row = w->rows[r] + x * stride * PANEL + channel;
		__m256 tap[MAX_SIDE];
		UNROLL for (int t = 0; t < side; t++, taps += PANEL) tap[t] = _mm256_loadu_ps(taps);
		UNROLL for (int i = 0; i < (pixels - 1) * stride + side; i++) {
			__m256 value = _mm256_loadu_ps(row + i * PANEL);
			__asm__("" : "+x"(value));  // load it once, not once for each tap
			UNROLL for (int p = 0; p < pixels; p++) {
				int t = i - p * stride;
				if (t >= 0 && t < side) sums[p] = _mm256_fmadd_ps(value, tap[t], sums[p]);
			}
		}
	} while (++r < w->count);
	UNROLL for (int p = 0; p < pixels; p += 2) {
		int next = p + 1 < pixels ? p + 1 : p;
		__m256i q = _mm256_packus_epi32(_mm256_cvtps_epi32(sums[p]), _mm256_cvtps_epi32(sums[next]));
		q = _mm256_permute4x64_epi64(_mm256_min_epu16(q, _mm256_set1_epi16(LEVELS)), _MM_SHUFFLE(3, 1, 2, 0));
		if (next > p)
			_mm256_storeu_si256((__m256i *)(out + (x + p) * GROUP), q);
		else
			_mm_storeu_si128((__m128i *)(out + (x + p) * GROUP), _mm256_castsi256_si128(q));
	}
}

// Filters tiles of the given size from x for as long as they fit.
INLINE int filter_tiles(int pixels, int side, int stride, const window *w, int x, int width, int16_t *out, ptrdiff_t plane) {
	for (; x + pixels <= width; x += pixels)
		for (int v = 0; v < VECTORS; v++) filter_tile(pixels, side, stride, w, x, v * GROUP, out + v * plane);
	return x;
}

INLINE void filter_row(int side, int stride, const window *w, int width, int16_t *out, ptrdiff_t plane) {
	int x = filter_tiles(FILTER_TILE, side, stride, w, 0, width, out, plane);
	x = filter_tiles(5, side, stride, w, x, width, out, plane);  // widths are odd, but for the coarsest map
	x = filter_tiles(3, side, stride, w, x, width, out, plane);
	filter_tiles(1, side, stride, w, x, width, out, plane);
}

AVX2 void mbconv_expand(mbconv_shape s, const int16_t *in, const float *scales, const int16_t *weights,
                        const float *affine, const float *taps, float *ring, int16_t *out) {
	int pad = s.side / 2, width = (s.width - 1) / s.stride + 1, height = (s.height - 1) / s.stride + 1;
	ptrdiff_t in_plane = (ptrdiff_t)s.width * s.height * GROUP, plane = (ptrdiff_t)width * height * GROUP;
	ptrdiff_t ring_row = (s.width + 2 * pad) * PANEL;
	memset(ring, 0, sizeof(float) * s.side * ring_row);
	__typeof__(expand_row) *expand = s.avx512 ? mbconv_expand_row_avx512 : expand_row;
	int expanded = 0;
	for (int y = 0; y < height; y++, out += width * GROUP) {
		int top = y * s.stride - pad;
		int first = top < 0 ? 0 : top, end = top + s.side > s.height ? s.height : top + s.side;
		for (; expanded < end; expanded++, in += s.width * GROUP, scales += s.width)
			expand(s.width, in, in_plane, s.groups, scales, weights, affine, ring + expanded % s.side * ring_row + pad * PANEL);
		window w = {.count = end - first, .taps = taps + (first - top) * s.side * PANEL, .bias = taps + s.side * s.side * PANEL};
		for (int r = 0; r < w.count; r++) w.rows[r] = ring + (first + r) % s.side * ring_row;
		if (s.avx512) mbconv_filter_row_avx512(s.side, s.stride, &w, width, out, plane);
		else if (s.side == 3 && s.stride == 1) filter_row(3, 1, &w, width, out, plane);
		else if (s.side == 3) filter_row(3, 2, &w, width, out, plane);
		else if (s.stride == 1) filter_row(5, 1, &w, width, out, plane);
		else filter_row(5, 2, &w, width, out, plane);
	}
}

// Projects tiles of the given size from p for as long as they fit.
INLINE int project_tiles(int pixels, int vectors, int p, int count, const int16_t *in, ptrdiff_t plane, int groups,
                         const int16_t *weights, const float *affine, int channels, int residual, float *out) {
	for (; p + pixels <= count; p += pixels) {
		__m256i sums[PRODUCT_TILE][VECTORS];
		multiply(pixels, vectors, in + p * GROUP, plane, groups, weights, sums);
		UNROLL for (int i = 0; i < pixels; i++)
			UNROLL for (int v = 0; v < vectors; v++) {
				float *target = out + (p + i) * channels + v * GROUP;
				__m256 x = rescale(_mm256_cvtepi32_ps(sums[i][v]), affine + v * GROUP);
				_mm256_storeu_ps(target, residual ? _mm256_add_ps(x, _mm256_loadu_ps(target)) : x);
			}
	}
	return p;
}

INLINE void project_panel(int vectors, int count, const int16_t *in, ptrdiff_t plane, int groups,
                          const int16_t *weights, const float *affine, int channels, int residual, float *out) {
	int p = project_tiles(PRODUCT_TILE, vectors, 0, count, in, plane, groups, weights, affine, channels, residual, out);
	project_tiles(1, vectors, p, count, in, plane, groups, weights, affine, channels, residual, out);
}

AVX2 void mbconv_project(const int16_t *in, ptrdiff_t plane, int groups, int count, const int16_t *weights,
                         const float *affine, int channels, int residual, float *out) {
	for (int c = 0; c < channels; c += PANEL, weights += groups * GROUP * PANEL, affine += 2 * PANEL) {
		if (c + PANEL <= channels)
			project_panel(VECTORS, count, in, plane, groups, weights, affine, channels, residual, out + c);
		else
			project_panel(1, count, in, plane, groups, weights, affine, channels, residual, out + c);
	}
}
