// Package maskfile finds the objects in a mask that a person made, however it was saved. Datasets, which follow a
// convention, are read by mask.ReadLabels instead.
package maskfile

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"slices"
	"strconv"

	"github.com/physeg/physeg/mask"
)

const (
	void = 255
	// smallID parts grey values that are ids, and look black, from those that were picked to be seen.
	smallID = 32
	// davisSlack is how far JPEG moves a flat colour. The first 64 DAVIS colours lie 64 apart.
	davisSlack, davisCoarseIDs = 24, 64
)

// ErrEmpty means that a page marks nothing.
var ErrEmpty = errors.New("the mask is empty: " +
	"paint the object white, or give it an id from 1 to 254, on black or on transparency")

var (
	errPhoto = errors.New("it looks like a photograph, not a mask: " +
		"save a PNG with each object in one flat colour, or a cut-out on transparency")
	errFaint = fmt.Errorf("%w; if it is only too faint to survive JPEG compression, save it as PNG", ErrEmpty)
	errMany  = fmt.Errorf("it has more than the limit of %d objects; split them over several runs", mask.MaxID)
)

// Mask is the objects of a file, upright.
type Mask struct {
	*mask.Labels
	// OwnIDs means that the file gave the ids. Otherwise the labels only count the objects from 1.
	OwnIDs bool
	// Colors names the objects of a coloured file without ids, such as "#ff0000", so that another file can refer to
	// them.
	Colors map[uint8]string
	Ground Ground
	// Notes tell the user how the file was taken.
	Notes []string

	// white is the label that Invert takes for the background.
	white uint8
}

// ValueName is what Colors calls an object that is known by a number which is not its id.
func ValueName(value int) string { return ValuePrefix + strconv.Itoa(value) }

// ValuePrefix starts every ValueName.
const ValuePrefix = "value "

// regions divides a picture: label 0 is the background, and label i has colors[i-1].
type regions struct {
	labels *mask.Labels
	colors []rgb
	// exact means that each region is exactly its colour, with no soft edge or noise.
	exact bool
	// onBlack means that the background is black, and neither transparent nor another colour.
	onBlack bool
	// washedOut means that some colours are only what JPEG left of them, and so are no ids.
	washedOut bool
}

func fromPixels(p *picture) (*Mask, error) {
	found, err := p.regions()
	if err != nil {
		return nil, err
	}
	return found.name(p)
}

func (p *picture) regions() (found regions, err error) {
	if p.opaque != nil {
		return p.layerRegions(), nil
	}
	background, stats := p.background(), p.survey()
	if !p.lossy && stats.crisp() {
		found = p.exactRegions(background, stats)
	} else {
		found, err = p.softRegions(background, stats)
	}
	found.onBlack = background == rgb{}
	return found, err
}

// name turns colours into ids, where the file follows a convention that has them.
func (r regions) name(p *picture) (*Mask, error) {
	allGrey := !slices.ContainsFunc(r.colors, func(c rgb) bool { return !c.isGrey(p.lossy) })
	ids, ok := r.davisIDs()
	if p.greyFile || !ok {
		ids, ok = r.greyIDs(p.bits)
		ok = ok && allGrey && !p.lossy
	}
	if ok {
		for i, label := range r.labels.Pix {
			if label != 0 {
				r.labels.Pix[i] = ids[label-1]
			}
		}
		m := &Mask{Labels: r.labels, OwnIDs: true}
		if allGrey && slices.Contains(r.colors, white) {
			m.Notes = []string{"255 is taken for void, beside its ids; if that is an object, give it a lower value"}
		}
		return m, nil
	}
	if len(r.colors) > mask.MaxID {
		return nil, errMany
	}
	m := &Mask{Labels: r.labels, Colors: map[uint8]string{}}
	if r.onBlack {
		m.findGround(r)
	}
	if allGrey && len(r.colors) == 1 {
		return m, nil
	}
	for i, c := range r.colors {
		m.Colors[uint8(i+1)] = fmt.Sprintf("#%02x%02x%02x", c[0], c[1], c[2])
		if allGrey && r.exact {
			m.Colors[uint8(i+1)] = ValueName(int(c[0]))
		}
	}
	return m, nil
}

