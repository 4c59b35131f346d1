// Products of 8-bit integers. Each row of the input has a range of its own, so nothing is calibrated.
//
// AVX2 multiplies bytes into 16-bit sums, and widening those costs as much again. The weights are rounded so that the sums of
// a whole run cannot overflow, so they are widened once a run, not once a step.
#include "vectors.h"

enum { STEPS = RUN / 4, MIDDLE = 128 };

AVX2 void native_pack_weights(const int8_t *weights, int inputs, int outputs, int8_t *packed, float *totals) {
	const __m256i ones = _mm256_set1_epi8(1);
	memset(totals, 0, sizeof(float) * outputs);
	for (int run = 0; run < inputs / RUN; run++)
		for (int column = 0; column < outputs; column += PANEL) {
			__m256i *out = (__m256i *)(packed + ((ptrdiff_t)column / PANEL * (inputs / RUN) + run) * RUN_BYTES);
			__m256i sums[VECTORS] = {0};
			for (int step = 0; step < STEPS; step++) {
				__m128i rows[4];
				for (int i = 0; i < 4; i++)
					rows[i] = _mm_loadu_si128((const __m128i *)(weights + (ptrdiff_t)(run * RUN + step * 4 + i) * outputs + column));
				__m128i first[] = {_mm_unpacklo_epi8(rows[0], rows[1]), _mm_unpackhi_epi8(rows[0], rows[1])};
				__m128i second[] = {_mm_unpacklo_epi8(rows[2], rows[3]), _mm_unpackhi_epi8(rows[2], rows[3])};
				for (int v = 0; v < VECTORS; v++) {
					__m256i w = _mm256_set_m128i(_mm_unpackhi_epi16(first[v], second[v]), _mm_unpacklo_epi16(first[v], second[v]));
					_mm256_storeu_si256(out + (1 + step) * VECTORS + v, w);
					sums[v] = _mm256_add_epi16(sums[v], _mm256_maddubs_epi16(ones, w));
				}
			}
			for (int v = 0; v < VECTORS; v++) {
				// The inputs must be unsigned, so they are stored MIDDLE too high. The sums start as much too low.
				_mm256_storeu_si256(out + v, _mm256_mullo_epi16(sums[v], _mm256_set1_epi16(-MIDDLE)));
				float *sum = totals + column + v * LANES;
				_mm256_storeu_ps(sum, load(sum) + _mm256_cvtepi32_ps(_mm256_madd_epi16(sums[v], _mm256_set1_epi16(1))));
			}
		}
}

// A row's value is middle + step * (its byte - MIDDLE).
typedef struct {
	float middle, step;
} range;

INLINE range quantise(const float *row, int columns, uint8_t *out) {
	__m256 low[2] = {load(row), load(row)}, high[2] = {load(row), load(row)};
	for (int i = 0; i < columns; i += 2 * LANES)
		UNROLL for (int v = 0; v < 2; v++) {
			low[v] = _mm256_min_ps(low[v], load(row + i + v * LANES));
			high[v] = _mm256_max_ps(high[v], load(row + i + v * LANES));
		}
	float lowest = -largest(-_mm256_min_ps(low[0], low[1]));
	float step = (largest(_mm256_max_ps(high[0], high[1])) - lowest) / UINT8_MAX + SMALLEST;
	// Zero must be one of the levels, or the many zeros after an activation would all err the same way.
	lowest = step * _mm256_round_ps(all(lowest / step), _MM_FROUND_TO_NEAREST_INT)[0];
	__m256 gain = all(1 / step), offset = all(-lowest / step);
	for (int i = 0; i < columns; i += RUN, out += TILE * RUN) {
		__m256i q[4];
		UNROLL for (int v = 0; v < 4; v++) q[v] = _mm256_cvtps_epi32(_mm256_fmadd_ps(load(row + i + v * LANES), gain, offset));
		__m256i bytes = _mm256_packus_epi16(_mm256_packs_epi32(q[0], q[1]), _mm256_packs_epi32(q[2], q[3]));
		_mm256_storeu_si256((__m256i *)out, _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)));
	}
	return (range){lowest + MIDDLE * step, step};
}

// Adds a tile times a panel to the sums. It fetches two lines from ahead for each run.
typedef void multiplier(const uint8_t *tile, const int8_t *panel, int runs, const int8_t *ahead, __m256i sums[][VECTORS]);

