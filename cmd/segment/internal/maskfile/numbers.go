package maskfile

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"

	"github.com/physeg/physeg/mask"
)

// numbers is a mask whose samples may be of any type and range.
type numbers struct {
	size image.Point
	bits int
	// at counts the samples row by row.
	at func(i int) float64
}

// value takes NaN, which marks missing data, for background.
func (n numbers) value(i int) float64 {
	if value := n.at(i); !math.IsNaN(value) {
		return value
	}
	return 0
}

// find reads whole numbers as the levels of a grey picture, and any others as one object's probabilities or logits.
func (n numbers) find() (*Mask, error) {
	var low, high float64
	whole := true
	for i := range n.size.X * n.size.Y {
		value := n.value(i)
		low, high, whole = min(low, value), max(high, value), whole && value == math.Trunc(value)
	}
	// Enlarging a mask of probabilities overshoots 0 a little.
	const undershoot = -0.25
	switch {
	case whole && low < 0 && n.mayCountFromZero():
		return nil, errors.New("negative numbers lie around its edge, so 0 may be an object or the background; " +
			"save the background as 0, and the objects from 1")
	case whole && high <= math.MaxUint16:
		return fromWideGrey(n.grey(), n.bits)
	case whole:
		return n.instances()
	case low < undershoot*max(high, 1):
		return n.above(0), nil
	case n.isMostlyGrey(max(high, 1)):
		return nil, errPhoto
	}
	return n.above(max(high, 1) / 2), nil
}

// mayCountFromZero is true of labels such as a clustering gives: from 0, on a background of -1.
func (n numbers) mayCountFromZero() bool {
	labelled := n.above(-1)
	return HoldsEdge(labelled.Labels, 0) && !bytes.Equal(labelled.Pix, n.above(0).Pix)
}

// isMostlyGrey tells a photograph from probabilities, of which most lie near 0 or the peak.
func (n numbers) isMostlyGrey(peak float64) bool {
	const near = 0.2
	grey, all := 0, n.size.X*n.size.Y
	for i := range all {
		if share := n.value(i) / peak; share > near && share < 1-near {
			grey++
		}
	}
	return grey > all/2
}

// grey takes negative numbers, which tools use for "not labelled", for background.
func (n numbers) grey() *image.Gray16 {
	grey := image.NewGray16(image.Rectangle{Max: n.size})
	for i := range n.size.X * n.size.Y {
		grey.SetGray16(i%n.size.X, i/n.size.X, color.Gray16{Y: uint16(max(n.value(i), 0))})
	}
	return grey
}

// instances makes an object of each positive value.
func (n numbers) instances() (*Mask, error) {
	labelOf := map[float64]uint8{}
	m := &Mask{Labels: mask.NewLabels(n.size.X, n.size.Y), Colors: map[uint8]string{}}
	for i := range m.Pix {
		if value := n.value(i); value > 0 {
			labelOf[value] = 0
		}
		if len(labelOf) > mask.MaxID {
			return nil, errMany
		}
	}
	for i, value := range slices.Sorted(maps.Keys(labelOf)) {
		labelOf[value] = uint8(i + 1)
		m.Colors[uint8(i+1)] = ValueName(int(min(value, 1<<62)))
	}
	for i := range m.Pix {
		m.Pix[i] = labelOf[n.value(i)]
	}
	return m, nil
}

func (n numbers) above(threshold float64) *Mask {
	labels := mask.NewLabels(n.size.X, n.size.Y)
	for i := range labels.Pix {
		if n.value(i) > threshold {
			labels.Pix[i] = 1
		}
	}
	return &Mask{Labels: labels}
}
