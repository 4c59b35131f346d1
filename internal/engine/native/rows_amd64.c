// The operators that work row by row, in floats.
#include "vectors.h"

// Rows that are no whole number of vectors end in single values, which take the same steps as the others.
#define ALONG(i, columns, whole, single)                         \
	do {                                                         \
		int i = 0;                                               \
		for (; i + LANES <= (columns); i += LANES) whole;        \
		for (; i < (columns); i++) single;                       \
	} while (0)

INLINE __m256 apply(native_operator op, __m256 a, __m256 b) {
	if (op == LARGER) return _mm256_max_ps(a, b);
	return op == ADD ? a + b : op == MULTIPLY ? a * b : a / b;
}

INLINE void combine(native_operator op, const float *a, extent ea, const float *b, extent eb, int repeat, float *out) {
	for (int r = 0, used = 0, other = 0; r < ea.rows; r++, a += ea.stride, out += ea.columns) {
		const float *row = b + other * eb.stride;
		if (eb.columns == 1)
			ALONG(i, ea.columns, _mm256_storeu_ps(out + i, apply(op, load(a + i), all(*row))), out[i] = apply(op, all(a[i]), all(*row))[0]);
		else
			ALONG(i, ea.columns, _mm256_storeu_ps(out + i, apply(op, load(a + i), load(row + i))), out[i] = apply(op, all(a[i]), all(row[i]))[0]);
		if (++used == repeat) used = 0, other = other + 1 < eb.rows ? other + 1 : 0;
	}
}

AVX2 void native_combine(native_operator op, const float *a, extent ea, const float *b, extent eb, int repeat, float *out) {
	UNROLL for (native_operator known = ADD; known <= LARGER; known++)
		if (op == known) combine(known, a, ea, b, eb, repeat, out);
}

// The normal distribution function is a polynomial within 4 deviations, and is off by under 0.0002.
INLINE __m256 gelu(__m256 x) {
	static const float terms[] = {2.278062248e-08f, -1.598561070e-06f, 4.795471239e-05f, -8.140077859e-04f,
	                              8.772351735e-03f, -6.457303202e-02f, 3.978832941e-01f};
	x = _mm256_max_ps(x, all(-4));
	__m256 near = _mm256_min_ps(x, all(4)), square = near * near, y = all(terms[0]);
	UNROLL for (int i = 1; i < 7; i++) y = _mm256_fmadd_ps(y, square, all(terms[i]));
	return x * _mm256_fmadd_ps(y, near, all(0.5f));
}

AVX2 void native_gelu(const float *in, extent e, float *out) {
	if (e.stride == e.columns) e = (extent){1, e.rows * e.columns, 0};
	for (int r = 0; r < e.rows; r++, in += e.stride, out += e.columns)
		ALONG(i, e.columns, _mm256_storeu_ps(out + i, gelu(load(in + i))), out[i] = gelu(all(in[i]))[0]);
}

AVX2 void native_normalise(const float *in, extent e, const float *scale, const float *shift, float epsilon, float *out) {
	// A few rows take each pass together, so that one's sums do not wait for each other.
	enum { FEW = 4 };
	for (int first = 0; first < e.rows; first += FEW) {
		const float *rows[FEW];
		__m256 sums[FEW] = {0}, squares[FEW] = {0};
		float mean[FEW] = {0}, spread[FEW] = {0};
		UNROLL for (int r = 0; r < FEW; r++) rows[r] = in + least(first + r, e.rows - 1) * e.stride;
		ALONG(i, e.columns, UNROLL for (int r = 0; r < FEW; r++) sums[r] += load(rows[r] + i),
		      UNROLL for (int r = 0; r < FEW; r++) mean[r] += rows[r][i]);
		UNROLL for (int r = 0; r < FEW; r++) mean[r] = (mean[r] + total(sums[r])) * (1.0f / e.columns);
		ALONG(i, e.columns, UNROLL for (int r = 0; r < FEW; r++) squares[r] += (load(rows[r] + i) - mean[r]) * (load(rows[r] + i) - mean[r]),
		      UNROLL for (int r = 0; r < FEW; r++) spread[r] += (rows[r][i] - mean[r]) * (rows[r][i] - mean[r]));
		UNROLL for (int r = 0; r < FEW; r++) {
			float gain = 1 / _mm_sqrt_ss(_mm_set_ss((spread[r] + total(squares[r])) * (1.0f / e.columns) + epsilon))[0];
			float *target = out + (ptrdiff_t)least(first + r, e.rows - 1) * e.columns;
			ALONG(i, e.columns, _mm256_storeu_ps(target + i, _mm256_fmadd_ps((load(rows[r] + i) - mean[r]) * gain, load(scale + i), load(shift + i))),
			      target[i] = __builtin_fmaf((rows[r][i] - mean[r]) * gain, scale[i], shift[i]));
		}
	}
}

