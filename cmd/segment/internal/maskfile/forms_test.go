package maskfile

import (
	"image"
	"image/color"
	"math/rand/v2"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

const width, height = 160, 120

// discs draws a disc for each id, each overlapping the one before.
func discs(ids ...uint8) *mask.Labels {
	labels := mask.NewLabels(width, height)
	for n, id := range ids {
		for i := range labels.Pix {
			if dx, dy := i%width-40-38*n, i/width-50-9*n; dx*dx+dy*dy < 24*24 {
				labels.Pix[i] = id
			}
		}
	}
	return labels
}

func grey(v uint8) color.NRGBA { return color.NRGBA{R: v, G: v, B: v, A: 0xff} }

func davis(id uint8) color.NRGBA { return color.NRGBA(mask.Color(id)) }

// davisBut is the DAVIS colours with one changed.
func davisBut(changed uint8, c color.NRGBA) func(uint8) color.NRGBA {
	return func(id uint8) color.NRGBA {
		if id == changed {
			return c
		}
		return davis(id)
	}
}

// colors gives id i the ith colour.
func colors(list ...color.NRGBA) func(uint8) color.NRGBA {
	return func(id uint8) color.NRGBA { return list[id] }
}

func paint(labels *mask.Labels, colorOf func(id uint8) color.NRGBA) *image.NRGBA {
	picture := image.NewNRGBA(image.Rect(0, 0, labels.Width, labels.Height))
	for i, id := range labels.Pix {
		picture.SetNRGBA(i%labels.Width, i/labels.Width, colorOf(id))
	}
	return picture
}

// blur applies a box filter along rows and then columns, twice.
func blur(picture *image.NRGBA, radius int) *image.NRGBA {
	size := picture.Rect.Size()
	for _, step := range []image.Point{{1, 0}, {0, 1}, {1, 0}, {0, 1}} {
		out := image.NewNRGBA(picture.Rect)
		for i := range out.Pix {
			sum := radius
			for k := -radius; k <= radius; k++ {
				x, y := max(0, min(size.X-1, i/4%size.X+k*step.X)), max(0, min(size.Y-1, i/4/size.X+k*step.Y))
				sum += int(picture.Pix[picture.PixOffset(x, y)+i%4])
			}
			out.Pix[i] = uint8(sum / (2*radius + 1))
		}
		picture = out
	}
	return picture
}

func toGrey(picture *image.NRGBA) *image.Gray {
	out := image.NewGray(picture.Rect)
	for i := range out.Pix {
		out.Pix[i] = picture.Pix[4*i]
	}
	return out
}

func toWide(picture *image.NRGBA, factor uint16) *image.Gray16 {
	out := image.NewGray16(picture.Rect)
	for i := range len(out.Pix) / 2 {
		out.SetGray16(i%picture.Rect.Dx(), i/picture.Rect.Dx(), color.Gray16{Y: uint16(picture.Pix[4*i]) * factor})
	}
	return out
}

// compact stores a picture with a palette in order of appearance, from the last pixel or the centre, as optimisers do.
func compact(picture *image.NRGBA, from image.Point) *image.Paletted {
	out := image.NewPaletted(picture.Rect, color.Palette{picture.At(from.X, from.Y)})
	for i := range out.Pix {
		c := picture.At(i%picture.Rect.Dx(), i/picture.Rect.Dx())
		if !slices.Contains(out.Palette, c) {
			out.Palette = append(out.Palette, c)
		}
		out.Pix[i] = uint8(slices.Index(out.Palette, c))
	}
	return out
}

func indexed(labels *mask.Labels, colorOf func(uint8) color.NRGBA) *image.Paletted {
	out := &image.Paletted{Pix: labels.Pix, Stride: labels.Width, Rect: image.Rect(0, 0, labels.Width, labels.Height)}
	for id := range 256 {
		out.Palette = append(out.Palette, colorOf(uint8(id)))
	}
	return out
}

// photo has smooth shading and grain, and takes its alpha from a matte.
func photo(matte *image.NRGBA) *image.NRGBA {
	random := rand.New(rand.NewPCG(1, 2))
	picture := image.NewNRGBA(matte.Rect)
	for i := range width * height {
		x, y := i%width, i/width
		picture.SetNRGBA(x, y, color.NRGBA{R: uint8(x*3 + random.IntN(9)), G: uint8(y*2 + random.IntN(9)), B: uint8((x + y) / 2), A: matte.Pix[4*i]})
	}
	return picture
}

// expect checks the ids, and that no more than slack of the objects' area is wrong.
func expect(t *testing.T, file []byte, want *mask.Labels, slack float64) *Mask {
	t.Helper()
	got, err := firstPage(file)
	vt.Check(t, err)
	if !slices.Equal(got.IDs(), want.IDs()) || got.Width != want.Width {
		t.Fatalf("ids %v at width %d, want %v at %d", got.IDs(), got.Width, want.IDs(), want.Width)
	}
	wrong, area := 0, 0
	for i, id := range want.Pix {
		if area += int(min(id, 1)); got.Pix[i] != id {
			wrong++
		}
	}
	if float64(wrong) > slack*float64(area) {
		t.Errorf("%d pixels differ, on objects of %d", wrong, area)
	}
	return got
}

type form struct {
	name   string
	file   []byte
	slack  float64
	ownIDs bool
}

func expectForms(t *testing.T, want *mask.Labels, forms []form) {
	t.Helper()
	for _, f := range forms {
		t.Run(f.name, func(t *testing.T) {
			if got := expect(t, f.file, want, f.slack); got.OwnIDs != f.ownIDs {
				t.Errorf("OwnIDs is %t", got.OwnIDs)
			}
		})
	}
}
