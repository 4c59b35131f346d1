package maskfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/x448/float16"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/limits"
)

const (
	npyMagic = "\x93NUMPY"
	// maxPlanes bounds the masks in a file.
	maxPlanes = 1 << 16
)

var (
	errNPYHeader = errors.New("its NumPy header is damaged; save it again with numpy.save")
	errNPYType   = errors.New("its array holds Python objects, text or records; " +
		"save the mask alone, as booleans or numbers")
	errNoPlane = errors.New("a mask has the shape (height, width), or one more axis for several masks")

	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([biuf][1248])['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	// npyLength leaves out the L that Python 2 put after a number.
	npyLength = regexp.MustCompile(`\d+`)
)

func isNPY(data []byte) bool { return bytes.HasPrefix(data, []byte(npyMagic)) }

// axis is one dimension of an array. Its stride counts bytes.
type axis struct{ length, stride int }

// array views the data of an .npy file. The package npyio is no use here: it panics on a header that is cut short,
// allocates whatever one claims, and unpickles objects.
type array struct {
	data []byte
	axes []axis
	// kind is NumPy's letter for the type of an item, and width its bytes.
	kind      byte
	width     int
	bigEndian bool
}

// splitNPY parts the header's text from the items.
func splitNPY(data []byte) (header, items []byte, err error) {
	const versionAt, lengthAt = len(npyMagic), len(npyMagic) + 2
	if len(data) < lengthAt+4 {
		return nil, nil, errNPYHeader
	}
	length, rest := uint64(binary.LittleEndian.Uint32(data[lengthAt:])), data[lengthAt+4:]
	if data[versionAt] == 1 {
		length, rest = uint64(binary.LittleEndian.Uint16(data[lengthAt:])), data[lengthAt+2:]
	}
	if length > uint64(len(rest)) {
		return nil, nil, errNPYHeader
	}
	return rest[:length], rest[length:], nil
}

func parseNPY(data []byte) (*array, error) {
	header, items, err := splitNPY(data)
	if err != nil {
		return nil, err
	}
	itemType, order, shape := npyType.FindSubmatch(header), npyOrder.FindSubmatch(header), npyShape.FindSubmatch(header)
	if order == nil || shape == nil {
		return nil, errNPYHeader
	}
	if itemType == nil || string(itemType[2]) == "f1" {
		return nil, errNPYType
	}
	a := &array{data: items, kind: itemType[2][0], width: int(itemType[2][1] - '0')}
	a.bigEndian = string(itemType[1]) == ">"
	const maxAxes = 64 // as in NumPy
	for _, digits := range npyLength.FindAll(shape[1], maxAxes) {
		length, err := strconv.Atoi(string(digits))
		if err != nil {
			return nil, errNPYHeader
		}
		a.axes = append(a.axes, axis{length: length})
	}
	return a, a.setStrides(string(order[1]) == "True")
}

// setStrides also checks that the data holds all the items.
func (a *array) setStrides(firstAxisFastest bool) error {
	stride := a.width
	for k := range a.axes {
		if !firstAxisFastest {
			k = len(a.axes) - 1 - k
		}
		if a.axes[k].length == 0 {
			return ErrEmpty
		}
		if a.axes[k].length > len(a.data)/stride {
			return errors.New("its array is cut short; save or copy it again")
		}
		a.axes[k].stride = stride
		stride *= a.axes[k].length
	}
	return nil
}

// item reads the number that starts at a byte.
func (a *array) item(offset int) float64 {
	var bits uint64
	for i, b := range a.data[offset:][:a.width] {
		if a.bigEndian {
			i = a.width - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch spare := 64 - 8*a.width; {
	case a.kind == 'i':
		return float64(int64(bits<<spare) >> spare)
	case a.kind != 'f':
		return float64(bits)
	case a.width == 2:
		return float64(float16.Frombits(uint16(bits)).Float32())
	case a.width == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// layout drops spare axes of length 1. Of three that are left, the shorter of the first and last counts the planes.
func (a *array) layout() (planes, rows, columns axis, err error) {
	axes := slices.Clone(a.axes)
	for len(axes) > 2 && slices.ContainsFunc(axes, isSpare) {
		spare := slices.IndexFunc(axes, isSpare)
		axes = slices.Delete(axes, spare, spare+1)
	}
	switch {
	case len(axes) == 2:
		return axis{length: 1}, axes[0], axes[1], nil
	case len(axes) != 3:
		return planes, rows, columns, fmt.Errorf("its array has %d axes: %w", len(axes), errNoPlane)
	case axes[2].length < axes[0].length:
		return axes[2], axes[0], axes[1], nil
	}
	return axes[0], axes[1], axes[2], nil
}

func isSpare(a axis) bool { return a.length == 1 }

// npyPages also gives the size of a page.
func npyPages(data []byte) (pages []Page, size image.Point, err error) {
	a, err := parseNPY(data)
	if err != nil {
		return nil, size, err
	}
	planes, rows, columns, err := a.layout()
	if err = cmp.Or(err, limits.CheckSize(columns.length, rows.length)); err != nil {
		return nil, size, err
	}
	if planes.length > maxPlanes {
		return nil, size, fmt.Errorf("its array is past the limit of %d masks; save fewer of them", maxPlanes)
	}
	size = image.Pt(columns.length, rows.length)
	channels := make([]numbers, planes.length)
	for k := range channels {
		channels[k] = numbers{size: size, bits: 8 * a.width, at: func(i int) float64 {
			return a.item(k*planes.stride + i/columns.length*rows.stride + i%columns.length*columns.stride)
		}}
		pages = append(pages, newPage(imagefile.Upright, channels[k].find))
	}
	if a.isPicture(planes) {
		find := func() (*Mask, error) { return fromImage(pictureOf(channels), false) }
		pages = []Page{newPage(imagefile.Upright, find)}
	}
	return pages, size, nil
}

// isPicture tells RGB and RGBA from three or four masks of 0 and 1.
func (a *array) isPicture(planes axis) bool {
	return a.kind == 'u' && a.width == 1 && planes == a.axes[len(a.axes)-1] &&
		(planes.length == 3 || planes.length == 4) && slices.Max(a.data) > 1
}

func pictureOf(channels []numbers) image.Image {
	size := channels[0].size
	picture := image.NewNRGBA(image.Rectangle{Max: size})
	for i := range size.X * size.Y {
		c := [4]uint8{3: math.MaxUint8}
		for k, channel := range channels {
			c[k] = uint8(channel.at(i))
		}
		picture.SetNRGBA(i%size.X, i/size.X, color.NRGBA{R: c[0], G: c[1], B: c[2], A: c[3]})
	}
	return picture
}
