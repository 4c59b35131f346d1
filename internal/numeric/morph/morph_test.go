package morph

import (
	"image"
	"math/rand/v2"
	"strings"
	"testing"
)

var frame = image.Rect(0, 0, 23, 17)

// speckled covers a random part of the frame, which often touches its sides.
func speckled(rng *rand.Rand) *image.Alpha {
	m := image.NewAlpha(image.Rect(rng.IntN(30)-4, rng.IntN(24)-4, rng.IntN(30)-4, rng.IntN(24)-4).Intersect(frame))
	density := rng.Float64()
	for i := range m.Pix {
		if rng.Float64() < density*density {
			m.Pix[i] = uint8(min(opaque, rng.IntN(2*opaque)))
		}
	}
	return m
}

func eachPoint(area image.Rectangle, visit func(image.Point)) {
	for i := range area.Dx() * area.Dy() {
		visit(area.Min.Add(image.Pt(i%area.Dx(), i/area.Dx())))
	}
}

func squared(d image.Point) int { return d.X*d.X + d.Y*d.Y }

func TestGrowAndBlurAgreeWithTheirDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		m, by := speckled(rng), rng.IntN(7)
		grown, shrunk, blurred := Grow(m, by, frame), Grow(m, -by, frame), Blur(m, by, frame)
		eachPoint(frame, func(p image.Point) {
			most, least, sum := uint8(0), uint8(opaque), 0
			eachPoint(image.Rect(-by, -by, by+1, by+1), func(d image.Point) {
				value := m.AlphaAt(min(max(p.X+d.X, 0), frame.Dx()-1), min(max(p.Y+d.Y, 0), frame.Dy()-1)).A
				if sum += int(value); squared(d) <= by*by {
					most, least = max(most, value), min(least, value)
				}
			})
			area := (2*by + 1) * (2*by + 1)
			got := [3]uint8{grown.AlphaAt(p.X, p.Y).A, shrunk.AlphaAt(p.X, p.Y).A, blurred.AlphaAt(p.X, p.Y).A}
			if want := [3]uint8{most, least, uint8((sum + area/2) / area)}; got != want {
				t.Fatalf("by %d on %v, at %v: got %v, want %v", by, m.Rect, p, got, want)
			}
		})
	}
}

func TestDistancesAreExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		m := speckled(rng)
		distances := Distances(m, opaque)
		eachPoint(m.Rect, func(p image.Point) {
			const far = 1 << 20
			want := far
			eachPoint(m.Rect, func(q image.Point) {
				if m.AlphaAt(q.X, q.Y).A == opaque {
					want = min(want, squared(p.Sub(q)))
				}
			})
			if got := distances[m.PixOffset(p.X, p.Y)]; min(far, int(got)) != want {
				t.Fatalf("at %v of %v: got %d, want %d", p, m.Rect, got, want)
			}
		})
	}
}

func TestHolesAndSpecks(t *testing.T) {
	draw := func(rows string) *image.Alpha {
		pix := strings.NewReplacer(" ", "", "#", "\xff", ".", "\x00").Replace(rows)
		return &image.Alpha{Pix: []byte(pix), Stride: 7, Rect: image.Rect(2, 1, 9, 4)}
	}
	m := draw(".#..#.# #.#.#.. .#..##.")
	for name, c := range map[string][2]*image.Alpha{
		"holes":  {FillHoles(m), draw(".#..#.# ###.#.. .#..##.")},
		"specks": {DropSpecks(m, 4), draw(".#..#.. #.#.#.. .#..##.")},
	} {
		if string(c[0].Pix) != string(c[1].Pix) {
			t.Errorf("%s: got %v", name, c[0].Pix)
		}
	}
}
