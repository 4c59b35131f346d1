package maskfile

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/physeg/physeg/mask"
)

const (
	// What holds sureShare of a picture's edge is its background. Past doubtShare it may be, or may be a large object.
	sureShare, doubtShare = 2.0 / 3, 0.55
	// nearWhite is the darkest grey that passes for white paper.
	nearWhite = 200
)

// Ground says which of black and white looks like the background, in a picture that has both and no ids.
type Ground int

// The grounds. Every mask is first read as if it were on black.
const (
	// Stated means that the file leaves no such choice.
	Stated Ground = iota
	OnBlack
	OnEither
	OnWhite
)

// groundOf judges a label as if it were the white one.
func groundOf(labels *mask.Labels, label uint8) Ground {
	edge := slices.Concat(labels.Pix[:labels.Width], labels.Pix[len(labels.Pix)-labels.Width:])
	for row := range slices.Chunk(labels.Pix, labels.Width) {
		edge = append(edge, row[0], row[len(row)-1])
	}
	switch share := float64(bytes.Count(edge, []byte{label})) / float64(len(edge)); {
	case share >= sureShare:
		return OnWhite
	case share > doubtShare:
		return OnEither
	}
	return OnBlack
}

// HoldsEdge reports whether a label has enough of the edge to be the background.
func HoldsEdge(labels *mask.Labels, label uint8) bool { return groundOf(labels, label) == OnWhite }

// findGround is for regions that were found on black.
func (m *Mask) findGround(r regions) {
	for i, c := range r.colors {
		if c.isGrey(!r.exact) && c[0] >= nearWhite {
			m.white = uint8(i + 1)
		}
	}
	if m.white != 0 {
		m.Ground = groundOf(m.Labels, m.white)
	}
}

// Invert makes white the background and black an object. The mask's Ground must not be Stated.
func (m *Mask) Invert() {
	for i, label := range m.Pix {
		if label == 0 || label == m.white {
			m.Pix[i] = m.white - label
		}
	}
	if m.Colors[m.white] != "" {
		m.Colors[m.white] = ValueName(0)
	}
}

// clearBackground finds the background of a mask that labels every pixel, as ilastik's do.
func (m *Mask) clearBackground() error {
	if bytes.IndexByte(m.Pix, 0) >= 0 {
		return nil
	}
	ids := m.IDs()
	for _, id := range ids {
		name := m.Colors[id]
		if m.OwnIDs {
			name = ValueName(int(id))
		}
		switch groundOf(m.Labels, id) {
		case OnEither:
			return fmt.Errorf("no pixel is 0, and %s may be the background or an object; set the background to 0", name)
		case OnWhite:
			m.Pix, m.Ground = bytes.ReplaceAll(m.Pix, []byte{id}, []byte{0}), Stated
			m.Notes = append(m.Notes, fmt.Sprintf("no pixel is 0, so %s, around the edge, is the background", name))
			return nil
		}
	}
	return nil
}
