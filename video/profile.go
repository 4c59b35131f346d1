package video

import (
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"sync"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/recolour"
)

// profile is the ICC profile of a folder's first picture, which is read when an export first needs it.
type profile struct {
	once   sync.Once
	parsed *recolour.Profile
	// toSRGB is for InSRGB, under mu.
	mu     sync.Mutex
	toSRGB *recolour.Map
}

// profile gives nil unless the source has one that matters. Tags for HDR or a wide gamut go before it.
func (s *Source) profile() *recolour.Profile {
	f := s.folder
	if f == nil || f.toneMap != nil || f.levels.Stretched {
		return nil
	}
	f.profile.once.Do(func() {
		path := filepath.Join(f.path, f.entries[0].file)
		var data []byte
		if file := openTIFF(path); file != nil {
			data = file.Profile()
		} else if picture, err := imagefile.ReadBytes(path); err == nil { // reading the frame reports the error
			data = imagefile.Profile(picture)
		}
		if len(data) == 0 {
			return
		}
		var err error
		if f.profile.parsed, err = recolour.ParseProfile(data); err != nil {
			s.log(fmt.Sprintf("%s: its colour profile cannot be read (%v), so the pictures are taken as sRGB", path, err))
		}
		f.profile.toSRGB = f.profile.parsed.ToSRGB()
	})
	return f.profile.parsed
}

// InSRGB gives a frame's picture with the source's ICC profile applied, or the picture itself if there is none. Any
// goroutine may call it.
func (s *Source) InSRGB(frame *Frame) *image.RGBA {
	if s.profile() == nil {
		return frame.Image
	}
	p, converted := &s.folder.profile, *frame.Image
	converted.Pix = slices.Clone(converted.Pix)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.toSRGB.Apply(converted.Pix)
	return &converted
}
