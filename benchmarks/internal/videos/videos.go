// Package videos opens the datasets that the benchmarks measure on.
package videos

import "github.com/physeg/physeg/dataset"

// Open gives a dataset's title, and the videos that the options choose.
func Open(path string, options dataset.Options) (title string, videos []*dataset.Video, err error) {
	options.ListedOnly = true
	set, err := dataset.Open(path, options)
	if err != nil {
		return "", nil, err
	}
	videos = make([]*dataset.Video, len(set.Names))
	for i, name := range set.Names {
		if videos[i], err = set.Video(name); err != nil {
			return "", nil, err
		}
	}
	return set.String(), videos, nil
}
