package tiff

import (
	"slices"
	"strings"
)

// The axes along which pages can run, by OME's letters for them. A sequence is an axis that the file gives no meaning.
const channelAxis, sliceAxis, timeAxis, sequenceAxis = 'C', 'Z', 'T', 'I'

type axis struct {
	name   byte
	length int
}

func newAxis(name byte, length int) axis {
	return axis{name: name, length: max(1, min(length, maxPages))}
}

func isSpare(a axis) bool { return a.length <= 1 }

// inOrder sorts axes as their letters come in a text.
func inOrder(axes []axis, letters string) []axis {
	slices.SortStableFunc(axes, func(a, b axis) int {
		return strings.IndexByte(letters, a.name) - strings.IndexByte(letters, b.name)
	})
	return axes
}

// count gives the pages that the axes span, or one past maxPages if there are more.
func count(axes []axis) int {
	pages := 1
	for _, a := range axes {
		pages = min(maxPages+1, pages*a.length)
	}
	return pages
}

// Stack says how a file's pages make up frames: each has some channels, and each of those some slices in depth.
type Stack struct {
	Frames, Channels, Slices int
	// Timed means that the file itself says that the frames are times.
	Timed bool
	// Unused counts the pages that belong to no frame, such as those of an OME file's further series.
	Unused int
	// Missing counts the pages that the description states but the file lacks.
	Missing int
	// FirstChannel and FirstSlice place a file within an OME set of several.
	FirstChannel, FirstSlice int

	// alongChannels means that the description has no axis but the channels.
	alongChannels                     bool
	frameStep, channelStep, sliceStep int
	// order, if it is set, gives the page at each place along the axes.
	order []int
}

// AsOneOfMany reads a file that is one of a series: there a few channels are the colours of one frame.
func (s Stack) AsOneOfMany() Stack {
	if s.alongChannels && s.Frames <= mostChannels {
		s.Frames, s.Channels, s.channelStep = 1, s.Frames, s.frameStep
	}
	return s
}

// Page gives the index of a page.
func (s Stack) Page(frame, channel, slice int) int {
	place := frame*s.frameStep + channel*s.channelStep + slice*s.sliceStep
	if s.order != nil {
		return s.order[place]
	}
	return place
}

// Stack follows the description that ImageJ, OME-TIFF or tifffile wrote. Without one, each page is a frame. Frames run
// along time; failing that along depth, and failing that along the channels, which is where plain stacks often end up.
//
// The file's name, if it is known, finds its place in an OME set. An error means that the pages' order is in doubt.
func (f *File) Stack(name string) (s Stack, err error) {
	switch s = arrange(nil, f.Pages()); {
	case isImageJ(f.description):
		s = arrange(imageJAxes(f.description), f.Pages())
	case strings.HasPrefix(f.description, "{"):
		s, err = f.shapedStack()
	case strings.Contains(f.description, "<OME") || strings.Contains(f.description, ":OME"):
		s, err = f.omeStack(name)
	}
	if err != nil && f.Pages() == 1 {
		return arrange(nil, 1), nil
	}
	return s, err
}

// arrange lays that many pages along axes, which come fastest first and each at most once.
func arrange(axes []axis, pages int) Stack {
	plain := Stack{Frames: pages, Channels: 1, Slices: 1, frameStep: 1}
	if axes = slices.DeleteFunc(slices.Clone(axes), isSpare); len(axes) == 0 || count(axes) > maxPages {
		return plain
	}
	along := slices.MaxFunc(axes, func(a, b axis) int { return rank(a.name) - rank(b.name) }).name
	s, step := Stack{Channels: 1, Slices: 1, Timed: along == timeAxis, alongChannels: along == channelAxis}, 1
	for _, a := range axes {
		switch a.name {
		case along:
			s.Frames, s.frameStep = a.length, step
		case channelAxis:
			s.Channels, s.channelStep = a.length, step
		default:
			s.Slices, s.sliceStep = a.length, step
		}
		step *= a.length
	}
	s.Unused, s.Missing = max(0, pages-step), max(0, step-pages)
	// A recording that was stopped early, or split over several files, keeps the frames that are whole.
	if last := s.Page(0, s.Channels-1, s.Slices-1); last < pages {
		s.Frames = min(s.Frames, (pages-1-last)/s.frameStep+1)
		return s
	}
	plain.Missing = s.Missing
	return plain
}

func rank(name byte) int {
	return slices.Index([]byte{channelAxis, sliceAxis, sequenceAxis, timeAxis}, name)
}
