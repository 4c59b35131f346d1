// Package stills reads datasets of annotated photographs: COCO JSON, and folders of images with masks or YOLO labels. It holds
// only an index, and reads pixels and outlines when asked.
package stills

import (
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"strings"

	"github.com/physeg/physeg/mask"
)

// ErrLayout means that a path holds no stills in a known layout.
var ErrLayout = errors.New("neither a COCO JSON file nor a folder of images and masks")

// Crowd labels the pixels of objects that the annotation does not tell apart.
const Crowd = mask.MaxID + 1

// Still is a picture and its instances.
type Still struct {
	Image *image.RGBA
	// Labels numbers the instances, and may hold Crowd.
	Labels *mask.Labels
	// Binary says that the mask only parts objects from background, so that instance 1 may be several things.
	Binary bool
	// Polygons says that the outlines are polygons, which follow an edge only roughly.
	Polygons bool
}

// Set is one split of a dataset. It is safe for concurrent use.
type Set interface {
	// Len is at least 1.
	Len() int
	// Path is that of picture i.
	Path(i int) string
	// Read decodes picture i. Its errors name the file at fault.
	Read(i int) (*Still, error)
}

// Open indexes a COCO JSON file, or a split such as "train" of a folder. A file, or a folder that is not divided, is
// opened whatever the split.
func Open(path, split string) (Set, error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such folder or file; check the path", path)
	} else if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		if !strings.EqualFold(filepath.Ext(path), ".json") {
			return nil, fmt.Errorf("%s: %w", path, ErrLayout)
		}
		return openCOCO(path)
	}
	for _, name := range []string{split, ""} {
		if images, masks := findFolders(path, name, masksFolder); images != "" {
			return openFolders(images, masks)
		}
		if files := findCOCO(path, name); len(files) > 1 {
			return nil, fmt.Errorf("%s and %s could both be meant; give the path of one", files[0], files[1])
		} else if len(files) == 1 {
			return openCOCO(files[0])
		}
		if images, labels := findFolders(path, name, labelsFolder); images != "" {
			return openYOLO(images, labels)
		}
	}
	return nil, fmt.Errorf("%s: %w, for the split %q", path, ErrLayout, split)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
