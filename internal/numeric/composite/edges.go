package composite

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/morph"
)

const (
	// context is how far from a matte the background's colour is looked for, in pixels.
	context = 16
	// edgeShare of a frame's size is how far a matte's edge may be from the true one, at least a pixel. The colours of
	// the two sides are taken from beyond that.
	edgeShare = 1.0 / 400
	// slack is how much more of the background a pixel may hold than the matte says.
	slack = 3
	// alike, as a share of the peak, is the difference under which two colours cannot be told apart.
	alike = 0.02
)

// inFront and behind give a say only to the pixels well within one side.
var inFront, behind = func() (front, back weights) {
	const steepness, least = 24, 1e-9
	for alpha := 1; alpha <= opaque; alpha++ {
		front[alpha] = float32(max(least, math.Pow(float64(alpha)/opaque, steepness)))
		back[opaque-alpha] = front[alpha]
	}
	return front, back
}()

// CleanEdges takes the background's colour out of the objects' rim, for a matte of the picture's size. A pixel there is
// a blend of the colours on its two sides, so it is moved along the line between them to the object's end. Opaque pixels
// close to the edge are part of the rim, since a camera's chroma spreads into them.
func CleanEdges(p Picture, matte *image.Alpha) { clean(p, matte, true, nil) }

// CutOut leaves nothing of the background in a picture, for a matte of its size. Opaque pixels stay, and the others are
// cleaned as in CleanEdges. Clear pixels take the object's colour if they are within bleed of it, which keeps a codec or
// a scaler from darkening the edge, and otherwise the flat colour.
func CutOut(p Picture, matte *image.Alpha, bleed int, flat [3]uint16) {
	kept := morph.Harden(morph.Grow(morph.Trim(matte), bleed, p.Bounds()), 1)
	clean(p, matte, false, kept)
	Behind(p, morph.Extend(kept, p.Bounds()), Flat(flat))
}

// clean also gives the object's colour to the clear pixels that are set in bleed, if there is one.
func clean(p Picture, matte *image.Alpha, opaqueToo bool, bleed *image.Alpha) {
	bounds := morph.Trim(matte).Rect
	if bounds.Empty() {
		return
	}
	reach := max(1, int(math.Round(edgeShare*p.side())))
	area := bounds.Inset(-context - reach).Intersect(p.Bounds())
	own := solid(morph.Extend(matte, area))
	depth := morph.Blur(own, reach, area)
	// Where a thin part has no depth, its own pixels must still outweigh the background that surrounds it.
	frontSay, backSay := morph.Extend(depth, area), morph.Extend(depth, area)
	for i, alpha := range own.Pix {
		frontSay.Pix[i], backSay.Pix[i] = min(alpha, uint8((int(alpha)+int(depth.Pix[i])+1)/2)), max(alpha, depth.Pix[i])
	}
	side := max(2, reach)
	front, back := gather(p, area, side, frontSay, &inFront), gather(p, area, side, backSay, &behind)
	front.fill()
	back.fill()
	for y := area.Min.Y; y < area.Max.Y; y++ {
		rows := p.rows(y)
		for x := area.Min.X; x < area.Max.X; x++ {
			i := own.PixOffset(x, y)
			alpha, inside := own.Pix[i], min(own.Pix[i], depth.Pix[i])
			if inside == opaque || (alpha == opaque && !opaqueToo) ||
				(alpha == 0 && (bleed == nil || bleed.AlphaAt(x, y).A == 0)) {
				continue
			}
			seen := cell{float32(rows[0][x]), float32(rows[1][x]), float32(rows[2][x])}
			pure := unmix(seen, front.at(x, y), back.at(x, y), float32(alpha)/opaque, float32(inside)/opaque, p.Peak)
			for c, row := range rows {
				row[x] = uint16(max(0, min(pure[c], float32(p.Peak))) + 0.5)
			}
		}
	}
}

// solid scales a matte so that it reaches opaque, since one that fades its objects as a whole says nothing of blending.
func solid(matte *image.Alpha) *image.Alpha {
	if peak := int(slices.Max(matte.Pix)); peak < opaque {
		for i, alpha := range matte.Pix {
			matte.Pix[i] = uint8(int(alpha) * opaque / peak)
		}
	}
	return matte
}

// unmix gives the object's part of a colour. Its share of background is read from the colour itself, which makes up for
// the matte's errors, but is bounded by how far inside the pixel lies. What is left of its detail fades with alpha, as
// it may be the background's.
func unmix(seen, front, back cell, alpha, inside float32, peak uint16) (pure cell) {
	var along, length float32
	for c := range 3 {
		apart := front[c] - back[c]
		along, length = along+apart*(front[c]-seen[c]), length+apart*apart
	}
	noise := alike * float32(peak)
	share := max(0, min(along/(length+noise*noise), 1, slack*(1-inside)))
	detail := min(1, 2*alpha) * (1 - share)
	for c := range 3 {
		pure[c] = front[c] + detail*(seen[c]+share*(front[c]-back[c])-front[c])
	}
	return pure
}
