package prompt

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
	"github.com/physeg/physeg/internal/media/framename"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/sys/textfile"
)

var maskExtensions = []string{".png", ".tif", ".tiff", ".npy", ".npz", ".jpg", ".jpeg", ".webp", ".bmp", ".gif"}

// maskEntry is a file in a folder of masks.
type maskEntry struct {
	path string
	*reference
	// boxed means a LabelMe file without an outline, which takes no memory.
	boxed bool
}

func isMaskName(path string) bool {
	return slices.Contains(maskExtensions, strings.ToLower(filepath.Ext(path)))
}

// listing sorts the contents of a folder.
type listing struct {
	masks, labelMe  []maskEntry
	folders, strays []string
}

func (l loader) list(folder string) (listing, error) {
	entries, err := os.ReadDir(folder)
	slices.SortFunc(entries, func(a, b os.DirEntry) int { return framename.Compare(a.Name(), b.Name()) })
	var found listing
	for _, entry := range entries {
		path, extension := filepath.Join(folder, entry.Name()), strings.ToLower(filepath.Ext(entry.Name()))
		info, statErr := os.Stat(path)
		switch {
		case strings.HasPrefix(entry.Name(), "."):
		case statErr == nil && info.IsDir():
			found.folders = append(found.folders, path)
		case statErr == nil && !info.Mode().IsRegular():
			found.strays = append(found.strays, entry.Name())
		case isMaskName(path):
			found.masks = append(found.masks, maskEntry{path: path, reference: l.maskReference(path)})
		case extension == ".json":
			err = cmp.Or(err, l.listJSON(&found, path))
		default:
			found.strays = append(found.strays, entry.Name())
		}
	}
	return found, err
}

// listJSON takes any file that mentions shapes for LabelMe's, so that a damaged one is reported when it is loaded.
func (l loader) listJSON(found *listing, path string) error {
	text, err := readWith(path, textfile.Decode)
	if !bytes.Contains(text, []byte(`"shapes"`)) {
		found.strays = append(found.strays, filepath.Base(path))
		return err
	}
	var file labelMeFile
	_ = json.Unmarshal(text, &file)
	entry := maskEntry{path: path, reference: l.at(path).labelMeReference(&file)}
	entry.boxed = !slices.ContainsFunc(file.Shapes, shape.isArea)
	found.labelMe = append(found.labelMe, entry)
	return nil
}

// settleEntries gives files their true frames, and refuses too many before any is read.
func (l loader) settleEntries(entries []maskEntry) error {
	references := make([]*reference, len(entries))
	for i, entry := range entries {
		references[i] = entry.reference
	}
	if err := l.settle(references, l.at(entries[0].path).siblings); err != nil {
		return err
	}
	var wanted []string
	for _, entry := range entries {
		if entry.found && l.wants(entry.frame) && !entry.boxed {
			wanted = append(wanted, entry.path)
		}
	}
	return l.expectFiles(wanted)
}

func namesFrames(entries []maskEntry) bool {
	return slices.ContainsFunc(entries, func(e maskEntry) bool { return e.found })
}

// loadFolder reads a file for each marked frame, a file for each object, or a folder of frames for each object.
func (l loader) loadFolder(folder string) (drafts []*draft, err error) {
	found, err := l.list(folder)
	if err != nil {
		return nil, err
	}
	inner := l.within(folder)
	others := slices.Concat(found.strays, found.folders)
	if len(others) > 0 && len(found.masks)+len(found.labelMe) > 0 {
		inner.note(fmt.Sprintf("left out %d of its entries as not masks, such as %s",
			len(others), filepath.Base(others[0])))
	}
	entries := found.labelMe // LabelMe keeps its files beside the frames, which are no masks
	if len(entries) == 0 {
		found.masks = withoutPictures(found.masks)
		entries = found.masks
	}
	if len(entries) > 0 {
		if err := inner.settleEntries(entries); err != nil {
			return nil, fmt.Errorf("%s: %w", folder, err)
		}
	}
	switch {
	case namesFrames(found.labelMe):
		drafts, err = inner.loadFrames(found.labelMe)
	case len(found.labelMe) > 0:
		drafts, err = l.loadEach(found.labelMe)
	case namesFrames(found.masks):
		drafts, err = inner.loadFrames(found.masks)
	case len(found.masks) > 0:
		drafts, err = inner.loadObjects(found.masks)
	case len(found.folders) > 0:
		drafts, err = inner.loadSequences(found.folders)
	default:
		err = fmt.Errorf("%s holds no mask pictures, NumPy arrays or LabelMe files; give the folder that has them",
			folder)
	}
	if err == nil && len(drafts) == 0 {
		err = fmt.Errorf("%s: %w", folder, l.noneWanted())
	}
	return drafts, err
}

