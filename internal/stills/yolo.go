package stills

import (
	"errors"
	"fmt"
	"image"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/video"
)

const labelsFolder = "labels"

// yolo pairs pictures with Ultralytics' files of polygons. A picture without one shows nothing.
type yolo struct{ folders }

func openYOLO(imageFolder, labelFolder string) (Set, error) {
	images, err := picturesIn(imageFolder)
	if err != nil {
		return nil, err
	}
	var set yolo
	for _, name := range slices.Sorted(maps.Keys(images)) {
		if labels := filepath.Join(labelFolder, name+".txt"); isFile(labels) {
			set.folders = append(set.folders, pair{images[name], labels})
		}
	}
	if set.Len() == 0 {
		return nil, fmt.Errorf("no picture in %s has a .txt file of its name in %s; add them", imageFolder, labelFolder)
	}
	return set, nil
}

func (y yolo) Read(i int) (*Still, error) {
	picture, err := video.ReadImage(y.Path(i))
	if err != nil {
		return nil, err
	}
	path, size := y.folders[i].mask, picture.Rect.Size()
	data, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var instances [][]int32
	for n, line := range strings.Split(string(data), "\n") {
		if fields := strings.Fields(line); len(fields) > 0 {
			polygon, err := yoloPolygon(fields[1:], size)
			if err != nil {
				return nil, fmt.Errorf("%s, line %d: %w; mend or remove it", path, n+1, err)
			}
			instances = append(instances, appendPolygon(nil, polygon, size))
		}
	}
	still := &Still{Image: picture, Polygons: true}
	still.paint(nil, instances)
	return still, nil
}

// yoloPolygon reads coordinates that are shares of the picture's sides.
func yoloPolygon(fields []string, size image.Point) (polygon []float64, _ error) {
	const leastCoordinates = 6
	if len(fields) < leastCoordinates || len(fields)%2 != 0 {
		return nil, errors.New("it is not a class and a polygon, and a box alone will not do")
	}
	for i, field := range fields {
		share, err := strconv.ParseFloat(field, 64)
		if err != nil || !(share > -1 && share < 2) {
			return nil, fmt.Errorf("%q is not a share of the picture's side", field)
		}
		polygon = append(polygon, share*float64([]int{size.X, size.Y}[i%2]))
	}
	return polygon, nil
}
