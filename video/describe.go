package video

import "slices"

// Files lists the names of a folder's pictures, one for each frame. A video has none.
func (s *Source) Files() []string {
	if s.folder == nil {
		return nil
	}
	return slices.Clone(s.folder.files)
}
