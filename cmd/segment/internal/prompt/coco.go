package prompt

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"maps"
	"path"
	"slices"
	"strconv"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// unnamedCategory is what physeg's own exports call an object without a name.
const unnamedCategory = "object"

// cocoFile is a COCO dataset, a YouTube-VIS one with videos instead of images, or only the annotations of either.
type cocoFile struct {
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
	Box          []float64 `json:"bbox"`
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
			return nil, fmt.Errorf(`annotation %d has the image_id %q, which is not in "images"; mend or delete it`, i+1, a.Image)
		}
		picture := cmp.Or(byID[a.Image], &cocoImage{ID: a.Image})
		if picture.annotations == nil {
			byID[a.Image], marked = picture, append(marked, picture)
		}
		picture.annotations = append(picture.annotations, a)
	}
	if len(marked) == 0 {
		return nil, errors.New("it has no annotations; mark an object, and export it again")
	}
	return marked, nil
}

func (l loader) frameOf(picture *cocoImage) (frame int, found bool) {
	if picture.File != "" {
		return l.frames.ofPicture(picture.File)
	}
	frame, err := strconv.Atoi(string(picture.ID))
	return frame, err == nil && frame >= 0 && frame <= MaxFrame
}

// place finds the wanted frames among the images. A dataset of several videos keeps each in a folder of its name.
func (l loader) place(images []*cocoImage) (map[int]*cocoImage, error) {
	if len(images) == 1 && images[0].File != "" {
		frame, err := l.frameShownBy(images[0].File)
		return map[int]*cocoImage{frame: images[0]}, err
	}
	if len(images) == 1 && (l.frame != FirstFrame || images[0].ID == "") {
		return map[int]*cocoImage{l.frame: images[0]}, nil
	}
	isOther := func(picture *cocoImage) bool { return path.Base(path.Dir(slashed(picture.File))) != l.Name }
	if own := slices.DeleteFunc(slices.Clone(images), isOther); len(own) > 0 {
		images = own
	}
	placed := map[int]*cocoImage{}
	var strays []string
	for _, picture := range images {
		switch frame, found := l.frameOf(picture); {
		case !found:
			strays = append(strays, cmp.Or(picture.File, string(picture.ID)))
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

// cocoReader turns annotations into drafts.
type cocoReader struct {
	loader
	names map[word]string
	// tracksAreIDs means that every track's number can be an object's id.
	tracksAreIDs bool
}

func (l loader) fromCOCO(file cocoFile) ([]*draft, error) {
	file.unrollVideos()
	images, err := file.markedImages()
	if err != nil {
		return nil, err
	}
	placed, err := l.place(images)
	if err != nil {
		return nil, err
	}
	r := cocoReader{loader: l, names: map[word]string{}, tracksAreIDs: tracksAreIDs(placed)}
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
	if len(drafts) == 0 {
		return nil, l.noneWanted()
	}
	if len(placed) > 1 {
		l.note(fmt.Sprintf("it marks %d frames, and each is a prompt; write FRAME: before it to use only one", len(placed)))
	}
	return drafts, nil
}

func tracksAreIDs(images map[int]*cocoImage) bool {
	categoryOf := map[word]word{}
	for _, picture := range images {
		for _, a := range picture.annotations {
			track := a.track()
			category, known := categoryOf[track]
			if _, isID := parseID(string(track)); !isID || (known && category != a.Category) {
				return false
			}
			categoryOf[track] = a.Category
		}
	}
	return true
}

func (r cocoReader) read(picture *cocoImage) ([]*draft, error) {
	scratch, err := r.newCanvas(picture.Width, picture.Height)
	if err != nil {
		return nil, fmt.Errorf("image %q: %w", picture.File, err)
	}
	objects := r.newCollage()
	for i, a := range picture.annotations {
		if err := r.add(objects, a, scratch); err != nil {
			return nil, fmt.Errorf("annotation %s: %w", cmp.Or(string(a.ID), strconv.Itoa(i+1)), err)
		}
	}
	for _, d := range objects.drafts {
		if d.Mask != nil {
			d.Box = image.Rectangle{}
		}
	}
	return objects.finish(), nil
}

func (r cocoReader) add(objects *collage, a annotation, scratch canvas) error {
	labels, err := r.draw(a.Segmentation, scratch)
	var box image.Rectangle
	if err == nil && labels == nil {
		box, err = r.box(a.Box, scratch)
	}
	if err != nil {
		return err
	}
	if labels == nil && box.Empty() {
		r.note("left out the annotations that cover no pixel")
		return nil
	}
	d, err := r.objectOf(objects, a)
	if err != nil {
		return err
	}
	if d.Box = d.Box.Union(box); labels == nil {
		return nil
	}
	return objects.paint(d, labels, 1)
}

// objectOf knows an object by its track or, without one, by its category.
func (r cocoReader) objectOf(objects *collage, a annotation) (*draft, error) {
	name, track := r.names[a.Category], a.track()
	d := &draft{key: nameKey(cmp.Or(name, "category "+string(a.Category)))}
	if name != unnamedCategory {
		d.name = name
	}
	if track != "" {
		d.key = fmt.Sprintf("track %s of %s", track, d.key)
	}
	if r.tracksAreIDs {
		d.ID, _ = parseID(string(track))
	}
	for _, known := range objects.drafts {
		if known.key == d.key && track != "" {
			return known, nil
		}
		if known.key == d.key {
			known.repeated, d.repeated = true, true
		}
	}
	return d, objects.add(d)
}

// draw marks a segmentation with 1, at the frames' size. It gives nil for one without pixels.
func (r cocoReader) draw(segmentation json.RawMessage, scratch canvas) (*mask.Labels, error) {
	if len(segmentation) > 0 && segmentation[0] == '{' {
		var runs rle.Mask
		if err := runs.UnmarshalJSON(segmentation); err != nil || runs.Area() == 0 {
			return nil, err
		}
		return r.fit(runs.Labels(1))
	}
	outlines := make([][]float64, 1)
	if len(segmentation) > 0 && json.Unmarshal(segmentation, &outlines[0]) != nil && json.Unmarshal(segmentation, &outlines) != nil {
		return nil, errors.New(`its "segmentation" is neither polygons, [[x, y, x, y, ...]], nor RLE`)
	}
	if areFractions(slices.Concat(outlines...)) {
		return nil, errFractions
	}
	clear(scratch.Pix)
	for _, outline := range outlines {
		points, err := verticesOf(outline)
		if err != nil {
			return nil, err
		}
		scratch.fill(scratch.scaled(points), 1)
	}
	if len(scratch.IDs()) == 0 {
		return nil, nil
	}
	return scratch.Labels, nil
}

func (r cocoReader) box(xywh []float64, scratch canvas) (image.Rectangle, error) {
	if len(xywh) == 0 {
		return image.Rectangle{}, nil
	}
	if areFractions(xywh) {
		return image.Rectangle{}, errFractions
	}
	corners, err := verticesOf(xywh)
	if err != nil || len(corners) != 2 {
		return image.Rectangle{}, cmp.Or(err, errors.New(`its "bbox" is not [x, y, width, height]`))
	}
	corners[1] = vertex{corners[0].x + corners[1].x, corners[0].y + corners[1].y}
	if box := boundsOf(scratch.scaled(corners)); !box.Empty() {
		return r.cut(box)
	}
	return image.Rectangle{}, nil
}