// withoutPictures leaves out the frames that lie beside their masks: 0007.jpg beside 0007_mask.png or 0007.png.
func withoutPictures(entries []maskEntry) []maskEntry {
	isJPEG := func(path string) bool { return strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".jp") }
	masked, lossless := map[string]bool{}, map[string]bool{}
	for _, entry := range entries {
		name := stem(entry.path)
		if bare := maskSuffix.ReplaceAllString(name, ""); bare != name {
			masked[bare] = true
		}
		lossless[name] = lossless[name] || !isJPEG(entry.path)
	}
	return slices.DeleteFunc(entries, func(e maskEntry) bool {
		return masked[stem(e.path)] || (lossless[stem(e.path)] && isJPEG(e.path))
	})
}

func (l loader) loadEach(entries []maskEntry) (drafts []*draft, err error) {
	for _, entry := range entries {
		found, err := l.loadFile(entry.path)
		if err != nil {
			return nil, err
		}
		drafts = append(drafts, found...)
	}
	return drafts, nil
}

// loadFrames reads files that are named after frames. An empty one is a frame that nobody has marked.
func (l loader) loadFrames(entries []maskEntry) (drafts []*draft, err error) {
	var unnamed []string
	used := 0
	for _, entry := range entries {
		if !entry.found {
			unnamed = append(unnamed, filepath.Base(entry.path))
		}
		if !entry.found || !l.wants(entry.frame) {
			continue
		}
		found, err := readWith(entry.path, l.on(entry.frame).at(entry.path).parseFile)
		if errors.Is(err, maskfile.ErrEmpty) || errors.Is(err, errNoShapes) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if entry.rest != "" && len(found) == 1 {
			found[0].ID = 0
			found[0].call(entry.rest)
		}
		drafts, used = append(drafts, found...), used+1
	}
	if len(unnamed) > 0 {
		l.note(fmt.Sprintf("left out %d of its files as named after no frame, such as %s", len(unnamed), unnamed[0]))
	}
	if used == 0 {
		return nil, nil
	}
	l.note(fmt.Sprintf("its files are named after frames; using %d of %d", used, len(entries)))
	return asSequence(drafts), nil
}

// loadObjects reads a file for each object, all on one frame.
func (l loader) loadObjects(entries []maskEntry) ([]*draft, error) {
	var numbered []maskfile.Page
	for _, entry := range entries {
		if endingNumber.MatchString(stem(entry.path)) {
			numbered = append(numbered, l.pageAt(entry.path))
		}
	}
	if len(numbered) == len(entries) && repeatObjects(numbered) {
		return nil, fmt.Errorf("%s shows the same objects in every file, though numbers as short as in %s count "+
			"objects; if they count frames, name the files like frame_7.png or 0007.png",
			filepath.Dir(entries[0].path), entries[0].name)
	}
	objects := l.newCollage()
	for _, entry := range entries {
		_, err := readWith(entry.path, func(data []byte) (pages []maskfile.Page, err error) {
			file, err := maskfile.Open(data, l.fits, l.note)
			name := stem(entry.path)
			if pages = file.Pages; len(pages) > 1 {
				name = ""
			}
			for i := 0; i < len(pages) && err == nil; i++ {
				err = objects.addPage(pages[i], name)
			}
			return pages, err
		})
		if errors.Is(err, maskfile.ErrEmpty) && len(entries) > 1 {
			l.note("left out " + filepath.Base(entry.path) + ", which is empty")
		} else if err != nil {
			return nil, err
		}
	}
	l.note("its " + cli.Count(len(entries), "file") + " name no frames, and are taken for the objects of one")
	return objects.finishPages(), nil
}

// loadSequences reads a folder for each object, as --export mattes writes them.
func (l loader) loadSequences(folders []string) (drafts []*draft, err error) {
	masks := make([][]maskEntry, len(folders))
	for i, folder := range folders {
		found, err := l.list(folder)
		if err != nil {
			return nil, err
		}
		if !namesFrames(found.masks) {
			return nil, fmt.Errorf("%s holds no masks that are named after frames; give the folder that has the masks",
				folder)
		}
		masks[i] = found.masks
	}
	if err := l.settleEntries(slices.Concat(masks...)); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Dir(folders[0]), err)
	}
	for i, folder := range folders {
		sequence, err := l.loadFrames(masks[i])
		if err != nil {
			return nil, err
		}
		for i, d := range sequence {
			if i > 0 && d.Mask == sequence[i-1].Mask {
				return nil, fmt.Errorf("%s holds masks of several objects; give that folder itself", folder)
			}
			d.ID = 0
			d.call(filepath.Base(folder))
		}
		drafts = append(drafts, sequence...)
	}
	return drafts, nil
}
