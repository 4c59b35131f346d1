package dataset

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// resolutions are the folders that DAVIS keeps its videos in, the benchmark's own first.
var resolutions = []string{"480p", "Full-Resolution", "1080p"}

// davisSplits finds ImageSets/<year>/<split>.txt, and the ImageSets/<resolution>/<split>.txt of the 2016 download.
// An empty resolution means the first that is there.
func davisSplits(root, resolution string) (splits []split) {
	sets := subfolders(filepath.Join(root, "ImageSets"))
	preferred := []string{"2016", "480p", "2017"}
	slices.SortStableFunc(sets, func(a, b string) int { return slices.Index(preferred, b) - slices.Index(preferred, a) })
	for _, set := range sets {
		kind, resolution := DAVIS2017, resolution
		if slices.Contains(resolutions, set) {
			kind, resolution = DAVIS2016, cmp.Or(resolution, set)
		} else if set == "2016" {
			kind = DAVIS2016
		}
		entries, _ := os.ReadDir(filepath.Join(root, "ImageSets", set))
		for _, entry := range entries {
			name, ok := strings.CutSuffix(entry.Name(), ".txt")
			if !ok || isClutter(name) {
				continue
			}
			splits = append(splits, split{set + "/" + name, func() (*Dataset, error) {
				d := davisFolders(root, resolution)
				names, err := ReadList(filepath.Join(root, "ImageSets", set, entry.Name()))
				d.Kind, d.Split, d.Names = kind, set+"/"+name, names
				return d, err
			}})
		}
	}
	return splits
}

func davisFolders(root, resolution string) *Dataset {
	for _, candidate := range resolutions {
		if resolution == "" && isDir(filepath.Join(root, annotationsFolder, candidate)) {
			resolution = candidate
		}
	}
	annotations := filepath.Join(root, annotationsFolder, resolution)
	return &Dataset{images: filepath.Join(root, imagesFolder, resolution), given: annotations, truth: annotations}
}

// plainSplits takes every video of a folder that has images and annotations, but no index.
func plainSplits(root string) []split {
	d := davisFolders(root, "")
	if d.Names = subfolders(d.images); len(d.Names) == 0 {
		return nil
	}
	return onlySplit(d)
}

func onlySplit(d *Dataset) []split {
	return []split{{open: func() (*Dataset, error) { return d, nil }}}
}

// splitsAround finds the indexed dataset whose folder of images or annotations this is.
func splitsAround(folder string, options Options) []split {
	inner, err := filepath.Abs(folder)
	if err != nil {
		return nil
	}
	resolution := ""
	if slices.Contains(resolutions, filepath.Base(inner)) {
		inner, resolution = filepath.Dir(inner), filepath.Base(inner)
	}
	if name := filepath.Base(inner); name != annotationsFolder && name != imagesFolder {
		return nil
	}
	root := filepath.Dir(inner)
	if isFile(filepath.Join(root, metaFile)) {
		return youTubeSplits(root, options)
	}
	return davisSplits(root, resolution)
}

// bareSplits takes a folder of masks by itself.
func bareSplits(folder string) ([]split, error) {
	absolute, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	d := &Dataset{given: folder, truth: folder, bare: true}
	masks, err := framesIn(folder, maskExtensions)
	if err != nil {
		return nil, err
	}
	if d.Names = subfolders(folder); len(d.Names) == 0 && len(masks) > 0 {
		d.Names, d.oneVideo = []string{filepath.Base(absolute)}, true
	}
	if len(d.Names) == 0 {
		return nil, fmt.Errorf("%s holds no masks; give a dataset, or a folder of <video>/<frame>.png", folder)
	}
	return onlySplit(d), nil
}

// describeDAVIS lists every frame, and takes the objects from the first one's mask.
func (d *Dataset) describeDAVIS(v *Video, given map[string]string) error {
	for i := range v.Frames {
		v.Frames[i].Listed = true
	}
	if d.bare {
		return nil
	}
	first := v.Frames[0].Name
	path, ok := given[first]
	if !ok {
		return fmt.Errorf("%s: no such file; the first frame needs its mask", filepath.Join(d.given, v.Name, first+".png"))
	}
	labels, err := v.ReadLabels(path)
	if err != nil {
		return err
	}
	for _, id := range labels.IDs() {
		v.Objects = append(v.Objects, Object{ID: id, Given: path})
	}
	if len(v.Objects) == 0 && !d.anyFirstMask {
		return fmt.Errorf("%s is empty; the first mask must hold the objects to track", path)
	}
	return nil
}