static AVX2 void multiply_avx2(const uint8_t *tile, const int8_t *panel, int runs, const int8_t *ahead, __m256i sums[][VECTORS]) {
	static const int16_t ones[] = {1, 1};
	for (; runs > 0; runs--, tile += TILE * RUN, panel += RUN_BYTES, ahead += 128) {
		__builtin_prefetch(ahead, 0, 2);
		__builtin_prefetch(ahead + 64, 0, 2);
		__m256i narrow[TILE][VECTORS];
		UNROLL for (int step = 0; step < STEPS; step++) {
			__m256i w[VECTORS];
			UNROLL for (int v = 0; v < VECTORS; v++) w[v] = load_bits(panel + ((1 + step) * VECTORS + v) * 32);
			UNROLL for (int r = 0; r < TILE; r++) {
				__m256i x = spread(tile + r * RUN + step * 4);
				UNROLL for (int v = 0; v < VECTORS; v++) {
					narrow[r][v] = _mm256_add_epi16(_mm256_maddubs_epi16(x, w[v]), step ? narrow[r][v] : load_bits(panel + v * 32));
					PIN(narrow[r][v]);
				}
			}
		}
		const int16_t *widener = ones;
		__asm__("" : "+r"(widener));  // so that it takes no register until now
		UNROLL for (int r = 0; r < TILE; r++)
			UNROLL for (int v = 0; v < VECTORS; v++)
				sums[r][v] = _mm256_add_epi32(sums[r][v], _mm256_madd_epi16(narrow[r][v], spread(widener)));
	}
}

// VNNI sums in 32 bits at once, and gives the same numbers. Odd and even steps are summed apart, to hide its latency.
static __attribute__((target("avx512f,avx512vnni"))) void multiply_vnni(const uint8_t *tile, const int8_t *panel, int runs,
                                                                        const int8_t *ahead, __m256i sums[][VECTORS]) {
	__m512i start = _mm512_setzero_si512(), wide[TILE][2];
	UNROLL for (int r = 0; r < TILE; r++) wide[r][0] = wide[r][1] = start;
	for (; runs > 0; runs--, tile += TILE * RUN, panel += RUN_BYTES, ahead += 128) {
		__builtin_prefetch(ahead, 0, 2);
		__builtin_prefetch(ahead + 64, 0, 2);
		start = _mm512_dpwssd_epi32(start, _mm512_loadu_si512(panel), _mm512_set1_epi16(1));
		UNROLL for (int step = 0; step < STEPS; step++) {
			__m512i w = _mm512_loadu_si512(panel + (1 + step) * 64);
			UNROLL for (int r = 0; r < TILE; r++) {
				int32_t x;
				memcpy(&x, tile + r * RUN + step * 4, sizeof x);
				wide[r][step % 2] = _mm512_dpbusd_epi32(wide[r][step % 2], _mm512_set1_epi32(x), w);
			}
		}
	}
	UNROLL for (int r = 0; r < TILE; r++) {
		__m512i added = _mm512_add_epi32(_mm512_add_epi32(wide[r][0], wide[r][1]), start);
		_mm512_storeu_si512(sums[r], _mm512_add_epi32(_mm512_loadu_si512(sums[r]), added));
	}
}

AVX2 void native_integer_product(const float *in, extent e, const int8_t *packed, const float *affine, int outputs, bool vnni,
                                 float *work, float *out) {
	int runs = e.columns / RUN;
	uint8_t *bytes = (uint8_t *)work;
	range *ranges = (range *)(bytes + (ptrdiff_t)round_up(e.rows, TILE) * e.columns);
	for (int r = 0; r < e.rows; r++) ranges[r] = quantise(in + r * e.stride, e.columns, bytes + row_start(r, e.columns));

	multiplier *multiply = vnni ? multiply_vnni : multiply_avx2;
	for (int column = 0; column < outputs; column += PANEL, packed += runs * RUN_BYTES) {
		const int8_t *ahead = packed + runs * RUN_BYTES;
		for (int first = 0; first < e.rows; first += TILE) {
			__m256i sums[TILE][VECTORS];
			UNROLL for (int r = 0; r < TILE; r++) sums[r][0] = sums[r][1] = _mm256_setzero_si256();
			multiply(bytes + row_start(first, e.columns), packed, runs, ahead, sums);
			if (ahead < packed + 2 * runs * RUN_BYTES) ahead += runs * 128;
			for (int v = 0; v < VECTORS; v++) {
				const float *at = affine + column + v * LANES;
				__m256 scale = load(at), weight = scale * load(at + outputs), bias = load(at + 2 * outputs);
				float *target = out + (ptrdiff_t)first * outputs + column + v * LANES;
				for (int r = 0; r < least(TILE, e.rows - first); r++, target += outputs) {
					range x = ranges[first + r];
					__m256 sum = _mm256_cvtepi32_ps(sums[r][v]) * all(x.step);
					_mm256_storeu_ps(target, _mm256_fmadd_ps(sum, scale, _mm256_fmadd_ps(weight, all(x.middle), bias)));
				}
			}
		}
	}
}
