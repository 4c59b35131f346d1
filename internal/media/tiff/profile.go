package tiff

// Profile gives the first page's ICC profile, or nil.
func (f *File) Profile() []byte {
	d, err := f.directoryAt(f.directories[0])
	if err != nil {
		return nil
	}
	return d.raw(tagICCProfile)
}
