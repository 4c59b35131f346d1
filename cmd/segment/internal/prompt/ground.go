package prompt

import (
	"errors"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
)

var errEitherGround = errors.New("its white part reaches so far around the edge that either white or black may be " +
	"the object; save the object as 1 on 0, or on transparency")

// grounds counts the black and white masks of one prompt by how they look, so that all are read the same way.
type grounds struct {
	counts map[maskfile.Ground]int
	// settled, unless it is Stated, overrules each mask's own.
	settled maskfile.Ground
}

func newGrounds() *grounds { return &grounds{counts: map[maskfile.Ground]int{}} }

// apply inverts a mask that is on white.
func (g *grounds) apply(m *maskfile.Mask, note func(string)) {
	ground := m.Ground
	if g.counts[ground]++; g.settled != maskfile.Stated && ground != maskfile.Stated {
		ground = g.settled
	}
	if ground == maskfile.OnWhite {
		m.Invert()
		note("white lies around the edge, so the dark part is marked; to mark the white part, save it as 1 on 0")
	}
}

// settle follows the majority, and reports whether any mask was read the other way.
func (g *grounds) settle() (again bool, err error) {
	black, either, white := g.counts[maskfile.OnBlack], g.counts[maskfile.OnEither], g.counts[maskfile.OnWhite]
	switch {
	case white > black:
		g.settled = maskfile.OnWhite
		return black+either > 0, nil
	case black == 0 && either > 0:
		return false, errEitherGround
	}
	g.settled = maskfile.OnBlack
	return white > 0, nil
}
