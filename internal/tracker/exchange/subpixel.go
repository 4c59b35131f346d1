package exchange

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Subpixels is the number of full-size samples that a half-size one stands for: itself, right, below, and below right.
const Subpixels = 4

// Fold writes a full-size plane to four channels of a half-size tensor.
func Fold(t *nn.Tensor, first int, p *plane.Plane) {
	for y := range t.H {
		upper, lower := p.Row(2*y), p.Row(min(2*y+1, p.Height-1))
		for x := range t.W {
			right := min(2*x+1, p.Width-1)
			dst := t.Data[(y*t.W+x)*t.C+first:][:Subpixels]
			dst[0], dst[1], dst[2], dst[3] = upper[2*x], upper[right], lower[2*x], lower[right]
		}
	}
}

// Unfold is the inverse of Fold, for a tensor of four channels.
func Unfold(t *nn.Tensor, w mask.Window) *plane.Plane {
	out := plane.New(w)
	for y := range w.Height {
		src, dst := t.Data[y/2*t.W*Subpixels+y%2*2:], out.Row(y)
		for x := range dst {
			dst[x] = src[x>>1*Subpixels+x&1]
		}
	}
	return out
}

// Spread turns half-size probabilities into logits interpolated at the four subpixels.
func Spread(dst, probabilities []float32, width int) {
	for i, p := range probabilities {
		dst[i*Subpixels] = plane.Logit(p)
	}
	eachBlock(len(probabilities), width, func(i, right, below, corner int) {
		a, b, c, d := dst[i*Subpixels], dst[right*Subpixels], dst[below*Subpixels], dst[corner*Subpixels]
		dst[i*Subpixels+1], dst[i*Subpixels+2], dst[i*Subpixels+3] = (a+b)/2, (a+c)/2, (a+b+c+d)/4
	})
}

// SpreadBackward sets dProbabilities from the gradient of Spread's result.
func SpreadBackward(dProbabilities, probabilities, dSpread []float32, width int) {
	clear(dProbabilities)
	eachBlock(len(probabilities), width, func(i, right, below, corner int) {
		g := dSpread[i*Subpixels:][:Subpixels]
		dProbabilities[i] += g[0] + g[1]/2 + g[2]/2 + g[3]/4
		dProbabilities[right] += g[1]/2 + g[3]/4
		dProbabilities[below] += g[2]/2 + g[3]/4
		dProbabilities[corner] += g[3] / 4
	})
	for i, p := range probabilities {
		dProbabilities[i] *= plane.LogitSlope(p)
	}
}

// eachBlock visits every sample with its three neighbours, repeating the last row and column.
func eachBlock(n, width int, visit func(i, right, below, corner int)) {
	for row := 0; row < n; row += width {
		next := min(row+width, n-width)
		for x := range width {
			right := min(x+1, width-1)
			visit(row+x, row+right, next+x, next+right)
		}
	}
}
