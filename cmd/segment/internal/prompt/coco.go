package prompt

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
)

var errNoInstances = errors.New(`it marks no object: no annotation has a "segmentation" or a "bbox" that covers a ` +
	"pixel; mark an object, and export it as instances")

// cocoFile is a COCO dataset, a YouTube-VIS one with videos instead of images, or only the annotations of either.
type cocoFile struct {
	Info        json.RawMessage
	Images      []cocoImage
	Videos      []cocoVideo
	Annotations []annotation
	Categories  []struct{ ID, Name word }
}

type cocoImage struct {
	ID            word
	File          string `json:"file_name"`
	Width, Height json.Number

	annotations []annotation
}

type cocoVideo struct {
	ID            word
	Files         []string `json:"file_names"`
	Width, Height json.Number
}

type annotation struct {
	ID           word
	Image        word `json:"image_id"`
	Category     word `json:"category_id"`
	Segmentation json.RawMessage
	Box          []json.Number `json:"bbox"`
	// Tools differ in where they put an object's identity across frames.
	Track      word `json:"track_id"`
	Instance   word `json:"instance_id"`
	Attributes json.RawMessage
	// Video and Segmentations, with an entry for each frame, are YouTube-VIS's.
	Video         word `json:"video_id"`
	Segmentations []json.RawMessage
}

func (a annotation) track() word {
	var attributes struct {
		Track word `json:"track_id"`
	}
	_ = json.Unmarshal(a.Attributes, &attributes) // they are free in form, and often missing
	return cmp.Or(a.Track, a.Instance, attributes.Track)
}

// rotation is CVAT's turn of a box, in degrees clockwise.
func (a annotation) rotation() float64 {
	var attributes struct{ Rotation word }
	_ = json.Unmarshal(a.Attributes, &attributes)
	degrees, _ := strconv.ParseFloat(string(attributes.Rotation), 64)
	if !isCoordinate(degrees) {
		return 0
	}
	return degrees
}

func (a annotation) hasOutline() bool { return bytes.ContainsAny(a.Segmentation, "0123456789") }

// unrollVideos gives each frame of a video an image, and each mask of a track an annotation.
func (f *cocoFile) unrollVideos() {
	imageID := func(video word, frame int) word { return word(fmt.Sprintf("%s/%d", video, frame)) }
	for _, v := range f.Videos {
		for i, file := range v.Files {
			f.Images = append(f.Images, cocoImage{ID: imageID(v.ID, i), File: file, Width: v.Width, Height: v.Height})
		}
	}
	var unrolled []annotation
	for n, a := range f.Annotations {
		if a.Segmentations == nil {
			unrolled = append(unrolled, a)
		}
		for i, segmentation := range a.Segmentations {
			one := annotation{Image: imageID(a.Video, i), Category: a.Category, Segmentation: segmentation}
			one.Track = cmp.Or(a.ID, word(strconv.Itoa(n+1)))
			if len(f.Videos) == 0 {
				one.Image = word(strconv.Itoa(i))
			}
			if string(segmentation) != "null" {
				unrolled = append(unrolled, one)
			}
		}
	}
	f.Annotations = unrolled
}

// markedImages gives the images that have annotations. In a file that lists none, an image's id is its frame.
func (f *cocoFile) markedImages() ([]*cocoImage, error) {
	byID := map[word]*cocoImage{}
	for i := range f.Images {
		byID[f.Images[i].ID] = &f.Images[i]
	}
	var marked []*cocoImage
	for i, a := range f.Annotations {
		if byID[a.Image] == nil && len(f.Images) > 0 {
			return nil, fmt.Errorf(`annotation %d has the image_id %q, which is not in "images"; mend or delete it`,
				i+1, a.Image)
		}
		picture := cmp.Or(byID[a.Image], &cocoImage{ID: a.Image})
		if picture.annotations == nil {
			byID[a.Image], marked = picture, append(marked, picture)
		}
		picture.annotations = append(picture.annotations, a)
	}
	marksPixels := func(a annotation) bool { return a.hasOutline() || len(a.Box) > 0 }
	if !slices.ContainsFunc(f.Annotations, marksPixels) {
		return nil, errNoInstances
	}
	return marked, nil
}

