package dataset

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/media/framename"
)

const (
	metaFile        = "meta.json"
	allFramesSuffix = "_all_frames"
)

// seenCategories are the 65 categories of the YouTube-VOS training split (Xu et al. 2018, CC BY 4.0).
var seenCategories = strings.Fields(`airplane ape bear bike bird boat bucket bus camel cat cow crocodile deer dog dolphin duck
	eagle earless_seal elephant fish fox frisbee frog giant_panda giraffe hand hat hedgehog horse knife leopard lion lizard
	monkey motorbike mouse others owl paddle parachute parrot penguin person plant rabbit raccoon sedan shark sheep sign
	skateboard snail snake snowboard squirrel surfboard tennis_racket tiger toilet train truck turtle umbrella whale zebra`)

// Seen reports whether the object's category is one of those in the YouTube-VOS training split.
func (o Object) Seen() bool { return slices.Contains(seenCategories, o.Category) }

// youTubeSplits finds the folders with a meta.json: path itself, the split whose all-frames download it is, or those in it.
func youTubeSplits(path string, options Options) (splits []split) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil
	}
	if isFile(filepath.Join(path, metaFile)) && isDir(filepath.Join(path, annotationsFolder)) {
		return []split{youTubeSplit(path, filepath.Base(absolute), options)}
	}
	if name, ok := strings.CutSuffix(filepath.Base(absolute), allFramesSuffix); ok {
		for _, folder := range []string{filepath.Join(path, "..", name), filepath.Join(path, "..", "..", name)} {
			if isFile(filepath.Join(folder, metaFile)) {
				return []split{youTubeSplit(folder, name, options)}
			}
		}
	}
	if isFile(filepath.Join(path, metaFile)) {
		return []split{youTubeSplit(path, filepath.Base(absolute), options)}
	}
	for _, name := range subfolders(path) {
		if isFile(filepath.Join(path, name, metaFile)) {
			splits = append(splits, youTubeSplit(filepath.Join(path, name), name, options))
		}
	}
	return splits
}

func youTubeSplit(folder, name string, options Options) split {
	return split{name, func() (*Dataset, error) {
		meta, err := readMeta(filepath.Join(folder, metaFile))
		if err != nil {
			return nil, err
		}
		annotations := filepath.Join(folder, annotationsFolder)
		d := &Dataset{
			Kind: YouTubeVOS, Split: name, Names: meta.names(), meta: meta,
			images: filepath.Join(folder, imagesFolder), given: annotations, truth: annotations,
		}
		for _, beside := range []string{"all_frames", ""} {
			images := filepath.Join(folder, "..", beside, name+allFramesSuffix, imagesFolder)
			if isDir(images) && (!options.ListedOnly || !isDir(d.images)) {
				d.images = images
			}
		}
		return d, nil
	}}
}

// describeYouTube marks the frames that meta.json lists, and finds where each object is given.
func (d *Dataset) describeYouTube(v *Video, given map[string]string) error {
	listed := d.meta.frames(v.Name)
	for i, frame := range v.Frames {
		_, v.Frames[i].Listed = slices.BinarySearchFunc(listed, frame.Name, framename.Compare)
	}
	if d.listedOnly {
		v.Frames = slices.DeleteFunc(v.Frames, func(frame Frame) bool { return !frame.Listed })
	}

	idsIn := map[string][]uint8{}
	// An object's first listed mask need not hold it: with full truth, it is then given at the first that does.
	firstFrame := func(object metaObject) (string, error) {
		for _, frame := range object.frames {
			path, ok := given[frame]
			if !ok {
				break
			}
			if _, ok := idsIn[frame]; !ok {
				labels, err := v.ReadLabels(path)
				if err != nil {
					return "", err
				}
				idsIn[frame] = labels.IDs()
			}
			if slices.Contains(idsIn[frame], object.id) {
				return frame, nil
			}
		}
		return "", fmt.Errorf("%s should hold object %d, as %s says, but is missing or lacks it; unpack the dataset again",
			filepath.Join(d.given, v.Name, object.frames[0]+".png"), object.id, metaFile)
	}
	for _, object := range d.meta[v.Name] {
		name, err := firstFrame(object)
		if err != nil {
			return err
		}
		first := slices.IndexFunc(v.Frames, func(frame Frame) bool { return frame.Name == name })
		v.Objects = append(v.Objects, Object{ID: object.id, Category: object.category, First: first, Given: given[name]})
	}
	return nil
}
