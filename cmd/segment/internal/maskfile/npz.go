package maskfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/media/limits"
)

const (
	zipMagic = "PK\x03\x04"
	// maxUnzipped bounds the bytes of all the arrays in an .npz file.
	maxUnzipped = 8 * limits.MaxPixels
)

// maskNames match what programs call their masks, the surest first.
var maskNames = []*regexp.Regexp{regexp.MustCompile(`(?i)^masks?$`), regexp.MustCompile(`(?i)mask|seg|label`)}

func isNPZ(data []byte) bool { return bytes.HasPrefix(data, []byte(zipMagic)) }

// zipped is an array of an archive that has planes of numbers.
type zipped struct {
	name  string
	size  image.Point
	pages []Page
}

// npzPages gives the pages of an archive's masks, and leaves out the boxes, scores and pictures beside them.
func npzPages(data []byte, fits func(image.Point) bool, note func(string)) ([]Page, error) {
	arrays, names, err := unzip(data)
	if err != nil {
		return nil, err
	}
	prefer := func(test func(zipped) bool) {
		if slices.ContainsFunc(arrays, test) {
			arrays = slices.DeleteFunc(arrays, func(a zipped) bool { return !test(a) })
		}
	}
	prefer(func(a zipped) bool { return fits(a.size) })
	for _, pattern := range maskNames {
		prefer(func(a zipped) bool { return pattern.MatchString(a.name) })
	}
	var pages []Page
	for _, a := range arrays {
		pages, names[a.name] = append(pages, a.pages...), true
	}
	if len(pages) == 0 {
		return nil, fmt.Errorf("the archive holds no mask: %w", errNoPlane)
	}
	var others []string
	for name, used := range names {
		if !used {
			others = append(others, name)
		}
	}
	if len(others) > 0 {
		note(fmt.Sprintf("left out %d of its arrays as not masks, such as %q", len(others), slices.Min(others)))
	}
	return pages, nil
}

// unzip also gives the names of all the arrays.
func unzip(data []byte) (arrays []zipped, names map[string]bool, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, fmt.Errorf("the archive is damaged (%w); save it again with numpy.savez", err)
	}
	names = map[string]bool{}
	left, planes := uint64(maxUnzipped), 0
	for _, file := range archive.File {
		name, isArray := strings.CutSuffix(file.Name, ".npy")
		if !isArray {
			return nil, nil, fmt.Errorf("the archive holds %q, which is not a NumPy array; "+
				"unpack it, and give the folder", name)
		}
		if file.UncompressedSize64 > left || planes > maxPlanes {
			return nil, nil, fmt.Errorf("its arrays are past the limit of %d MB or %d masks; save fewer of them",
				maxUnzipped>>20, maxPlanes)
		}
		left, names[name] = left-file.UncompressedSize64, false
		pages, size, err := zippedPages(file)
		if err == nil {
			arrays, planes = append(arrays, zipped{name, size, pages}), planes+len(pages)
		} else if !errors.Is(err, errNoPlane) && !errors.Is(err, errNPYType) && !errors.Is(err, ErrEmpty) {
			return nil, nil, fmt.Errorf("%q: %w", name, err)
		}
	}
	return arrays, names, nil
}

func zippedPages(file *zip.File) ([]Page, image.Point, error) {
	reader, err := file.Open()
	if err != nil {
		return nil, image.Point{}, err
	}
	defer func() { _ = reader.Close() }()
	data, err := io.ReadAll(reader) // package zip gives no more than the stated size
	if err != nil {
		return nil, image.Point{}, err
	}
	if !isNPY(data) {
		return nil, image.Point{}, errNPYHeader
	}
	return npyPages(data)
}
