package tiff

import (
	"encoding/json"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
)

// The axes along which pages can run, by OME's letters for them.
const channelAxis, sliceAxis, timeAxis = 'C', 'Z', 'T'

type axis struct {
	name   byte
	length int
}

// Stack says how a file's pages make up frames: each has some channels, and each of those some slices in depth.
type Stack struct {
	Frames, Channels, Slices int
	// Unused counts the pages that belong to no frame, such as those of an OME file's further series.
	Unused int
	// Missing counts the pages that the description states but the file lacks.
	Missing int

	// alongChannels means that the description has no axis but the channels.
	alongChannels                     bool
	frameStep, channelStep, sliceStep int
}

// AsOneOfMany reads a file that is one of a series: there a few channels are the colours of one frame.
func (s Stack) AsOneOfMany() Stack {
	const mostChannels = 4
	if s.alongChannels && s.Frames <= mostChannels {
		s.Frames, s.Channels, s.channelStep = 1, s.Frames, s.frameStep
	}
	return s
}

// Page gives the index of a page.
func (s Stack) Page(frame, channel, slice int) int {
	return frame*s.frameStep + channel*s.channelStep + slice*s.sliceStep
}

// Stack follows the description that ImageJ, OME-TIFF or tifffile wrote. Without one, each page is a frame. Frames run
// along time; failing that along depth, and failing that along the channels, which is where plain stacks often end up.
func (f *File) Stack() Stack {
	pages := f.Pages()
	plain := Stack{Frames: pages, Channels: 1, Slices: 1, frameStep: 1}
	axes := slices.DeleteFunc(describedAxes(f.description), func(a axis) bool { return a.length <= 1 })
	if len(axes) == 0 {
		return plain
	}
	along := slices.MaxFunc(axes, func(a, b axis) int { return rank(a.name) - rank(b.name) })
	s, step := Stack{Channels: 1, Slices: 1, alongChannels: along.name == channelAxis}, 1
	for _, a := range axes {
		switch a.name {
		case along.name:
			s.Frames, s.frameStep = a.length, step
		case channelAxis:
			s.Channels, s.channelStep = a.length, step
		default:
			s.Slices, s.sliceStep = a.length, step
		}
		if step *= a.length; step > maxPages {
			return plain
		}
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

func rank(name byte) int { return slices.Index([]byte{channelAxis, sliceAxis, timeAxis}, name) }

// describedAxes lists the axes, the fastest first and each at most once.
func describedAxes(description string) []axis {
	switch {
	case strings.HasPrefix(description, "ImageJ="):
		return imageJAxes(description)
	case strings.HasPrefix(description, "{"):
		return shapedAxes(description)
	case strings.Contains(description, "OME"):
		return omeAxes(description)
	}
	return nil
}

// contiguousPages counts the pages that a description states, if its writer may leave out their tags.
func contiguousPages(description string) int {
	if !strings.HasPrefix(description, "ImageJ=") {
		return 0
	}
	pages := 1
	for _, a := range describedAxes(description) {
		pages = min(maxPages, pages*max(1, a.length))
	}
	return pages
}

func newAxis(name byte, length int) axis {
	return axis{name: name, length: max(1, min(length, maxPages))}
}

func imageJAxes(description string) []axis {
	counts := map[string]int{}
	for line := range strings.Lines(description) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		counts[key], _ = strconv.Atoi(value) // other keys hold text
	}
	if max(counts["channels"], counts["slices"], counts["frames"]) <= 1 {
		return []axis{newAxis(timeAxis, counts["images"])}
	}
	return []axis{
		newAxis(channelAxis, counts["channels"]),
		newAxis(sliceAxis, counts["slices"]),
		newAxis(timeAxis, counts["frames"]),
	}
}

// omeAxes describes the first series.
func omeAxes(description string) []axis {
	var document struct {
		Series []struct {
			Order    string `xml:"DimensionOrder,attr"`
			Colours  int    `xml:"SizeC,attr"`
			Slices   int    `xml:"SizeZ,attr"`
			Times    int    `xml:"SizeT,attr"`
			Channels []struct {
				Samples int `xml:"SamplesPerPixel,attr"`
			} `xml:"Channel"`
		} `xml:"Image>Pixels"`
	}
	if xml.Unmarshal([]byte(description), &document) != nil || len(document.Series) == 0 {
		return nil
	}
	series := document.Series[0]
	if len(series.Channels) > 0 { // an RGB page counts as three
		series.Colours /= max(1, series.Channels[0].Samples)
	}
	axes := []axis{
		newAxis(channelAxis, series.Colours), newAxis(sliceAxis, series.Slices), newAxis(timeAxis, series.Times),
	}
	slices.SortStableFunc(axes, func(a, b axis) int {
		return strings.IndexByte(series.Order, a.name) - strings.IndexByte(series.Order, b.name)
	})
	return axes
}

// shapedAxes reads tifffile's JSON, if it names the axes.
func shapedAxes(description string) (axes []axis) {
	var array struct {
		Shape []int
		Axes  string
	}
	if json.Unmarshal([]byte(description), &array) != nil || len(array.Shape) != len(array.Axes) {
		return nil
	}
	names, _, _ := strings.Cut(strings.Replace(array.Axes, "SY", "Y", 1), "Y")
	for i, name := range slices.Backward([]byte(names)) {
		if rank(name) < 0 || strings.IndexByte(names, name) != i {
			return nil
		}
		axes = append(axes, newAxis(name, array.Shape[i]))
	}
	return axes
}
