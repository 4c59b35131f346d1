package video

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"path/filepath"
	"sync"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/internal/media/tonemap"
)

// folder is a source of picture files: a folder's frames, or one picture or stack.
type folder struct {
	ctx     context.Context
	path    string
	entries []entry
	options Options
	// cutShort ends the frames of a stack that breaks off.
	cutShort error

	// The first frame sets these.
	size   image.Point
	deep   bool
	colour ffmpeg.Colour
	levels raster.Levels
	// toneMap is set if the pictures are tagged as HDR or with a wide gamut.
	toneMap *tonemap.Map
	profile profile

	// Each note is given once, however many files call for it.
	notedFrames, notedChannels sync.Once
}

func openFolder(ctx context.Context, path string, options Options) (*Source, error) {
	files, err := frameFiles(path, options)
	if err != nil {
		return nil, err
	}
	return openPictures(ctx, path, files, options)
}

func openPictures(ctx context.Context, path string, files []string, options Options) (*Source, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	f := &folder{ctx: ctx, path: path, options: options}
	if err := f.addFiles(files); err != nil {
		return nil, err
	}
	if err := f.inspect(); err != nil {
		return nil, err
	}
	name := filepath.Base(absolute)
	if len(files) == 1 && f.entries[0].stack != nil {
		name = frameName(files[0])
	}
	return &Source{
		Name: name, Size: f.size, PixelAspect: 1, Frames: len(f.entries),
		interval: intervalOf(options.Rate), folder: f,
	}, nil
}

// addFiles lists the frames. Those of a lone stack are named as a video's are.
func (f *folder) addFiles(files []string) error {
	alone, described := len(files) == 1, ""
	var previous *stack
	for i, file := range files {
		path := filepath.Join(f.path, file)
		s, err := openStack(path, alone)
		if err != nil {
			return err
		}
		if s != nil && previous != nil && s.isBeside(previous) {
			return errTwoSeries(f.path, files[i-1], file)
		}
		if previous = s; s == nil || s.isPicture(alone) {
			f.entries = append(f.entries, entry{file: file, name: frameName(file)})
			continue
		}
		if damage := s.file.Damage; damage != nil {
			f.cutShort = fmt.Errorf("%s: %w: only %d of its pages can be found (%w)", path, ErrCutShort, s.file.Pages(),
				damage)
			if !alone {
				return fmt.Errorf("%s is damaged (%w); copy it again, or remove it", path, damage)
			}
		}
		if text := s.describe(); text != "" && text != described {
			described = text
			f.options.Log(path + ": " + text)
		}
		f.addStack(file, s, alone)
	}
	return f.checkNames()
}

func (f *folder) addStack(file string, s *stack, alone bool) {
	for i := range s.Frames {
		name := frameName(file)
		if alone {
			name = videoFrameName(i)
		} else if s.Frames > 1 {
			name += "_" + videoFrameName(i)
		}
		f.entries = append(f.entries, entry{file: file, name: name, stack: s, index: i})
	}
}

func (f *folder) checkNames() error {
	seen := make(map[string]int, len(f.entries))
	for i, e := range f.entries {
		if other, taken := seen[e.name]; taken {
			return fmt.Errorf("%s: %v and %v are both frame %q; move one of them away", f.path, f.entries[other], e,
				e.name)
		}
		seen[e.name] = i
	}
	return nil
}

// inspect takes the size and depth from the first frame, and finds the levels of a deep clip.
func (f *folder) inspect() error {
	first, err := f.load(f.ctx, 0)
	if err != nil {
		return err
	}
	f.size, f.deep = shownSize(first), raster.IsDeep(first.Image)
	f.colour = ffmpeg.PictureColour(int(first.Tags.Primaries), int(first.Tags.Transfer))
	if f.toneMap = tonemap.New(f.colour); tonemap.IsHDR(f.colour) {
		noteHDR(f.path, f.options)
	}
	if !f.deep || f.toneMap != nil {
		return nil
	}
	values := raster.From(first.Image)
	if values.Linear {
		f.colour.Transfer = ffmpeg.TransferLinear
	}
	if f.levels = f.survey(values); f.levels.Stretched {
		noteStretch(filepath.Join(f.path, f.entries[0].file), f.levels, f.options)
	}
	return f.ctx.Err()
}

// load decodes a frame. Its errors name the file.
func (f *folder) load(ctx context.Context, index int) (*imagefile.Picture, error) {
	e := f.entries[index]
	picture, err := e.decode(ctx, filepath.Join(f.path, e.file))
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	f.noteWhatIsLeftOut(e, picture)
	if picture.Tags.Transfer == ffmpeg.TransferLinear {
		values := raster.From(picture.Image)
		values.Linear, picture.Image = true, values
	}
	if size := shownSize(picture); size != f.size && f.size != (image.Point{}) {
		return nil, fmt.Errorf("%s is %dx%d, but the first frame, %v, is %dx%d; resize or remove one of them",
			filepath.Join(f.path, e.String()), size.X, size.Y, f.entries[0], f.size.X, f.size.Y)
	}
	return picture, nil
}

func (f *folder) noteWhatIsLeftOut(e entry, picture *imagefile.Picture) {
	path := filepath.Join(f.path, e.file)
	if picture.Pages > 1 && e.stack == nil {
		f.notedFrames.Do(func() {
			f.options.Log(fmt.Sprintf("%s holds %d frames, of which only the first is used; "+
				"give the file itself to use them all", path, picture.Pages))
		})
	}
	if picture.UnusedChannels > 0 {
		f.notedChannels.Do(func() {
			f.options.Log(path + " has more channels or layers than three colours and alpha; the others are left out")
		})
	}
}

// show fills a frame's pixels.
func (f *folder) show(frame *Frame, picture *imagefile.Picture) {
	picture.CorrectRange()
	if frame.samples = 0; raster.IsDeep(picture.Image) {
		values, sum := raster.From(picture.Image), crc32.NewIEEE()
		_ = binary.Write(sum, binary.LittleEndian, values.Values) // a hash takes everything
		picture.Image, frame.samples = values, sum.Sum32()+uint32(picture.Orientation)
	}
	if frame.plain = isPlain(picture.Image) && f.toneMap == nil; frame.plain {
		drawOverBlack(frame.Image.Pix, picture)
		return
	}
	drawStraight(frame.Image.Pix, picture, f.levels)
	if f.toneMap != nil {
		f.toneMap.Apply(frame.Image.Pix)
	}
	flatten(frame.Image.Pix)
}

// Files lists the names of a folder's pictures, one for each frame. A video or a stack has none.
func (s *Source) Files() []string {
	if s.folder == nil {
		return nil
	}
	files := make([]string, s.Frames)
	for i, e := range s.folder.entries {
		if files[i] = e.ownFile(); files[i] == "" {
			return nil
		}
	}
	return files
}

type folderReader struct {
	source           *Source
	next, stop, step int
}

func (r *folderReader) Next(frame *Frame) error {
	f := r.source.folder
	breaksOff := r.step > 0 && f.cutShort != nil
	if r.next == r.stop {
		if breaksOff {
			return f.cutShort
		}
		return io.EOF
	}
	picture, err := f.load(f.ctx, r.next)
	if err != nil {
		if breaksOff && f.ctx.Err() == nil {
			return f.cutShort
		}
		return err
	}
	f.show(frame, picture)
	e := f.entries[r.next]
	frame.Index, frame.Name, frame.File = r.next, e.name, e.ownFile()
	frame.Time = time.Duration(r.next) * r.source.interval
	r.next += r.step
	return nil
}

func (r *folderReader) Close() {}
