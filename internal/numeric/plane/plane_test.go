package plane

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/mask"
)

func slope(x, y float64) float32 { return float32(2*x - y) }

func TestResamplingKeepsARampInPlace(t *testing.T) {
	source := FromFunc(mask.Window{X: 3.5, Y: -2, Step: 1.5, Width: 65, Height: 49}, slope)
	for _, step := range []float64{0.3, 1.5, 2.2, 3, 7} {
		w := mask.Window{X: 20.25, Y: 10, Step: step, Width: 7, Height: 5}
		want := FromFunc(w, slope)
		for i, got := range source.On(w).Pix {
			if Abs(got-want.Pix[i]) > 1e-3 {
				t.Fatalf("step %g, sample %d: got %g, want %g", step, i, got, want.Pix[i])
			}
		}
	}
}

func TestBeyondAPlaneIsZero(t *testing.T) {
	ones := FromFunc(mask.Window{X: 2, Step: 1, Width: 3, Height: 2}, func(_, _ float64) float32 { return 1 })
	got := ones.On(mask.Window{Step: 1, Width: 7, Height: 1}).Pix
	if want := []float32{0, 0, 1, 1, 1, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFromLabelsKeepsAreaAndBounds(t *testing.T) {
	labels := mask.NewLabels(100, 80)
	for y := 20; y < 50; y++ {
		for x := 30; x < 70; x++ {
			labels.Pix[y*100+x] = 7
		}
	}
	for _, step := range []float64{0.4, 1, 2.7} {
		p := FromLabels(labels, 7, mask.Window{X: -5, Y: -5, Step: step, Width: int(110 / step), Height: int(90 / step)})
		if math.Abs(p.Area()-1200) > 25 {
			t.Errorf("step %g: area %g, want 1200", step, p.Area())
		}
		if b := p.Bounds(0.5); math.Abs(b.X0-29.5) > step || math.Abs(b.Y1-49.5) > step {
			t.Errorf("step %g: bounds %v", step, b)
		}
	}
}

func TestPieces(t *testing.T) {
	pieces := Connected([]uint8{
		1, 0, 0, 0, 0, 2,
		0, 1, 0, 0, 1, 2,
	}, 6, 2)
	if want := []int{2, 2, 1}; !slices.Equal(pieces.Sizes, want) {
		t.Fatalf("sizes %v, want %v", pieces.Sizes, want)
	}
}

func TestPiecesAndTheirDistancesFollowTheDefinitions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		width, height := 1+r.IntN(9), 1+r.IntN(9)
		classes := make([]uint8, width*height)
		for i := range classes {
			classes[i] = uint8(r.IntN(2) * r.IntN(3))
		}
		gaps := func(i, j int) (int, int) {
			return max(i%width-j%width, j%width-i%width), max(i/width-j/width, j/width-i/width)
		}
		// Each sample takes the lowest index among its neighbours of the same class, until none changes.
		lowest := make([]int, len(classes))
		for i := range lowest {
			lowest[i] = i
		}
		for range classes {
			for i := range len(classes) * len(classes) {
				a, b := i/len(classes), i%len(classes)
				if across, down := gaps(a, b); max(across, down) == 1 && classes[a] == classes[b] {
					lowest[a] = min(lowest[a], lowest[b])
				}
			}
		}
		pieces := Connected(classes, width, height)
		found := pieces.nearest(func(piece int32) int32 { return piece % 3 })
		for i := range classes {
			want := int32(2 * (width + height))
			for j, piece := range pieces.Of {
				if (piece < 0) != (classes[j] == 0) || piece >= 0 && (piece == pieces.Of[i]) != (lowest[i] == lowest[j]) {
					t.Fatalf("%v, %d wide, has the pieces %v", classes, width, pieces.Of)
				}
				if across, down := gaps(i, j); piece >= 0 && piece%3 != neither {
					want = min(want, int32(2*(across+down))+piece%3)
				}
			}
			if found[i] != want {
				t.Fatalf("%v, %d wide: sample %d has %d, want %d", pieces.Of, width, i, found[i], want)
			}
		}
	}
}