// davisIDs gives each region's id, if all are in the DAVIS colours.
func (r regions) davisIDs() ([]uint8, bool) {
	ids := make([]uint8, len(r.colors))
	colored := slices.ContainsFunc(r.colors, func(c rgb) bool { return !c.isGrey(!r.exact) })
	if (!colored && !r.exact) || r.washedOut {
		return nil, false
	}
	for i, c := range r.colors {
		// Many DAVIS files show void as white.
		if colored && r.isNear(c, white) {
			continue
		}
		id := 1
		for ; id <= void; id++ {
			want := rgbOf(mask.Color(uint8(id)))
			if c == want || (r.isNear(c, want) && (id < davisCoarseIDs || id == void)) {
				break
			}
		}
		if id > void {
			return nil, false
		}
		ids[i] = uint8(id % void)
	}
	return ids, true
}

func (r regions) isNear(c, want rgb) bool {
	return c == want || (!r.exact && c.distance(want) <= davisSlack)
}

// greyIDs takes grey values as ids. White is void beside small ids; otherwise it is an object, and shows that the
// values were picked to be seen.
func (r regions) greyIDs(bits int) ([]uint8, bool) {
	if len(r.colors) == 0 {
		return nil, true
	}
	darkest, brightest := r.colors[0][0], r.colors[len(r.colors)-1][0]
	if darkest == 0 || (darkest >= smallID && (brightest == void || !r.exact)) {
		return nil, false
	}
	if brightest == void && r.exact && !canBeVoid(r.colors[len(r.colors)-2][0], bits) {
		return nil, false
	}
	ids := make([]uint8, len(r.colors))
	for i, c := range r.colors {
		ids[i] = c[0] % void
	}
	return ids, true
}

// canBeVoid judges 255 by the highest id beside it. Void is a custom of 8-bit files, which an array that was made from
// one may keep. Microscopy counts its objects on past 255, in 16 bits or more.
func canBeVoid(highest uint8, bits int) bool {
	if bits <= 8 {
		return highest < mask.MaxID
	}
	return bits > 16 && highest < smallID
}

// fromPalette takes the indices as ids, unless the palette only compresses a picture, as an optimiser's or a GIF's
// does.
func fromPalette(img *image.Paletted) (*Mask, error) {
	if isInvertedRamp(img.Palette) {
		return fromPixels(flatten(&image.Gray{Pix: img.Pix, Stride: img.Stride, Rect: img.Rect}, false))
	}
	size := img.Rect.Size()
	indices := mask.NewLabels(size.X, size.Y)
	var used [256]bool
	zeroAt := -1
	for i := range indices.Pix {
		index := img.Pix[i/size.X*img.Stride+i%size.X]
		if int(index) >= len(img.Palette) {
			return nil, errors.New("a pixel lies outside the palette; save it again as PNG")
		}
		if index == 0 {
			zeroAt = i
		}
		indices.Pix[i], used[index] = index%void, true
	}
	byIndex := &Mask{Labels: indices, OwnIDs: true}
	if isDAVIS(img.Palette, used) || (showsIndicesAlike(img.Palette, used) && isCrisp(indices)) {
		return byIndex, nil
	}
	p := flatten(img, false)
	found, err := p.regions()
	if err != nil {
		return nil, err
	}
	zeroIsBackground := zeroAt >= 0 && (found.labels.Pix[zeroAt] == 0 || p.pix[zeroAt] == p.borderColor())
	byColor, err := found.name(p)
	if err != nil || byColor.OwnIDs || !found.exact || !zeroIsBackground {
		return byColor, err
	}
	if plainWhite := len(byColor.Colors) == 0 && used[1]; plainWhite || len(indices.IDs()) == 0 {
		return byColor, nil
	}
	return byIndex, nil
}

