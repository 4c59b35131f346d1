#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	GROUP = 8,      // channels in a vector
	PANEL = 16,     // output channels computed together
	LEVELS = 8191,  // the largest quantised activation
	CEILING = 6,    // of ReLU6
	MAX_SIDE = 5,   // of a depthwise filter
	PATCH = 32,     // a 3x3 RGB patch, padded to whole groups
};

// Quantised maps are laid out [channel / GROUP][pixel][GROUP], and plane is
// the number of values from one group to the next. Quantised weights are
// [panel][input / 2][PANEL][2]. affine is [panel][scale, bias][PANEL].

typedef struct {
	int width, height;  // of the input
	int groups;         // of input channels
	int side, stride;   // of the depthwise filter
	bool avx512;
} mbconv_shape;

// Copies out the patches that a 3x3 convolution of stride 2 sees in its row y.
void mbconv_patches(const float *rgb, int width, int height, int y, float *patches);

// Quantises count channels-last pixels, each with a scale of its own.
void mbconv_quantise(const float *values, int count, int groups, int16_t *out, ptrdiff_t plane, float *scales);

// Expands a whole map to one panel of channels and filters those. taps is
// [side * side + 1][PANEL], the bias last. ring has room for side padded rows.
void mbconv_expand(mbconv_shape shape, const int16_t *in, const float *scales, const int16_t *weights,
                   const float *affine, const float *taps, float *ring, int16_t *out);

// Projects count pixels to channels-last floats, adding to out if residual.
void mbconv_project(const int16_t *in, ptrdiff_t plane, int groups, int count, const int16_t *weights,
                    const float *affine, int channels, int residual, float *out);
void mbconv_project_avx512(const int16_t *in, ptrdiff_t plane, int groups, int count, const int16_t *weights,
                           const float *affine, int channels, int residual, float *out);
