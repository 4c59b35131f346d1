// Package dataset finds the videos, frames and objects of DAVIS 2016, DAVIS 2017 and YouTube-VOS, and of any folder laid out
// like them. It lists paths, and reads pixels only when asked.
package dataset

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	imagesFolder      = "JPEGImages"
	annotationsFolder = "Annotations"
)

// ErrLayout means that a folder is laid out like no known dataset.
var ErrLayout = errors.New("not a DAVIS or YouTube-VOS folder")

// Kind is a family of datasets that share a layout and a scoring protocol.
type Kind int

const (
	// DAVIS2017 has several objects a video, all given in the first frame. Plain JPEGImages and Annotations folders count as this.
	DAVIS2017 Kind = iota
	// DAVIS2016 has one object a video: everything that is not background.
	DAVIS2016
	// YouTubeVOS, of 2018 or 2019, lists each object's frames in meta.json.
	YouTubeVOS
)

func (k Kind) String() string {
	switch k {
	case DAVIS2016:
		return "DAVIS 2016"
	case YouTubeVOS:
		return "YouTube-VOS"
	default:
		return "DAVIS 2017"
	}
}

// Options selects part of a dataset. The zero value selects the whole validation split.
type Options struct {
	// Split is a name such as "train", "val" or "2016/val"; "val" and "valid" are the same. If it is empty, the split is the
	// first that holds all of Videos, starting with the validation split.
	Split string
	// Videos restricts the split to these names. Each must be in it.
	Videos []string
	// Truth is a folder of <video>/<frame>.png to use as the truth, instead of the dataset's annotations.
	Truth string
	// ListedOnly leaves out the YouTube-VOS frames that meta.json does not list, and ignores the all-frames download.
	ListedOnly bool
	// AnyFirstMask accepts a DAVIS video whose first mask is empty. It then has no Objects.
	AnyFirstMask bool
}

// Dataset is one split. It is safe for use by several goroutines.
type Dataset struct {
	Kind Kind
	// Split is the split's full name, such as "2017/val" or "valid". It is empty for plain folders.
	Split string
	// Names lists the videos in alphabetical order.
	Names []string

	// images, given and truth are folders with a folder for each video. images is empty if only the truth was opened.
	images, given, truth string
	// meta is nil except for YouTube-VOS.
	meta                     meta
	listedOnly, anyFirstMask bool
	// oneVideo says that truth holds one video's masks itself, and bare that nothing says which objects there are.
	oneVideo, bare bool
}

// split is a split that has been found, and not yet read.
type split struct {
	name string
	open func() (*Dataset, error)
}

// Open reads the index of a dataset, given its root, a split's folder, or its folder of images or annotations.
func Open(path string, options Options) (*Dataset, error) {
	splits, err := findSplits(path, options)
	if err != nil {
		return nil, err
	}
	d, err := choose(path, splits, options)
	if err != nil {
		return nil, err
	}
	for _, folder := range []string{d.images, d.given} {
		if !isDir(folder) {
			return nil, fmt.Errorf("%s: no such folder; unpack the whole dataset, with its %s and %s", folder, imagesFolder, annotationsFolder)
		}
	}
	return d, nil
}

// OpenTruth is Open for scoring. The frames' images need not exist, and path may also be any folder of <video>/<frame>.png,
// or one video's folder of masks.
func OpenTruth(path string, options Options) (*Dataset, error) {
	splits, err := findSplits(path, options)
	if errors.Is(err, ErrLayout) {
		splits, err = bareSplits(path)
	}
	if err != nil {
		return nil, err
	}
	d, err := choose(path, splits, options)
	if err != nil {
		return nil, err
	}
	if !isDir(d.images) {
		d.images = ""
	}
	if !isDir(d.given) {
		d.given = d.truth
	}
	return d, nil
}

func findSplits(path string, options Options) ([]split, error) {
	if err := checkFolder(path); err != nil {
		return nil, err
	}
	if splits := youTubeSplits(path, options); len(splits) > 0 {
		return splits, nil
	}
	if splits := davisSplits(path, ""); len(splits) > 0 {
		return splits, nil
	}
	// The DAVIS archives unpack into a folder of this name.
	if splits := davisSplits(filepath.Join(path, "DAVIS"), ""); len(splits) > 0 {
		return splits, nil
	}
	if splits := plainSplits(path); len(splits) > 0 {
		return splits, nil
	}
	if splits := splitsAround(path, options); len(splits) > 0 {
		return splits, nil
	}
	return nil, fmt.Errorf("%s: %w; give the folder that holds %s and %s, or the one above it", path, ErrLayout, imagesFolder, annotationsFolder)
}

// choose opens the split that the options ask for.
func choose(path string, splits []split, options Options) (*Dataset, error) {
	slices.SortStableFunc(splits, func(a, b split) int { return rank(a.name) - rank(b.name) })
	var names []string
	var firstErr error
	for _, s := range splits {
		names = append(names, s.name)
		if options.Split != "" && !matches(s.name, options.Split) {
			continue
		}
		d, err := s.open()
		if err != nil {
			return nil, err
		}
		if err = d.restrict(options); err == nil {
			return d, nil
		}
		if firstErr == nil {
			firstErr = fmt.Errorf("%s: %w", path, err)
		}
	}
	switch {
	case firstErr != nil:
		return nil, firstErr
	case names[0] == "":
		return nil, fmt.Errorf("%s has no split %q, nor any other; leave the split out", path, options.Split)
	}
	return nil, fmt.Errorf("%s has no split %q; choose from %s", path, options.Split, strings.Join(names, ", "))
}

func rank(name string) int {
	if matches(name, "val") {
		return 0
	}
	return 1
}

func matches(name, wanted string) bool {
	normal := func(s string) string { return "/" + strings.ReplaceAll(strings.ToLower(s), "valid", "val") }
	return strings.HasSuffix(normal(name), normal(wanted))
}

func (d *Dataset) restrict(options Options) error {
	d.listedOnly, d.anyFirstMask = options.ListedOnly, options.AnyFirstMask
	d.Names = sortedSet(d.Names)
	if options.Truth != "" {
		if err := checkFolder(options.Truth); err != nil {
			return err
		}
		d.truth = options.Truth
	}
	if len(options.Videos) == 0 {
		return nil
	}
	wanted := sortedSet(options.Videos)
	unknown := slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return slices.Contains(d.Names, name) })
	if len(unknown) > 0 {
		return fmt.Errorf("%s has no video %q (%d of the %d listed are not in it); check the list and the split",
			d, unknown[0], len(unknown), len(wanted))
	}
	d.Names = wanted
	return nil
}

// String names the dataset and its split, as in "DAVIS 2017 val".
func (d *Dataset) String() string {
	if d.Split == "" {
		return filepath.Clean(d.truth)
	}
	return d.Kind.String() + " " + filepath.Base(d.Split)
}

// Folders lists the folders that the videos' files are read from.
func (d *Dataset) Folders() []string {
	return slices.DeleteFunc([]string{d.images, d.given, d.truth}, func(folder string) bool { return folder == "" })
}

func sortedSet(names []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func checkFolder(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf("%s: no such folder; check the path", path)
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is a file; give a folder, and unpack an archive first", path)
	}
	return nil
}
