package composite

import (
	"image"
	"math"
	"testing"
)

var red, green = [3]uint16{900, 100, 200}, [3]uint16{100, 800, 300}

// disc gives a red disc over green with an edge of three pixels, and a matte whose radius is wrong by that much.
func disc(wrong float64) (Picture, *image.Alpha) {
	const side = 120
	p := Picture{Size: image.Pt(side, side), Peak: 1023}
	matte := image.NewAlpha(p.Bounds())
	for i := range matte.Pix {
		inside := 30 - math.Hypot(float64(i%side)-50.3, float64(i/side)-61.6)
		alpha := max(0, min(1, 0.5+inside/3))
		matte.Pix[i] = uint8(opaque*max(0, min(1, 0.5+(inside+wrong)/3)) + 0.5)
		for c := range p.Planes {
			p.Planes[c] = append(p.Planes[c], uint16(alpha*float64(red[c])+(1-alpha)*float64(green[c])+0.5))
		}
	}
	return p, matte
}

func TestNewBackdropHasNoFringe(t *testing.T) {
	for _, wrong := range []float64{-0.5, 0, 0.5} {
		p, matte := disc(wrong)
		CleanEdges(p, matte)
		Behind(p, matte, Flat(red))
		for i, value := range p.Planes[1] {
			if share := float64(int(value)-int(red[1])) / float64(green[1]-red[1]); math.Abs(share) > 0.06 {
				t.Fatalf("with a matte %v px too wide, pixel %d is %.0f%% green", wrong, i, 100*share)
			}
		}
	}
}

func TestBlurredBackdropHasNoHalo(t *testing.T) {
	p, matte := disc(-0.5)
	Behind(p, matte, BlurredBehind(p, matte))
	for i, value := range p.Planes[0] {
		if matte.Pix[i] == 0 && value > green[0]+4 {
			t.Fatalf("pixel %d of the backdrop has %d of red", i, value)
		}
	}
}

func TestMattesThatAreEmptyOrFull(t *testing.T) {
	for _, alpha := range []uint8{0, opaque} {
		p, matte := disc(0)
		for i := range matte.Pix {
			matte.Pix[i] = alpha
		}
		CleanEdges(p, matte)
		Behind(p, matte, BlurredBehind(p, matte))
		CutOut(p, matte, 3, [3]uint16{7, 7, 7})
		if got := p.Planes[1][0]; got != map[uint8]uint16{0: 7, opaque: green[1]}[alpha] {
			t.Errorf("under a matte of %d the corner has %d", alpha, got)
		}
	}
}
