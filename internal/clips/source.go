package clips

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strconv"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	// cacheBytes bounds the decoded frames that a Source holds.
	cacheBytes = 400 << 20

	shortestStillClip, longestStillClip = 4, 5
	shortestClip, longestShortClip      = 8, 14
	shortestLongClip, longestClip       = 16, 28
	// clipLeaps is Clip.Leaps in the clips that have any.
	clipLeaps = 2
	// videoOdds multiplies the weight of videos as the footage of a clip. Only they show how real things move and
	// change, and a still's object is soon too easy to follow.
	videoOdds = 6
)

// Source makes clips from annotated videos and stills, which it reads as they are needed. It is safe for concurrent use.
type Source struct {
	// sequences are grouped by dataset, and sizes and weights have an entry for each group.
	sequences []*sequence
	sizes     []int
	weights   []float64
}

// Dataset is footage to draw from, in proportion to its weight: videos, or else stills.
type Dataset struct {
	Videos []*dataset.Video
	Stills stills.Set
	Weight float64
}

// sequence is the annotated frames of one video, or a still.
type sequence struct {
	length int
	// stride is how many frames of the original video lie between two of these.
	stride int
	// still says that nothing in it moves.
	still bool
	read  func(frame int) (*shot, error)
	cache *shotCache
}

func (r *sequence) shot(frame int) (*shot, error) {
	key := shotKey{r, frame}
	if s := r.cache.get(key); s != nil {
		return s, nil
	}
	s, err := r.read(frame)
	if err != nil {
		return nil, err
	}
	r.cache.put(key, s)
	return s, nil
}

// NewSource uses the frames that have both a picture and truth, in the videos that have at least two such.
func NewSource(videos []*dataset.Video) (*Source, error) {
	return Mix([]Dataset{{Videos: videos, Weight: 1}})
}

// Mix is NewSource for several datasets, of which there must be at least one.
func Mix(datasets []Dataset) (*Source, error) {
	s, cache := new(Source), newShotCache(cacheBytes)
	for _, d := range datasets {
		sequences := append(videoSequences(d.Videos, cache), stillSequences(d.Stills, cache)...)
		if len(sequences) == 0 {
			return nil, errors.New("no video has masks for its frames after the first; use a split with full annotations, such as train")
		}
		s.add(sequences, d.Weight)
	}
	return s, nil
}

func (s *Source) add(sequences []*sequence, weight float64) {
	s.sequences = append(s.sequences, sequences...)
	s.sizes = append(s.sizes, len(sequences))
	s.weights = append(s.weights, weight)
}

// pick draws a dataset by weight, and then any of its sequences.
func (s *Source) pick(d random) *sequence { return s.pickBy(d, s.weights) }

// pickFootage is pick with videoOdds.
func (s *Source) pickFootage(d random) *sequence {
	weights, first := slices.Clone(s.weights), 0
	for group, size := range s.sizes {
		if !s.sequences[first].still {
			weights[group] *= videoOdds
		}
		first += size
	}
	return s.pickBy(d, weights)
}

func (s *Source) pickBy(d random, weights []float64) *sequence {
	group, first := 0, 0
	if len(weights) > 1 {
		group = d.weighted(weights...)
	}
	for _, size := range s.sizes[:group] {
		first += size
	}
	return s.sequences[first+d.IntN(s.sizes[group])]
}

func videoSequences(videos []*dataset.Video, cache *shotCache) (sequences []*sequence) {
	for _, v := range videos {
		var frames []dataset.Frame
		for _, f := range v.Frames {
			if f.Image != "" && f.Truth != "" {
				frames = append(frames, f)
			}
		}
		if len(frames) < 2 || !v.Annotated() {
			continue
		}
		read := func(i int) (*shot, error) { return readShot(v, frames[i]) }
		sequences = append(sequences, &sequence{length: len(frames), stride: stride(frames), read: read, cache: cache})
	}
	return sequences
}

func stillSequences(set stills.Set, cache *shotCache) (sequences []*sequence) {
	if set == nil {
		return nil
	}
	for i := range set.Len() {
		read := func(int) (*shot, error) {
			still, err := set.Read(i)
			if err != nil {
				return nil, err
			}
			still.Separate()
			return checkedShot(set.Path(i), still.Image, still.Labels)
		}
		sequences = append(sequences, &sequence{length: 1, stride: 1, still: true, read: read, cache: cache})
	}
	return sequences
}

// stride reads the spacing of frames from their names, as in YouTube-VOS's 00000, 00005, and so on.
func stride(frames []dataset.Frame) int {
	first, firstErr := strconv.Atoi(frames[0].Name)
	second, secondErr := strconv.Atoi(frames[1].Name)
	if firstErr != nil || secondErr != nil {
		return 1
	}
	return max(1, second-first)
}

func readShot(v *dataset.Video, f dataset.Frame) (*shot, error) {
	picture, err := video.ReadImage(f.Image)
	if err != nil {
		return nil, err
	}
	labels, err := v.ReadLabels(f.Truth)
	if err != nil {
		return nil, err
	}
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	if labels.Width != width || labels.Height != height {
		return nil, fmt.Errorf("%s is %d×%d but its frame %s is %d×%d; give each mask its frame's size",
			f.Truth, labels.Width, labels.Height, f.Image, width, height)
	}
	return checkedShot(f.Image, picture, labels)
}

func checkedShot(path string, picture *image.RGBA, labels *mask.Labels) (*shot, error) {
	if min(labels.Width, labels.Height) < smallestSide {
		return nil, fmt.Errorf("%s is only %d×%d; train on pictures of at least %d pixels a side",
			path, labels.Width, labels.Height, smallestSide)
	}
	return newShot(picture, labels), nil
}

// The streams of random numbers, which keep the scenarios apart from the training clips of the same seed.
const (
	clipStream = iota + 1
	returnStream
	crossingStream
	landscapeStream
	crowdStream
	shotStream
)

// Clip returns the training clip of a seed. It has 1 to 3 targets, and 8 to 28 frames beside its leaps. Most clips of a
// still have only 4 or 5, and its own objects as targets, since more of one picture would teach less than another.
func (s *Source) Clip(seed uint64) (*Clip, error) {
	const (
		tries = 100
		// After this many tries the footage seems to hold no usable object, so targets are pasted.
		realTries = 10
	)
	d := newRandom(seed, clipStream)
	for try := range tries {
		c, err := s.planAny(d, try < realTries)
		if err != nil {
			return nil, err
		}
		if err := c.dropHiddenTargets(); err != nil {
			return nil, err
		}
		if len(c.Targets) > 0 {
			return c, nil
		}
	}
	return nil, fmt.Errorf("clips: seed %d gave no visible target in %d tries", seed, tries)
}

// planAny draws the footage, and the kind of clip that suits it.
func (s *Source) planAny(d random, allowReal bool) (*Clip, error) {
	footage := s.pickFootage(d)
	if footage.still && allowReal && d.chance(realStillChance) {
		if d.chance(partChance) {
			footage = footage.withPart(d)
		}
		return plan(d, s, footage, d.count(shortestStillClip, longestStillClip), 0, true)
	}
	length := d.count(shortestClip, longestShortClip)
	if d.chance(longChance) {
		length = d.count(shortestLongClip, longestClip)
	}
	leaps := 0
	if d.chance(leapChance) {
		leaps = clipLeaps
	}
	return plan(d, s, footage, length+leaps, leaps, !footage.still && allowReal && d.chance(realChance))
}
