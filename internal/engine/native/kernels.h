#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	TILE = 6,    // rows multiplied at once
	PANEL = 16,  // columns multiplied at once
	RUN = 32,    // bytes of a row that are multiplied between two looks at the sums
	// A run of a panel of weights is [RUN / 4][PANEL][4] bytes, after the 16-bit sums' starting values.
	RUN_BYTES = RUN * PANEL + 4 * PANEL,
	DEPTHWISE_UNIT = 64,  // channels filtered at once
};

// Sizes count floats.
typedef struct {
	int rows, columns;
	ptrdiff_t stride;
} extent;

// product_amd64.c

// Lays out a matrix of weights with a row for each input. totals gets the sum of each column.
void native_pack_weights(const int8_t *weights, int inputs, int outputs, int8_t *packed, float *totals);

// affine is [scales, totals, bias][outputs]. work has room for the rows, rounded up to tiles, at a byte a value and 8 more.
void native_integer_product(const float *in, extent e, const int8_t *packed, const float *affine, int outputs, bool vnni,
                            float *work, float *out);

// attention_amd64.c

// Packs one head's keys and values into (count, rounded up to a panel) * (key + value columns) / 2 + PANEL floats.
void native_pack_memory(const float *keys, extent k, const float *values, extent v, float *packed);

// Attends to a packed memory of count tokens. work has room for the queries, rounded up to tiles, at
// 1 + q.columns / 2 + o.columns + 3 / 2 * (count, rounded up to a panel) floats each.
void native_attend(const float *queries, extent q, const float *packed, int count, float *work, float *out, extent o);

// rows_amd64.c. Results have no gaps between their rows.

typedef enum { ADD, MULTIPLY, DIVIDE, LARGER } native_operator;

// Row r of a meets row (r / repeat) % eb.rows of b, which has as many columns, or one.
void native_combine(native_operator op, const float *a, extent ea, const float *b, extent eb, int repeat, float *out);
void native_gelu(const float *in, extent e, float *out);
// The sine of in + phase × π/2.
void native_sine(const float *in, extent e, float phase, float *out);
void native_normalise(const float *in, extent e, const float *scale, const float *shift, float epsilon, float *out);
// Turns pairs of neighbouring columns. The number of columns is a multiple of 8.
void native_rotate(const float *in, extent e, const float *cos, const float *sin, float *out);
// Filters one line of a padded image, each channel by itself. taps is [side][side][channels], and e describes the line.
void native_depthwise(const float *in, extent e, ptrdiff_t line, int side, const float *taps, const float *bias, float *out);
