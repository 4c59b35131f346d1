package training

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
)

// collage pastes objects of the donor, which may be the still itself, against one of the still's. Most photographs with
// careful masks show one object alone, and would teach that whatever stands out is what was clicked.
func collage(rng *rand.Rand, still, donor *stills.Still) {
	const mostCopies = 3
	hosts, guests := instancesOf(still), instancesOf(donor)
	if len(hosts) == 0 || len(guests) == 0 {
		return
	}
	host := pick(rng, hosts)
	// The donor is copied, so that what is pasted is not cut out again.
	pixels := *donor.Image
	pixels.Pix = slices.Clone(pixels.Pix)
	picture := plane.NewPicture(&pixels)
	labels := &mask.Labels{Width: donor.Labels.Width, Height: donor.Labels.Height, Pix: slices.Clone(donor.Labels.Pix)}
	id := int(hosts[len(hosts)-1].id)
	for range 1 + rng.IntN(mostCopies) {
		guest := pick(rng, guests)
		// An object that the frame cuts would show a straight edge.
		if id++; id < stills.Crowd && (guest.box.In(donor.Image.Rect.Inset(1)) || chance(rng, 0.3)) {
			paste(rng, still, uint8(id), plane.BoxOf(host.box), cutout{picture, labels, guest})
		}
	}
}

// cutout is an instance and the picture that it is in.
type cutout struct {
	picture *plane.Picture
	labels  *mask.Labels
	instance
}

// paste puts a cut-out beside a box, in front of the still's objects or behind them.
func paste(rng *rand.Rand, still *stills.Still, id uint8, host plane.Box, c cutout) {
	const mostEnlargement, mostTint = 2, 20
	from := plane.BoxOf(c.box).Grow(1)
	scale := min(ratio(rng, 0.45, 1.1)*host.Size()/from.Size(), mostEnlargement)
	w := mask.Window{X: from.X0, Y: from.Y0, Step: 1 / scale}
	w.Width, w.Height = int(from.Width()*scale)+2, int(from.Height()*scale)+2
	rgb, cover := c.picture.Crop(w), smoothCover(c.labels, c.id, w)

	x, y := host.Centre()
	x += pick(rng, []float64{-1, 1}) * between(rng, 0.25, 0.5) * (host.Width() + float64(w.Width))
	y += between(rng, -0.35, 0.35) * host.Height()
	corner := image.Pt(int(x)-w.Width/2, int(y)-w.Height/2)
	mirrored, behind := chance(rng, 0.5), chance(rng, 0.6)
	var tint [3]float32
	for channel := range tint {
		tint[channel] = float32(between(rng, -mostTint, mostTint) / 2)
	}
	for i, share := range cover.Pix {
		at := corner.Add(image.Pt(i%w.Width, i/w.Width))
		if mirrored {
			at.X = corner.X + w.Width - 1 - i%w.Width
		}
		if share == 0 || !at.In(still.Image.Rect) {
			continue
		}
		label := &still.Labels.Pix[at.Y*still.Labels.Width+at.X]
		if behind && *label != 0 {
			continue
		}
		if share > 0.5 {
			*label = id
		}
		pixel := still.Image.Pix[still.Image.PixOffset(at.X, at.Y):][:len(tint)]
		for channel, under := range pixel {
			over := plane.Clamp(128*rgb.Data[3*i+channel]+127+tint[channel], 0, math.MaxUint8)
			pixel[channel] = uint8(float32(under) + min(share, 1)*(over-float32(under)))
		}
	}
}
