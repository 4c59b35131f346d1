// Attention in 16-bit integers, of which a vector holds twice as many as floats. Eight bits would round away the many small
// weights of a wide softmax.
#include <math.h>

#include "vectors.h"

enum {
	WORDS = RUN / 2,  // 16-bit values in a run
	STEPS = WORDS / 2,
	// The largest rounded values. Sums of 512 products of queries and keys fit in 32 bits, as do SPAN runs of weights and values.
	KEY_LEVELS = 2047,
	WEIGHT_LEVELS = INT16_MAX,
	VALUE_LEVELS = 511,
	SPAN = 8,
};

// A packed memory is the keys' step and the values' step, padded to a panel, and then the keys and the values. Both are laid
// out [panel][pair along the summed axis][PANEL][2].

INLINE float step_of(const float *in, extent e, int levels) {
	__m256 peak[VECTORS] = {all(SMALLEST), all(SMALLEST)};
	for (int r = 0; r < e.rows; r++, in += e.stride)
		for (int i = 0; i < e.columns; i += PANEL)
			UNROLL for (int v = 0; v < VECTORS; v++) peak[v] = _mm256_max_ps(peak[v], _mm256_andnot_ps(all(-0.0f), load(in + i + v * LANES)));
	return largest(_mm256_max_ps(peak[0], peak[1])) / levels;
}

INLINE __m256i to_words(__m256 first, __m256 second) {
	return _mm256_permute4x64_epi64(_mm256_packs_epi32(_mm256_cvtps_epi32(first), _mm256_cvtps_epi32(second)), _MM_SHUFFLE(3, 1, 2, 0));
}

INLINE __m256i quantise(const float *at, float gain) { return to_words(load(at) * gain, load(at + LANES) * gain); }

// Transposes 8 × 8 pairs.
INLINE void transpose(__m256i rows[LANES]) {
	__m256i a[LANES], b[LANES];
	UNROLL for (int i = 0; i < LANES; i += 2) {
		a[i] = _mm256_unpacklo_epi32(rows[i], rows[i + 1]);
		a[i + 1] = _mm256_unpackhi_epi32(rows[i], rows[i + 1]);
	}
	UNROLL for (int i = 0; i < LANES; i += 2) {
		int from = i / 4 * 4 + i % 4 / 2;
		b[i] = _mm256_unpacklo_epi64(a[from], a[from + 2]);
		b[i + 1] = _mm256_unpackhi_epi64(a[from], a[from + 2]);
	}
	UNROLL for (int i = 0; i < LANES / 2; i++) {
		rows[i] = _mm256_permute2x128_si256(b[i], b[i + 4], 0x20);
		rows[i + 4] = _mm256_permute2x128_si256(b[i], b[i + 4], 0x31);
	}
}

AVX2 void native_pack_memory(const float *keys, extent k, const float *values, extent v, float *packed) {
	int count = round_up(k.rows, PANEL);
	packed[0] = step_of(keys, k, KEY_LEVELS);
	packed[1] = step_of(values, v, VALUE_LEVELS);
	float key_gain = 1 / packed[0], value_gain = 1 / packed[1];
	__m256i *out = (__m256i *)(packed + PANEL);
	for (int first = 0; first < count; first += PANEL)
		for (int column = 0; column < k.columns; column += WORDS, out += STEPS * VECTORS)
			for (int half = 0; half < VECTORS; half++) {
				// The padding repeats the last key, so that it does not change a query's best score.
				__m256i rows[LANES];
				UNROLL for (int i = 0; i < LANES; i++)
					rows[i] = quantise(keys + least(first + half * LANES + i, k.rows - 1) * k.stride + column, key_gain);
				transpose(rows);
				UNROLL for (int i = 0; i < LANES; i++) _mm256_storeu_si256(out + i * VECTORS + half, rows[i]);
			}
	for (int r = 0; r < count; r += 2) {
		const float *even = values + least(r, v.rows - 1) * v.stride, *odd = values + least(r + 1, v.rows - 1) * v.stride;
		for (int column = 0; column < v.columns; column += LANES) {
			__m256i low = _mm256_cvtps_epi32(load(even + column) * value_gain), high = _mm256_cvtps_epi32(load(odd + column) * value_gain);
			_mm256_storeu_si256(out + column / PANEL * count + r + column / LANES % VECTORS,
			                    _mm256_blend_epi16(low, _mm256_slli_epi32(high, 16), 0xAA));
		}
	}
}

INLINE void multiply(const uint8_t *tile, const __m256i *panel, int runs, __m256i sums[][VECTORS]) {
	UNROLL for (int r = 0; r < TILE; r++) sums[r][0] = sums[r][1] = _mm256_setzero_si256();
	do {
		UNROLL for (int step = 0; step < STEPS; step++, panel += VECTORS) {
			__m256i w[] = {load_bits(panel), load_bits(panel + 1)};
			UNROLL for (int r = 0; r < TILE; r++) {
				__m256i x = spread(tile + r * RUN + step * 4);
				UNROLL for (int v = 0; v < VECTORS; v++) {
					sums[r][v] = _mm256_add_epi32(sums[r][v], _mm256_madd_epi16(x, w[v]));
					PIN(sums[r][v]);
				}
			}
		}
		tile += TILE * RUN;
	} while (--runs);
}

