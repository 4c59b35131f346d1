package main

import (
	"errors"
	"fmt"
	"image"
	"os"
	"slices"

	"github.com/physeg/physeg/benchmarks/internal/videos"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	// smallestObject, in pixels, is where COCO's small objects end. Their polygons cannot judge an IoU of 0.9.
	smallestObject = 32 * 32
	// framesPerVideo are taken, evenly spaced from the first.
	framesPerVideo = 3
)

// object is one instance of a picture.
type object struct {
	picture *image.RGBA
	truth   *mask.Labels
	id      uint8
}

// objectReader gives nil if there is no object that is large enough.
type objectReader func() (*object, error)

// listObjects takes at most limit objects, evenly spaced through the dataset.
func listObjects(path, split string, limit int) ([]objectReader, error) {
	all, err := videoObjects(path, split)
	if errors.Is(err, dataset.ErrLayout) {
		all, err = stillObjects(path, split)
	}
	if err != nil || len(all) <= limit {
		return all, err
	}
	spaced := make([]objectReader, limit)
	for i := range spaced {
		spaced[i] = all[i*len(all)/limit]
	}
	return spaced, nil
}

// stillObjects takes one object from each picture: its largest, second largest and so on, in turn.
func stillObjects(path, split string) (objects []objectReader, err error) {
	set, err := stills.Open(path, split)
	if err != nil {
		return nil, err
	}
	for i := range set.Len() {
		objects = append(objects, func() (*object, error) {
			still, err := set.Read(i)
			if err != nil {
				return nil, err
			}
			ids := largeObjects(still.Labels)
			if len(ids) == 0 {
				return nil, nil
			}
			return &object{still.Image, still.Labels, ids[i%len(ids)]}, nil
		})
	}
	return objects, nil
}

func largeObjects(labels *mask.Labels) (ids []uint8) {
	var areas [stills.Crowd + 1]int
	for _, id := range labels.Pix {
		areas[id]++
	}
	for id := 1; id < stills.Crowd; id++ {
		if areas[id] >= smallestObject {
			ids = append(ids, uint8(id))
		}
	}
	return ids
}

func videoObjects(path, split string) (objects []objectReader, err error) {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return nil, dataset.ErrLayout
	}
	_, set, err := videos.Open(path, dataset.Options{Split: split})
	if err != nil {
		return nil, err
	}
	for _, v := range set {
		for k := range framesPerVideo {
			frame := v.Frames[k*len(v.Frames)/framesPerVideo]
			for _, o := range v.Objects {
				objects = append(objects, func() (*object, error) { return readFrameObject(v, frame, o.ID) })
			}
		}
	}
	return objects, nil
}

func readFrameObject(v *dataset.Video, frame dataset.Frame, id uint8) (*object, error) {
	if frame.Truth == "" {
		return nil, nil
	}
	truth, err := v.ReadLabels(frame.Truth)
	if err != nil || !slices.Contains(largeObjects(truth), id) {
		return nil, err
	}
	picture, err := video.ReadImage(frame.Image)
	if err == nil && picture.Rect.Size() != image.Pt(truth.Width, truth.Height) {
		err = fmt.Errorf("%s is not the size of its frame; give each mask its frame's size", frame.Truth)
	}
	return &object{picture, truth, id}, err
}