func (l loader) cocoReference(file *cocoFile, picture *cocoImage) *reference {
	r := l.pictureReference(picture.File)
	r.fromZero = r.fromZero || picture.File == "" || bytes.Contains(file.Info, []byte("made by physeg"))
	if frame, err := strconv.Atoi(string(picture.ID)); picture.File == "" {
		r.name, r.frame, r.found = string(picture.ID), frame, err == nil && frame >= 0 && frame <= MaxFrame
	}
	return r
}

// place finds the wanted frames among the images. A dataset of several videos keeps each in a folder of its name.
func (l loader) place(file *cocoFile, images []*cocoImage) (map[int]*cocoImage, error) {
	otherNames := func() []string {
		names := l.siblings()
		for _, picture := range file.Images {
			names = append(names, picture.File)
		}
		return names
	}
	if len(images) == 1 && images[0].File != "" {
		frame, err := l.frameOfOne(l.cocoReference(file, images[0]), otherNames)
		return map[int]*cocoImage{frame: images[0]}, err
	}
	if len(images) == 1 && (l.frame != FirstFrame || images[0].ID == "") {
		return map[int]*cocoImage{l.frame: images[0]}, nil
	}
	isOther := func(picture *cocoImage) bool { return path.Base(path.Dir(slashed(picture.File))) != l.Name }
	if own := slices.DeleteFunc(slices.Clone(images), isOther); len(own) > 0 {
		images = own
	}
	references := make([]*reference, len(images))
	for i, picture := range images {
		references[i] = l.cocoReference(file, picture)
	}
	if err := l.settle(references, otherNames); err != nil {
		return nil, err
	}
	placed := map[int]*cocoImage{}
	var strays []string
	for i, picture := range images {
		switch frame := references[i].frame; {
		case !references[i].found:
			strays = append(strays, references[i].name)
		case placed[frame] != nil:
			return nil, fmt.Errorf("its images %q and %q are both frame %d; export the annotations of this video alone",
				placed[frame].File, picture.File, frame)
		case l.wants(frame):
			placed[frame] = picture
		}
	}
	if len(strays) == len(images) {
		return nil, fmt.Errorf("none of its images, such as %q, is a frame of this video; "+
			"give the folder of those images, or export one of them alone", strays[0])
	}
	if len(strays) > 0 {
		l.note(fmt.Sprintf("left out %d of its images as no frames of this video, such as %q", len(strays), strays[0]))
	}
	return placed, nil
}

func (l loader) fromCOCO(file cocoFile) ([]*draft, error) {
	file.unrollVideos()
	images, err := file.markedImages()
	if err != nil {
		return nil, err
	}
	placed, err := l.place(&file, images)
	if err != nil {
		return nil, err
	}
	outlined := 0
	for _, picture := range placed {
		if slices.ContainsFunc(picture.annotations, annotation.hasOutline) {
			outlined++
		}
	}
	if err := l.expect(outlined); err != nil {
		return nil, err
	}
	r := cocoReader{loader: l, names: map[word]string{}}
	r.fromZero = slices.ContainsFunc(file.Annotations, func(a annotation) bool { return trackOf(a.track()).fromZero })
	for _, category := range file.Categories {
		r.names[category.ID] = string(category.Name)
	}
	var drafts []*draft
	for _, frame := range slices.Sorted(maps.Keys(placed)) {
		r.frame = frame
		found, err := r.read(placed[frame])
		if err != nil {
			return nil, err
		}
		drafts = append(drafts, found...)
	}
	if len(placed) == 0 {
		return nil, l.noneWanted()
	}
	if len(drafts) == 0 {
		return nil, errNoInstances
	}
	if len(placed) > 1 {
		l.note(fmt.Sprintf("it marks %d frames, and each is a prompt; write FRAME: before it to use only one",
			len(placed)))
	}
	return drafts, nil
}
