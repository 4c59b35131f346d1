package prompt

import (
	"cmp"
	"encoding/json"
	"fmt"
	"image"
	"image/draw"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/video"
)

const chooseFrame = "write FRAME: before the file to choose another"

var pictureExtensions = []string{".jpg", ".jpeg", ".png", ".webp", ".bmp", ".tif", ".tiff"}

// reference is what a mask or an annotation says of its frame. In a video, its frame is only a name's number until it
// is settled.
type reference struct {
	frameName
	// name is that of the picture or the file.
	name string
	// readPicture gives the picture that was drawn on, or nil if it is not at hand.
	readPicture func() *image.RGBA
}

// pictureAt reads the first of the paths that is a picture.
func pictureAt(paths ...string) *image.RGBA {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			if picture, err := video.ReadImage(path); err == nil {
				return picture
			}
		}
	}
	return nil
}

// maskReference goes by a mask's name. Its picture has the same name, but for the extension and an ending like _mask.
func (l loader) maskReference(file string) *reference {
	var beside []string
	for _, extension := range pictureExtensions {
		other := filepath.Join(filepath.Dir(file), maskSuffix.ReplaceAllString(stem(file), "")+extension)
		if other != filepath.Clean(file) {
			beside = append(beside, other)
		}
	}
	r := &reference{frameName: l.frames.ofMask(file), name: filepath.Base(file)}
	r.readPicture = func() *image.RGBA {
		if !r.found {
			return nil
		}
		return pictureAt(beside...)
	}
	return r
}

// pictureReference is for a picture that the file at l.path names.
func (l loader) pictureReference(picture string) *reference {
	folder, name := filepath.Dir(l.path), slashed(picture)
	return &reference{frameName: l.frames.ofPicture(picture), name: picture, readPicture: func() *image.RGBA {
		var paths []string
		for _, under := range []string{".", "images", "../images", "../images/default"} {
			paths = append(paths, filepath.Join(folder, under, name), filepath.Join(folder, under, path.Base(name)))
		}
		if filepath.IsAbs(name) {
			paths = append(paths, name)
		}
		return pictureAt(paths...)
	}}
}

// settle gives references their true frames. A folder's frames have names. A video's have none, and its pictures are
// numbered from 0 by some programs and from 1 by ffmpeg, so the pictures themselves decide, or else the other names.
func (l loader) settle(references []*reference, otherNames func() []string) error {
	named := slices.DeleteFunc(slices.Clone(references), func(r *reference) bool { return !r.found })
	if len(named) == 0 {
		located, err := l.locate(references)
		for r, frame := range located {
			r.frameName = frameName{found: true, frame: frame}
		}
		return err
	}
	named = slices.DeleteFunc(named, func(r *reference) bool { return r.fromZero })
	if l.Files != nil || len(named) == 0 {
		return nil
	}
	if l.FirstNumber != nil {
		renumber(named, *l.FirstNumber)
		return nil
	}
	located, err := l.locate(named)
	if err != nil {
		return err
	}
	first, known := l.firstNumber(named, located, otherNames)
	unlocated := slices.DeleteFunc(named, func(r *reference) bool { _, ok := located[r]; return ok })
	if len(unlocated) > 0 && !known {
		r := unlocated[0]
		return fmt.Errorf("%q is frame %d if the pictures were numbered from 0, but frame %d if from 1, as ffmpeg does; "+
			"say which with --first-number 0 or 1, or put the pictures that were drawn on beside the prompts",
			r.name, r.frame, r.frame-1)
	}
	renumber(unlocated, first)
	for r, frame := range located {
		r.frame = frame
	}
	return nil
}

func renumber(references []*reference, first int) {
	for _, r := range references {
		r.frame -= first
		r.found = r.frame >= 0
	}
}

