package tiff

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// mostChannels is the longest axis that passes for channels where nothing says what it is.
const mostChannels = 4

// shaped is the array that tifffile's description states.
type shaped struct {
	// axes are those that run along pages, the slowest first.
	axes []axis
	// inSamples means that one of them is stored as a pixel's samples, as tifffile does with any of length 3 or 4.
	inSamples bool
	// truncated means that only the first page has tags.
	truncated bool
}

// readShaped gives no axes for any other description.
func readShaped(description string, first *Page) (s shaped) {
	var array struct {
		Shape     []int
		Axes      string
		Truncated bool
	}
	if json.Unmarshal([]byte(description), &array) != nil {
		return s
	}
	var all []axis
	for i, length := range array.Shape {
		name := byte(sequenceAxis)
		if len(array.Axes) == len(array.Shape) && array.Axes[i] != 'Q' {
			name = array.Axes[i]
		}
		all = append(all, newAxis(name, length))
	}
	outer := slices.IndexFunc(all, func(a axis) bool { return a.name == 'Y' || a.name == 'X' })
	if outer < 0 {
		outer = outerAxes(all, first)
	}
	s.axes = slices.DeleteFunc(slices.Clone(all[:outer]), func(a axis) bool { return isSpare(a) || a.name == 'S' })
	s.truncated = array.Truncated
	// Planes of samples lie just outside a volume's slices.
	at := len(s.axes) - min(2, first.depth)
	hasColour := slices.Contains(all, axis{'S', first.samples})
	if first.planar && !hasColour && at >= 0 && s.axes[at].length == first.samples {
		if s.inSamples = true; s.axes[at].name == sequenceAxis && first.samples <= mostChannels {
			s.axes[at].name = channelAxis
		}
	}
	for _, name := range []byte{timeAxis, sliceAxis} {
		if last := (axis{name, first.samples}); !first.planar && !isSpare(last) && slices.Contains(all[outer:], last) {
			s.axes, s.inSamples = append(s.axes, last), true
		}
	}
	return s
}

// outerAxes counts the axes that are left when those of a page's rows are taken off the end.
func outerAxes(all []axis, first *Page) int {
	left := first.Size.X * first.Size.Y * first.samples / first.planes()
	for outer := len(all); outer > 0 && left%all[outer-1].length == 0; outer-- {
		if left /= all[outer-1].length; left == 1 {
			return outer - 1
		}
	}
	return 0
}

func (f *File) shapedStack() (Stack, error) {
	axes := slices.Clone(f.shaped.axes)
	isUnnamed := func(a axis) bool { return a.name == sequenceAxis }
	// A program that appends an array at a time leaves the shape of the first.
	if spanned := count(axes); f.Pages()%spanned == 0 && f.Pages() > spanned {
		if len(axes) == 1 && isUnnamed(axes[0]) {
			axes = nil
		} else if !slices.ContainsFunc(axes, func(a axis) bool { return a.name == timeAxis }) {
			axes = slices.Insert(axes, 0, newAxis(sequenceAxis, f.Pages()/spanned))
		}
	}
	if len(axes) == 1 && rank(axes[0].name) < 0 {
		axes[0].name = sequenceAxis
	}
	var names, lengths []string
	known := true
	for i := range axes {
		a := &axes[i]
		// Past the first, an axis without a name is taken for channels or slices only if it is the shorter.
		if i > 0 && isUnnamed(*a) && a.length < axes[0].length {
			if a.name = sliceAxis; a.length <= mostChannels && i == len(axes)-1 {
				a.name = channelAxis
			}
		}
		name := strings.Replace(string(a.name), string(sequenceAxis), string(timeAxis), 1)
		known = known && rank(a.name) >= 0 && !slices.Contains(names, name)
		names, lengths = append(names, name), append(lengths, fmt.Sprint(a.length))
	}
	if !known {
		return Stack{}, fmt.Errorf("its pages run along axes of %s, and any of them could be time, depth or channels; "+
			`save it with their names, as in metadata={"axes": "TZCYX"}`, strings.Join(lengths, " by "))
	}
	slices.Reverse(axes)
	return arrange(axes, f.Pages()), nil
}
