package detector

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"sync"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// maxProposalSamples bounds the memory of one stored proposal: a larger one is averaged down.
const maxProposalSamples = 1 << 20

type cocoDetector struct {
	path   string
	frames map[frameKey][]storedProposal
	// videos holds the videos that the file names, and "" if some of its frames name none.
	videos  map[string]bool
	log     func(string)
	silence silence
	classNames

	mu sync.Mutex
	// unnamed is the video that the frames with no video were first given to.
	unnamed *string
	noted   map[string]bool
}

// OpenProposals reads COCO-style results with RLE masks, as Detectron2 writes them: a list of {"image_id", "score",
// "segmentation"}, or an object with that list as its "annotations" and an "images" list that gives each id a
// "file_name".
//
// A frame is named "video/frame", with any extension and folders before it. For a single video the frame's name or
// number is enough. Classes are named by the "categories" list, or else as COCO's. Object ids and templates are ignored.
// log, if not nil, is told when the names may not fit
// the video.
func OpenProposals(path string, log func(string)) (Detector, error) {
	frames, names, err := readCOCO(path)
	if err != nil {
		return nil, err
	}
	d := &cocoDetector{path: path, frames: frames, classNames: names, videos: map[string]bool{}, log: log, noted: map[string]bool{}}
	d.silence.log = log
	d.silence.note = path + " has proposed nothing so far, so every object is absent; check that it names these frames"
	for key := range frames {
		d.videos[key.video] = true
	}
	return d, nil
}

// NamesVideos reports whether every frame in the file names its video, as it must if there are several.
func (d *cocoDetector) NamesVideos() bool { return !d.videos[""] }

func (d *cocoDetector) Detect(_ context.Context, frame Frame, _ []Template) (proposals []Proposal, err error) {
	key, err := d.keyOf(frame)
	if err != nil {
		return nil, err
	}
	stored, ok := d.frames[key]
	if !ok {
		d.note("missing "+frame.Video, "%s has nothing for frame %s of %s; objects are absent wherever that is so",
			d.path, key.frame, frame.Video)
	}
	size := frame.Image.Rect.Size()
	for _, proposal := range stored {
		var runs rle.Mask
		if err := runs.UnmarshalJSON(proposal.segmentation); err != nil {
			return nil, fmt.Errorf("%s: %w", d.path, err)
		}
		if runs.Width != size.X || runs.Height != size.Y {
			return nil, fmt.Errorf("%s: a mask of frame %s is %d×%d, but the frame is %d×%d; "+
				"run the detector on these same frames", d.path, key.frame, runs.Width, runs.Height, size.X, size.Y)
		}
		proposals = append(proposals, Proposal{Mask: softenRuns(runs), Score: proposal.score, Class: d.of(proposal.class)})
	}
	d.silence.observe(proposals)
	return proposals, nil
}

func (d *cocoDetector) keyOf(frame Frame) (frameKey, error) {
	index := strconv.Itoa(frame.Index)
	name, numbered := frameNumber(frame.Name)
	if name == "" {
		name = index
	}
	if frame.Video != "" && d.videos[frame.Video] {
		return frameKey{video: frame.Video, frame: name}, nil
	}
	if err := d.claimUnnamed(frame.Video); err != nil {
		return frameKey{}, err
	}
	has := func(key frameKey) bool { _, ok := d.frames[key]; return ok }
	if key := (frameKey{frame: name}); has(key) {
		return key, nil
	}
	// Plain numbers that start 0, 1 count the frames. Others are those in the frames' names, as in COCO, where the
	// names have one.
	zero, one := has(frameKey{frame: "0", plain: true}), has(frameKey{frame: "1", plain: true})
	if zero && one || !numbered {
		name = index
	}
	if one && !zero && name == index {
		d.note("origin",
			"%s starts at image_id 1, which is read as the second frame, since frames count from 0", d.path)
	}
	return frameKey{frame: name, plain: true}, nil
}

// claimUnnamed lets one video, and no other, use the frames that name none.
func (d *cocoDetector) claimUnnamed(video string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.unnamed == nil {
		d.unnamed = &video
	}
	if !d.videos[""] || *d.unnamed != video {
		return fmt.Errorf(`%s has no proposals for the video %q; give its frames an image_id such as "%s/00000"`,
			d.path, video, video)
	}
	return nil
}

// note logs one message on each topic.
func (d *cocoDetector) note(topic, format string, args ...any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.log != nil && !d.noted[topic] {
		d.noted[topic] = true
		d.log(fmt.Sprintf(format, args...))
	}
}

func (d *cocoDetector) Close() error {
	d.silence.end()
	return nil
}

// softenRuns draws a mask on a window around it.
func softenRuns(runs rle.Mask) *mask.Soft {
	bounds := runs.Bounds()
	step := max(1, int(math.Ceil(math.Sqrt(float64(bounds.Dx()*bounds.Dy())/maxProposalSamples))))
	centre := float64(step-1) / 2
	soft := mask.NewSoft(mask.Window{
		X: float64(bounds.Min.X) + centre, Y: float64(bounds.Min.Y) + centre, Step: float64(step),
		Width: (bounds.Dx() + step - 1) / step, Height: (bounds.Dy() + step - 1) / step,
	})
	for span := range runs.Spans() {
		span = span.Sub(bounds.Min)
		for y := span.Min.Y; y < span.Max.Y; y++ {
			soft.Prob[y/step*soft.Width+span.Min.X/step]++
		}
	}
	for i := range soft.Prob {
		soft.Prob[i] /= float32(step * step)
	}
	return soft
}