// firstNumber works out the number that frame 0 has in the names.
func (l loader) firstNumber(named []*reference, located map[*reference]int, others func() []string) (int, bool) {
	offsets := map[int]bool{}
	for r, frame := range located {
		offsets[r.frame-frame] = true
	}
	for offset := range offsets {
		return offset, len(offsets) == 1 && (offset == 0 || offset == 1)
	}
	byNumber := func(a, b *reference) int { return cmp.Compare(a.frame, b.frame) }
	lowest, highest := slices.MinFunc(named, byNumber), slices.MaxFunc(named, byNumber)
	isFirst := func(name string) bool {
		other := l.frames.parse(name)
		return other.found && other.frame == 0 && namedAlike(name, lowest.name)
	}
	if lowest.frame == 1 && highest.frame == l.Frames {
		return 1, true
	}
	return 0, lowest.frame == 0 || lowest.frame == l.Start || slices.ContainsFunc(others(), isFirst)
}

// siblings lists the files beside the one at l.path.
func (l loader) siblings() (names []string) {
	entries, _ := os.ReadDir(filepath.Dir(l.path)) // they would only have been evidence
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// frameOfOne gives the frame for annotations of one picture, unless the user chose one.
func (l loader) frameOfOne(r *reference, otherNames func() []string) (int, error) {
	if l.frame != FirstFrame {
		return l.frame, nil
	}
	if err := l.settle([]*reference{r}, otherNames); err != nil {
		return 0, fmt.Errorf("%w, or write FRAME: before the file", err)
	}
	switch {
	case !r.found && r.name != "":
		l.note(fmt.Sprintf("it was drawn on %q, which names no frame, so it marks frame %d; %s",
			r.name, l.Start, chooseFrame))
		return l.Start, nil
	case !r.found:
		return FirstFrame, nil
	case !l.covers(r.frame):
		return 0, fmt.Errorf("%q is frame %d, which lies outside --start and --end; %s", r.name, r.frame, chooseFrame)
	case r.frame != l.Start:
		l.note(fmt.Sprintf("going by %q, it marks frame %d, counting from 0; %s", r.name, r.frame, chooseFrame))
	}
	return r.frame, nil
}

// frameOfMask gives the frame for a file that says nothing of one but by its own name.
func (l loader) frameOfMask() (int, error) {
	r := l.maskReference(l.path)
	if !r.found || (l.Frames > 0 && r.frame > l.Frames) {
		return l.Start, nil
	}
	if r.trails || l.isFFmpegsFirst(r) {
		l.noteNamedLike(r.frame)
		return l.Start, nil
	}
	return l.frameOfOne(r, l.siblings)
}

// isFFmpegsFirst is true of a lone 00001.png, where counting from 1 agrees with a mask's usual place.
func (l loader) isFFmpegsFirst(r *reference) bool {
	if l.Files != nil || l.FirstNumber != nil || r.fromZero || r.frame != l.Start+1 || r.readPicture() != nil {
		return false
	}
	first, known := l.firstNumber([]*reference{r}, nil, l.siblings)
	return !known || first == 1
}

func (l loader) noteNamedLike(frame int) {
	if frame != l.Start {
		l.note(fmt.Sprintf("it is named like frame %d, but marks frame %d; write --mask %[1]d:%[3]s if that is wrong",
			frame, l.Start, l.path))
	}
}

// labelMeReference goes by the picture's name, or failing that the file's own.
func (l loader) labelMeReference(file *labelMeFile) *reference {
	r := l.pictureReference(file.Path)
	if own := l.maskReference(l.path); !r.found && own.found && !own.trails {
		r.frameName, r.name = own.frameName, own.name
	}
	beside := r.readPicture
	r.fromZero = r.fromZero || bool(file.Exported)
	r.readPicture = func() *image.RGBA {
		if picture := embeddedPicture(l.path); picture != nil {
			return picture
		}
		return beside()
	}
	return r
}

// embeddedPicture reads a file again, so that a folder's pictures need not be in memory at once.
func embeddedPicture(path string) *image.RGBA {
	var file struct{ ImageData []byte }
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	if text, err := textfile.Read(path); err != nil || json.Unmarshal(text, &file) != nil {
		return nil
	}
	decoded, err := imagefile.Decode(file.ImageData)
	if err != nil {
		return nil
	}
	picture := image.NewRGBA(image.Rectangle{Max: decoded.Bounds().Size()})
	draw.Draw(picture, picture.Rect, decoded.Image, decoded.Bounds().Min, draw.Src)
	return picture
}