// Multiplies whole tiles of rows by panels, and sums in floats after each span of runs.
static AVX2 void product(const uint8_t *tiles, int rows, int runs, int span, const __m256i *panels, int columns, float *out) {
	for (int column = 0; column < columns; column += PANEL, panels += runs * STEPS * VECTORS)
		for (int run = 0; run < runs; run += span)
			for (int first = 0; first < rows; first += TILE) {
				__m256i sums[TILE][VECTORS];
				multiply(tiles + row_start(first, runs * RUN) + run * TILE * RUN, panels + run * STEPS * VECTORS, least(span, runs - run), sums);
				float *target = out + (ptrdiff_t)first * columns + column;
				UNROLL for (int r = 0; r < TILE; r++, target += columns)
					UNROLL for (int v = 0; v < VECTORS; v++) {
						__m256 sum = _mm256_cvtepi32_ps(sums[r][v]);
						_mm256_storeu_ps(target + v * LANES, run ? _mm256_add_ps(sum, load(target + v * LANES)) : sum);
					}
			}
}

// WEIGHT_LEVELS × 2^x, for x of at most 0, to four digits.
INLINE __m256 weight_of(__m256 x) {
	x = _mm256_max_ps(x, all(-32));
	__m256i whole = _mm256_cvtps_epi32(x);
	x -= _mm256_cvtepi32_ps(whole);
	static const float terms[] = {0.05517187f, 0.24261163f, 0.69326100f, 0.99992804f};
	__m256 y = all(WEIGHT_LEVELS * terms[0]);
	UNROLL for (int i = 1; i < 4; i++) y = _mm256_fmadd_ps(y, x, all(WEIGHT_LEVELS * terms[i]));
	return (__m256)_mm256_add_epi32((__m256i)y, _mm256_slli_epi32(whole, 23));
}

// Turns a row of scores into weights, and gives their sum. Gain takes a score to a power of two.
INLINE float weigh(float *scores, int count, float gain, uint8_t *out) {
	int padded = round_up(count, PANEL);
	__m256 best[] = {load(scores), load(scores + LANES)};
	for (int i = PANEL; i < padded; i += PANEL)
		UNROLL for (int v = 0; v < VECTORS; v++) best[v] = _mm256_max_ps(best[v], load(scores + i + v * LANES));
	for (int i = count; i < padded; i++) scores[i] = -INFINITY;
	__m256 top = all(largest(_mm256_max_ps(best[0], best[1])));
	__m256i sum = _mm256_setzero_si256();
	for (int i = 0; i < padded; i += PANEL, out += TILE * RUN) {
		__m256i weights = to_words(weight_of((load(scores + i) - top) * gain), weight_of((load(scores + i + LANES) - top) * gain));
		_mm256_storeu_si256((__m256i *)out, weights);
		sum = _mm256_add_epi32(sum, _mm256_madd_epi16(weights, _mm256_set1_epi16(1)));
	}
	return total(_mm256_cvtepi32_ps(sum));
}

AVX2 void native_attend(const float *queries, extent q, const float *packed, int count, float *work, float *out, extent o) {
	int rows = round_up(q.rows, TILE), padded = round_up(count, PANEL);
	const __m256i *keys = (const __m256i *)(packed + PANEL), *values = keys + padded * q.columns / WORDS;
	float *scores = work, *sums = scores + rows * padded;
	uint8_t *words = (uint8_t *)(sums + rows * o.columns), *weights = words + 2 * rows * q.columns;
	float *gains = (float *)(weights + 2 * rows * padded);

	for (int r = 0; r < q.rows; r++, queries += q.stride) {
		float step = step_of(queries, (extent){1, q.columns, 0}, KEY_LEVELS), gain = 1 / step;
		for (int i = 0; i < q.columns; i += WORDS)
			_mm256_storeu_si256((__m256i *)(words + row_start(r, 2 * q.columns) + i / WORDS * TILE * RUN), quantise(queries + i, gain));
		gains[r] = step * packed[0] * (float)M_LOG2E / _mm256_sqrt_ps(all(q.columns))[0] + SMALLEST;
	}
	product(words, rows, q.columns / WORDS, q.columns / WORDS, keys, padded, scores);
	for (int r = 0; r < q.rows; r++) gains[r] = packed[1] / weigh(scores + r * padded, count, gains[r], weights + row_start(r, 2 * padded));
	product(weights, rows, padded / WORDS, SPAN, values, o.columns, sums);
	for (int r = 0; r < q.rows; r++)
		for (int i = 0; i < o.columns; i += LANES) _mm256_storeu_ps(out + r * o.stride + i, load(sums + r * o.columns + i) * gains[r]);
}