// isInvertedRamp is true of ImageJ's inverting look-up table, which changes only how the values are shown.
func isInvertedRamp(palette color.Palette) bool {
	for index, entry := range palette {
		if level := void - uint8(index); straight(entry) != (color.NRGBA{R: level, G: level, B: level, A: void}) {
			return false
		}
	}
	return len(palette) == void+1
}

func isDAVIS(palette color.Palette, used [256]bool) bool {
	for index, entry := range palette[:min(len(palette), len(used))] {
		if c := straight(entry); used[index] && (rgb{c.R, c.G, c.B}) != rgbOf(mask.Color(uint8(index))) {
			return false
		}
	}
	return true
}

// showsIndicesAlike is true of a palette that was never meant to be looked at, and of some that were fitted to a
// photograph.
func showsIndicesAlike(palette color.Palette, used [256]bool) bool {
	seen := map[color.NRGBA]bool{}
	for index, entry := range palette[:min(len(palette), len(used))] {
		if !used[index] {
			continue
		}
		c := straight(entry)
		if seen[c] && c.A != 0 {
			return true
		}
		seen[c] = true
	}
	return false
}

// isCrisp reports whether the labels form solid regions, and not specks.
func isCrisp(labels *mask.Labels) bool {
	p := &picture{width: labels.Width, height: labels.Height, pix: make([]rgb, len(labels.Pix))}
	for i, id := range labels.Pix {
		p.pix[i] = rgbOf(mask.Color(id))
	}
	return p.survey().crisp()
}

// fromWideGrey reads 16 bits as small ids, as 8 bits stretched, as instance numbers such as 26001, or as a soft mask.
func fromWideGrey(img *image.Gray16, bits int) (*Mask, error) {
	const peak, stretch = 0xffff, 0x101
	size := img.Rect.Size()
	at := func(i int) uint16 { return img.Gray16At(img.Rect.Min.X+i%size.X, img.Rect.Min.Y+i/size.X).Y }
	p := &picture{width: size.X, height: size.Y, pix: make([]rgb, size.X*size.Y), greyFile: true}
	used := make([]bool, peak+1)
	for i := range p.pix {
		used[at(i)] = true
	}
	var values []uint16
	small, stretched := true, true
	for value, isUsed := range used {
		if isUsed && value != 0 {
			values = append(values, uint16(value))
			small, stretched = small && (value <= void || value == peak), stretched && value%stretch == 0
		}
	}
	fill := func(level func(uint16) uint8) {
		for i := range p.pix {
			v := level(at(i))
			p.pix[i] = rgb{v, v, v}
		}
	}
	if small = small && (!used[void] || !used[peak]); small || stretched {
		if used[void] {
			p.bits = bits
		}
		fill(func(value uint16) uint8 { return uint8(value) })
		return fromPixels(p)
	}
	if len(values) <= mask.MaxID {
		fill(func(value uint16) uint8 {
			rank, _ := slices.BinarySearch(values, value)
			return uint8(min(int(value), rank+1))
		})
		if stats := p.survey(); stats.crisp() {
			m := &Mask{Labels: p.exactRegions(rgb{}, stats).labels, Colors: map[uint8]string{}}
			for i, value := range values {
				m.Colors[uint8(i+1)] = ValueName(int(value))
			}
			return m, nil
		}
	}
	if countsInstances(values) {
		return nil, errMany
	}
	fill(func(value uint16) uint8 { return uint8(int(value) * void / int(values[len(values)-1])) })
	return fromPixels(p)
}

// countsInstances tells the rising numbers of too many objects from the levels of a soft mask, whose white is one less
// than a power of two.
func countsInstances(values []uint16) bool {
	last := int(values[len(values)-1])
	return len(values) > mask.MaxID && last <= 2*len(values) && last&(last+1) != 0
}
