package main

import (
	"fmt"
	"image"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/mask"
)

// trueBoxes are one frame's true boxes, by object.
type trueBoxes map[uint8]image.Rectangle

func (b trueBoxes) ids() []uint8 { return slices.Sorted(maps.Keys(b)) }

// apart reports whether no two boxes overlap.
func (b trueBoxes) apart() bool {
	for id, box := range b {
		for other, rival := range b {
			if id != other && box.Overlaps(rival) {
				return false
			}
		}
	}
	return true
}

// boxedVideo is a video file whose truth is boxes.
type boxedVideo struct {
	name, path string
	// truth is by frame, from 0. It ends with the last frame that has a box.
	truth []trueBoxes
}

// keepHeads cuts each box to its top quarter, which of a standing person is the head and shoulders.
func (v boxedVideo) keepHeads() {
	for _, boxes := range v.truth {
		for id, box := range boxes {
			box.Max.Y = box.Min.Y + (box.Dy()+3)/4
			boxes[id] = box
		}
	}
}

// findBoxedVideos pairs each NAME.txt of a folder with NAME.mp4. No names select all.
func findBoxedVideos(dir string, names []string) ([]boxedVideo, error) {
	if len(names) == 0 {
		paths, _ := filepath.Glob(filepath.Join(dir, "*.mp4"))
		for _, path := range paths {
			names = append(names, strings.TrimSuffix(filepath.Base(path), ".mp4"))
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s has no .mp4 file; name a folder of NAME.mp4 with NAME.txt in MOTChallenge form", dir)
	}
	videos := make([]boxedVideo, len(names))
	for i, name := range names {
		truth, err := readMOT(filepath.Join(dir, name+".txt"))
		if err != nil {
			return nil, err
		}
		videos[i] = boxedVideo{name, filepath.Join(dir, name+".mp4"), truth}
	}
	return videos, nil
}

// maxMOTFrame bounds what a damaged row can make us allocate.
const maxMOTFrame = 1 << 20

func readMOT(path string) ([]trueBoxes, error) {
	truth, err := readRows(path)
	if err == nil && (len(truth) == 0 || len(truth[0]) == 0) {
		return nil, fmt.Errorf("%s has no box on frame 1, where the objects are prompted", path)
	}
	return truth, err
}

func readRows(path string) ([]trueBoxes, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var truth []trueBoxes
	for n, line := range strings.Split(string(text), "\n") {
		if strings.TrimSpace(line) == "" {
			continue
		}
		frame, id, box, ok := parseMOTRow(line)
		if !ok {
			return nil, fmt.Errorf("%s, line %d: write FRAME,ID,X,Y,W,H, with frames from 1 and ids from 1 to %d",
				path, n+1, mask.MaxID)
		}
		for len(truth) < frame {
			truth = append(truth, trueBoxes{})
		}
		truth[frame-1][id] = box
	}
	return truth, nil
}

func parseMOTRow(line string) (frame int, id uint8, box image.Rectangle, ok bool) {
	var v [6]int
	fields := strings.Split(line, ",")
	if len(fields) < len(v) {
		return 0, 0, box, false
	}
	for i := range v {
		number, err := strconv.ParseFloat(strings.TrimSpace(fields[i]), 64)
		if err != nil || !(math.Abs(number) <= maxMOTFrame) {
			return 0, 0, box, false
		}
		v[i] = int(math.Round(number))
	}
	box = image.Rect(v[2], v[3], v[2]+v[4], v[3]+v[5])
	return v[0], uint8(v[1]), box, v[0] >= 1 && v[1] >= 1 && v[1] <= mask.MaxID
}
