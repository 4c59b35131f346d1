package video

import "slices"

// PixelAspect is a pixel's shown width over its height. It is 1 unless the video is anamorphic.
func (s *Source) PixelAspect() float64 {
	if s.film == nil {
		return 1
	}
	return s.film.pixelAspect
}

// Files lists the names of a folder's pictures, one for each frame. A video has none.
func (s *Source) Files() []string {
	if s.folder == nil {
		return nil
	}
	return slices.Clone(s.folder.files)
}
