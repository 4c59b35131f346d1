package stills

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/video"
)

// coco indexes a COCO instances file. The annotations stay in the file until their picture is read.
type coco struct {
	file, folder string
	pictures     []cocoPicture
}

type cocoPicture struct {
	// ID is a number or a string.
	ID            any    `json:"id"`
	FileName      string `json:"file_name"`
	Width, Height int

	annotations []span
}

// span is where a JSON value lies in the file.
type span struct{ offset, length int64 }

// findCOCO lists the JSON files that may be a split's, as COCO, CVAT and Roboflow name them.
func findCOCO(root, split string) (files []string) {
	for _, folder := range []string{root, filepath.Join(root, "annotations"), filepath.Join(root, split)} {
		entries, _ := os.ReadDir(folder) // a folder that is not there has none
		for _, entry := range entries {
			name := entry.Name()
			named := strings.HasPrefix(name, "instances_"+split) && strings.HasSuffix(name, ".json") ||
				name == split+".json"
			inSplit := folder == filepath.Join(root, split) && (name == "_annotations.coco.json" ||
				name == "annotations.json")
			if path := filepath.Join(folder, name); (named || inSplit) && !slices.Contains(files, path) {
				files = append(files, path)
			}
		}
	}
	if split == "" && len(files) == 1 && !strings.Contains(filepath.Base(files[0]), "default") {
		// A lone instances_val.json is a split, and not the one that was asked for.
		files = slices.DeleteFunc(files,
			func(path string) bool { return strings.HasPrefix(filepath.Base(path), "instances_") })
	}
	return files
}

func openCOCO(path string) (Set, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	c := &coco{file: path}
	if c.pictures, err = indexCOCO(file); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if c.folder, err = findPictures(path, c.pictures[0].FileName); err != nil {
		return nil, err
	}
	for i := range c.pictures {
		if !isFile(c.Path(i)) {
			return nil, fmt.Errorf("%s lists %s, which is missing; add the picture, or remove its annotations",
				path, c.Path(i))
		}
	}
	return c, nil
}

// findPictures returns the folder near the JSON file that holds a picture.
func findPictures(file, picture string) (string, error) {
	here := filepath.Dir(file)
	split := strings.TrimPrefix(strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), "instances_")
	for _, root := range []string{here, filepath.Join(here, "..")} {
		for _, folder := range []string{split, filepath.Join(imagesFolder, split), imagesFolder, ""} {
			if isFile(filepath.Join(root, folder, picture)) {
				return filepath.Join(root, folder), nil
			}
		}
	}
	return "", fmt.Errorf("%s lists %s, which is not near it; put the pictures beside it, or in %q or %q",
		file, picture, split, imagesFolder)
}

func (c *coco) Len() int          { return len(c.pictures) }
func (c *coco) Path(i int) string { return filepath.Join(c.folder, c.pictures[i].FileName) }

func (c *coco) Read(i int) (*Still, error) {
	picture, err := video.ReadImage(c.Path(i))
	if err != nil {
		return nil, err
	}
	entry, size := c.pictures[i], picture.Rect.Size()
	if cmp.Or(entry.Width, size.X) != size.X || cmp.Or(entry.Height, size.Y) != size.Y {
		return nil, fmt.Errorf("%s is %d×%d but %s says %d×%d; use the pictures that were annotated",
			c.Path(i), size.X, size.Y, c.file, entry.Width, entry.Height)
	}
	annotations, err := c.readAnnotations(entry.annotations)
	if err != nil {
		return nil, fmt.Errorf("%s changed or cannot be read (%w); leave it as it is while it is in use", c.file, err)
	}
	still := &Still{Image: picture}
	if err := still.draw(annotations); err != nil {
		return nil, fmt.Errorf("%s: %w", c.file, err)
	}
	return still, nil
}

func (c *coco) readAnnotations(spans []span) ([]annotation, error) {
	file, err := os.Open(c.file)
	if err != nil {
		return nil, err
	}
	annotations := make([]annotation, len(spans))
	for i, s := range spans {
		err = errors.Join(err, json.NewDecoder(io.NewSectionReader(file, s.offset, s.length)).Decode(&annotations[i]))
	}
	return annotations, errors.Join(err, file.Close())
}
