package main

import (
	"path/filepath"
	"strings"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/sys/cli"
)

// davisVideo has the three objects that the trials need.
const davisVideo = "dogs-jump"

// footage is what the trials' clips are made from.
type footage struct {
	name  string
	input string // as ffmpeg names it
	mask  string
}

// chooseFootage takes either a DAVIS folder, or a video and its first mask.
func chooseFootage(davis, video, mask string) (footage, error) {
	switch {
	case davis == "" && video != "" && mask != "":
		return footage{name: filepath.Base(video), input: "file:" + video, mask: mask}, nil
	case davis == "" || video != "" || mask != "":
		return footage{}, cli.Usagef("give either the folder of DAVIS 2017, or both --video and --mask")
	}
	set, err := dataset.Open(davis, dataset.Options{Videos: []string{davisVideo}})
	if err != nil {
		return footage{}, err
	}
	v, err := set.Video(davisVideo)
	if err != nil {
		return footage{}, err
	}
	first := v.Frames[0]
	folder := strings.ReplaceAll(filepath.Dir(first.Image), "%", "%%")
	pattern := filepath.Join(folder, "%05d"+filepath.Ext(first.Image))
	return footage{name: davisVideo, input: "file:" + pattern, mask: first.Truth}, nil
}
