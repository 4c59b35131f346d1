package tiff

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// omeDocument is the part of OME-XML that says where the pages belong.
type omeDocument struct {
	UUID       string      `xml:"UUID,attr"`
	Series     []omeSeries `xml:"Image>Pixels"`
	BinaryOnly *struct{}
}

type omeSeries struct {
	Order    string `xml:"DimensionOrder,attr"`
	Colours  int    `xml:"SizeC,attr"`
	Slices   int    `xml:"SizeZ,attr"`
	Times    int    `xml:"SizeT,attr"`
	Channels []struct {
		Samples int `xml:"SamplesPerPixel,attr"`
	} `xml:"Channel"`
	Runs []omeRun `xml:"TiffData"`
}

// omeRun places consecutive pages of a file.
type omeRun struct {
	Page    *int `xml:"IFD,attr"`
	Count   *int `xml:"PlaneCount,attr"`
	Channel int  `xml:"FirstC,attr"`
	Slice   int  `xml:"FirstZ,attr"`
	Time    int  `xml:"FirstT,attr"`
	File    struct {
		Name string `xml:"FileName,attr"`
		UUID string `xml:",chardata"`
	} `xml:"UUID"`
}

// omePlace is a page's channel, slice and time.
type omePlace [3]int

var omeNames = [len(omePlace{})]byte{channelAxis, sliceAxis, timeAxis}

func decodeCharset(label string, text io.Reader) (io.Reader, error) {
	charset, err := htmlindex.Get(label)
	if err != nil {
		return nil, err
	}
	return charset.NewDecoder().Reader(text), nil
}

// omeStack describes the first series that has pages in this file.
func (f *File) omeStack(name string) (Stack, error) {
	const remedy = "open it in Fiji, and save it as TIFF"
	var document omeDocument
	decoder := xml.NewDecoder(strings.NewReader(f.description))
	decoder.CharsetReader = decodeCharset
	if err := decoder.Decode(&document); err != nil {
		return Stack{}, fmt.Errorf("its OME-XML, which gives the order of its pages, cannot be read (%w); %s",
			err, remedy)
	}
	if document.BinaryOnly != nil {
		return Stack{}, errors.New("the order of its pages is given in another file of its OME set; " + remedy)
	}
	if len(document.Series) == 0 {
		return arrange(nil, f.Pages()), nil
	}
	isOwn := document.ownRuns(name)
	for _, series := range document.Series {
		if s, ok := series.stack(series.place(isOwn, f.Pages()), f.Pages()); ok {
			return s, nil
		}
	}
	return arrange(document.Series[0].axes(), f.Pages()), nil
}

// ownRuns tells the runs in this file from those in the others of its set.
func (d omeDocument) ownRuns(name string) func(omeRun) bool {
	files := map[string]bool{}
	for _, series := range d.Series {
		for _, run := range series.Runs {
			files[run.File.UUID+run.File.Name] = true
		}
	}
	return func(run omeRun) bool {
		uuid := strings.TrimSpace(run.File.UUID)
		if d.UUID != "" && uuid != "" && len(files) > 1 {
			return uuid == d.UUID
		}
		return len(files) == 1 || run.File.Name == "" || run.File.Name == name
	}
}

func (s omeSeries) axes() []axis {
	if len(s.Channels) > 0 { // an RGB page counts as three
		s.Colours /= max(1, s.Channels[0].Samples)
	}
	axes := []axis{newAxis(channelAxis, s.Colours), newAxis(sliceAxis, s.Slices), newAxis(timeAxis, s.Times)}
	return inOrder(axes, s.Order)
}

// place finds the page at each place that this file holds. It looks at no more pages than the file has.
func (s omeSeries) place(isOwn func(omeRun) bool, pages int) map[omePlace]int {
	axes, placed, left := s.axes(), map[omePlace]int{}, pages
	for _, run := range s.Runs {
		page, length := 0, pages
		if run.Page != nil {
			page, length = *run.Page, 1
		}
		if run.Count != nil {
			length = *run.Count
		}
		at, more := omePlace{run.Channel, run.Slice, run.Time}, isOwn(run)
		for ; more && length > 0 && left > 0 && page >= 0 && page < pages; page, length, left = page+1, length-1, left-1 {
			placed[at] = page
			more = at.advance(axes)
		}
	}
	return placed
}

// advance moves to the next place, and reports whether there is one.
func (p *omePlace) advance(axes []axis) bool {
	for _, a := range axes {
		at := &p[slices.Index(omeNames[:], a.name)]
		if *at++; *at < a.length {
			return true
		}
		*at = 0
	}
	return false
}

// stack keeps the times that have every channel and slice that any has.
func (s omeSeries) stack(placed map[omePlace]int, pages int) (stack Stack, ok bool) {
	channels, depths, perTime := map[int]bool{}, map[int]bool{}, map[int]int{}
	for at := range placed {
		channels[at[0]], depths[at[1]] = true, true
		perTime[at[2]]++
	}
	whole := len(channels) * len(depths)
	places := slices.Collect(maps.Keys(placed))
	places = slices.DeleteFunc(places, func(at omePlace) bool { return perTime[at[2]] < whole })
	if len(places) == 0 {
		return stack, false
	}
	slices.SortFunc(places, func(a, b omePlace) int {
		return cmp.Or(cmp.Compare(a[2], b[2]), cmp.Compare(a[1], b[1]), cmp.Compare(a[0], b[0]))
	})
	axes := []axis{{channelAxis, len(channels)}, {sliceAxis, len(depths)}, {timeAxis, len(places) / whole}}
	stack = arrange(axes, len(places))
	for _, at := range places {
		stack.order = append(stack.order, placed[at])
	}
	stack.FirstChannel, stack.FirstSlice = places[0][0], places[0][1]
	stack.Unused, stack.Missing = pages-len(placed), max(0, count(s.axes())-len(placed))
	return stack, true
}
