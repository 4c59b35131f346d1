package detr

// In 8 bits, a layer's values are clipped at the median of their peaks on some photographs. testdata/reference.py prints these.
const pictureRange, stemRange = 2.64, 6.04

var blockRanges = [...]struct{ narrow, mix, widen, shortcut, sum float32 }{
	{1.94, 1.78, 2.04, 4.34, 3.52},
	{1.93, 2.04, 1.57, 0, 3.5},
	{1.72, 2.55, 2.43, 0, 3.43},
	{2.29, 1.59, 2.58, 2.07, 2.75},
	{0.866, 1.39, 2.17, 0, 2.93},
	{1.52, 1.38, 1.71, 0, 2.86},
	{1.48, 1.39, 1.68, 0, 2.89},
	{2.27, 1.38, 2.02, 1.66, 2.33},
	{1.48, 1.28, 1.67, 0, 2.34},
	{1.27, 0.981, 1.15, 0, 2.4},
	{1.33, 1.23, 1.47, 0, 2.56},
	{1.34, 1.29, 1.44, 0, 2.6},
	{1.56, 1.3, 1.86, 0, 2.69},
	{1.84, 1.63, 7.6, 5.74, 11.3},
	{1.6, 1.33, 4.52, 0, 12.4},
	{1.43, 1.92, 7.28, 0, 10.5},
}