INLINE __m256 twice(const float *at) {
	return _mm256_permutevar8x32_ps(_mm256_castps128_ps256(_mm_loadu_ps(at)), _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3));
}

AVX2 void native_rotate(const float *in, extent e, const float *cos, const float *sin, float *out) {
	for (int r = 0; r < e.rows; r++, in += e.stride)
		for (int i = 0; i < e.columns; i += LANES, out += LANES, cos += LANES / 2, sin += LANES / 2) {
			__m256 swapped = _mm256_permute_ps(load(in + i), _MM_SHUFFLE(2, 3, 0, 1));
			_mm256_storeu_ps(out, _mm256_fmaddsub_ps(load(in + i), twice(cos), swapped * twice(sin)));
		}
}

AVX2 void native_depthwise(const float *in, extent e, ptrdiff_t line, int side, const float *taps, const float *bias, float *out) {
	enum { AT_ONCE = DEPTHWISE_UNIT / LANES };
	for (int c = 0; c < e.columns; c += DEPTHWISE_UNIT)
		for (int x = 0; x < e.rows; x++) {
			__m256 sums[AT_ONCE];
			UNROLL for (int v = 0; v < AT_ONCE; v++) sums[v] = load(bias + c + v * LANES);
			for (int dy = 0; dy < side; dy++)
				for (int dx = 0; dx < side; dx++) {
					const float *pixel = in + dy * line + (x + dx) * e.stride + c, *tap = taps + (dy * side + dx) * e.columns + c;
					UNROLL for (int v = 0; v < AT_ONCE; v++) sums[v] = _mm256_fmadd_ps(load(pixel + v * LANES), load(tap + v * LANES), sums[v]);
				}
			UNROLL for (int v = 0; v < AT_ONCE; v++) _mm256_storeu_ps(out + x * e.columns + c + v * LANES, sums[v]);
		}
}

// The sine of x + phase × π/2, to six digits where x is under a thousand.
INLINE __m256 sine(__m256 x, float phase) {
	const float pi = 3.140625f, rest = 9.67653589793e-4f;  // π in two parts, of which the first multiplies exactly
	__m256i turns = _mm256_cvtps_epi32(x * (1 / (pi + rest)) + phase / 2);
	__m256 back = _mm256_cvtepi32_ps(turns) - phase / 2;
	x = _mm256_fnmadd_ps(back, all(rest), _mm256_fnmadd_ps(back, all(pi), x));
	__m256 y = all(1);
	UNROLL for (int n = 10; n > 0; n -= 2) y = _mm256_fnmadd_ps(y, x * x * (1.0f / (n * (n + 1))), all(1));
	return _mm256_xor_ps(x * y, (__m256)_mm256_slli_epi32(turns, 31));
}

AVX2 void native_sine(const float *in, extent e, float phase, float *out) {
	for (int r = 0; r < e.rows; r++, in += e.stride, out += e.columns)
		ALONG(i, e.columns, _mm256_storeu_ps(out + i, sine(load(in + i), phase)), out[i] = sine(all(in[i]), phase)[0]);
}
