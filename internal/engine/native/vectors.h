// What the kernels share.
#include <immintrin.h>
#include <string.h>

#include "kernels.h"

#define AVX2 __attribute__((target("avx2,fma")))
#define INLINE static inline AVX2 __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
// Keeps a sum in its register and in its order, without which GCC runs out of registers.
#define PIN(sum) __asm__ volatile("" : "+x"(sum))

enum { LANES = 8, VECTORS = PANEL / LANES };

INLINE int least(int a, int b) { return a < b ? a : b; }

INLINE int round_up(int n, int unit) { return (n + unit - 1) / unit * unit; }

INLINE __m256 all(float x) { return _mm256_set1_ps(x); }

INLINE __m256 load(const float *at) { return _mm256_loadu_ps(at); }

INLINE __m256i load_bits(const void *at) { return _mm256_loadu_si256(at); }

// Gives every lane the same four bytes. The integer form of this instruction takes one of the adders on AMD's processors.
INLINE __m256i spread(const void *at) {
	__m256i v;
	__asm__("vbroadcastss %1, %0" : "=x"(v) : "m"(*(const char(*)[4])at));
	return v;
}

INLINE float largest(__m256 v) {
	__m128 half = _mm_max_ps(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1));
	half = _mm_max_ps(half, _mm_movehl_ps(half, half));
	return _mm_cvtss_f32(_mm_max_ss(half, _mm_movehdup_ps(half)));
}

INLINE float total(__m256 v) {
	__m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
	half += _mm_movehl_ps(half, half);
	return _mm_cvtss_f32(half + _mm_movehdup_ps(half));
}

// A factor's rows are laid out [tile][run][TILE][RUN bytes], so that a product reads them in order. This is where a row starts.
INLINE ptrdiff_t row_start(int row, int bytes) { return (ptrdiff_t)(row / TILE) * TILE * bytes + row % TILE * RUN; }

// SMALLEST keeps a row of zeros from dividing by zero.
static const float SMALLEST = 1e-20f;
