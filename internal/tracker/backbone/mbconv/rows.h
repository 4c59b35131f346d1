// What the kernels for AVX2 and for AVX-512 share. Both round alike, and give the same bits.
#include "kernels.h"

#define UNROLL _Pragma("GCC unroll 32")

// The rows under a depthwise filter, less those outside the map.
typedef struct {
	const float *rows[MAX_SIDE];
	int count;
	const float *taps, *bias;
} window;

void mbconv_expand_row_avx512(int width, const int16_t *in, ptrdiff_t plane, int groups, const float *scales,
                              const int16_t *weights, const float *affine, float *out);

void mbconv_filter_row_avx512(int side, int stride, const window *w, int width, int16_t *out, ptrdiff_t plane);
