package dataset

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/internal/media/framename"
	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/mask"
)

// meta is a checked meta.json of YouTube-VOS: each video's objects, in rising order of id.
type meta map[string][]metaObject

type metaObject struct {
	id       uint8
	category string
	frames   []string // in order, and never empty
}

func readMeta(path string) (meta, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	m, err := parseMeta(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; use the %s that came with the dataset", path, err, metaFile)
	}
	return m, nil
}

func parseMeta(text []byte) (meta, error) {
	var file struct {
		Videos map[string]struct {
			Objects map[string]struct {
				Category string   `json:"category"`
				Frames   []string `json:"frames"`
			} `json:"objects"`
		} `json:"videos"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, textfile.ExplainJSON(text, err)
	}
	if len(file.Videos) == 0 {
		return nil, errors.New(`it lists no "videos"`)
	}
	m := meta{}
	for _, name := range slices.Sorted(maps.Keys(file.Videos)) {
		if !isPlainName(name) {
			return nil, fmt.Errorf("%q cannot be a video's name", name)
		}
		for key, object := range file.Videos[name].Objects {
			id, err := strconv.Atoi(key)
			if err != nil || id < 1 || id > mask.MaxID || key != strconv.Itoa(id) {
				return nil, fmt.Errorf("video %s: object id %q is not a number from 1 to %d", name, key, mask.MaxID)
			}
			if len(object.Frames) == 0 {
				return nil, fmt.Errorf(`video %s: object %d has no "frames"`, name, id)
			}
			if i := slices.IndexFunc(object.Frames, func(frame string) bool { return !isPlainName(frame) }); i >= 0 {
				return nil, fmt.Errorf("video %s: %q cannot be a frame's name", name, object.Frames[i])
			}
			slices.SortFunc(object.Frames, framename.Compare)
			m[name] = append(m[name], metaObject{uint8(id), strings.ToLower(strings.TrimSpace(object.Category)), object.Frames})
		}
		if len(m[name]) == 0 {
			return nil, fmt.Errorf(`video %s has no "objects"`, name)
		}
		slices.SortFunc(m[name], func(a, b metaObject) int { return int(a.id) - int(b.id) })
	}
	return m, nil
}

func (m meta) names() []string { return slices.Sorted(maps.Keys(m)) }

// frames returns the union of the frames of a video's objects, in order.
func (m meta) frames(video string) (frames []string) {
	for _, object := range m[video] {
		frames = append(frames, object.frames...)
	}
	slices.SortFunc(frames, framename.Compare)
	return slices.Compact(frames)
}
