package video

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/physeg/physeg/internal/media/framename"
	"github.com/physeg/physeg/internal/media/imagefile"
)

const digits = "0123456789"

var pictureExtensions = []string{".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".tif", ".tiff", ".bmp"}

type folder struct {
	path  string
	files []string
}

func hasPictureExtension(name string) bool {
	return slices.Contains(pictureExtensions, strings.ToLower(filepath.Ext(name)))
}

// isStill tells a single picture, whose name ffmpeg might take for a pattern, from a video.
func isStill(path string) bool {
	if !hasPictureExtension(path) {
		return false
	}
	data, err := imagefile.ReadBytes(path)
	if err != nil {
		return false
	}
	_, err = imagefile.Size(data)
	beforePixels, _, isPNG := bytes.Cut(data, []byte("IDAT"))
	animated := isPNG && bytes.Contains(beforePixels, []byte("acTL"))
	return err == nil && !animated
}

// isFrame goes by the name, so that a damaged frame is an error instead of a gap. Only a name that says nothing, such as
// "frame7" or "shot.0007", is judged by its content.
func isFrame(path string) bool {
	if hasPictureExtension(path) {
		return true
	}
	if strings.Trim(filepath.Ext(path), "."+digits) != "" {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	_, _, err = image.DecodeConfig(file)
	return err == nil
}

func frameName(file string) string {
	if hasPictureExtension(file) {
		return stem(file)
	}
	return file
}

func openFolder(path string, options Options) (*Source, error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, openError(path, err)
	}
	var skip []os.FileInfo
	for _, file := range options.Skip {
		if info, err := os.Stat(file); err == nil {
			skip = append(skip, info)
		}
	}
	var files, strays, prompts []string
	for _, entry := range entries {
		name := entry.Name()
		info, err := os.Stat(filepath.Join(path, name))
		switch {
		case strings.HasPrefix(name, ".") || (err == nil && !info.Mode().IsRegular()):
		case err == nil && slices.ContainsFunc(skip, func(other os.FileInfo) bool { return os.SameFile(info, other) }):
			prompts = append(prompts, name)
		case isFrame(filepath.Join(path, name)):
			files = append(files, name)
		default:
			strays = append(strays, name)
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s holds no JPEG, PNG, WebP, TIFF or BMP frames; give the folder that has the frames themselves, or a video file", path)
	}
	if strays = append(prompts, strays...); len(strays) > 0 {
		options.Log(fmt.Sprintf("%s: left out %d of its files as not frames, such as %s", path, len(strays), strays[0]))
	}
	slices.SortFunc(files, func(a, b string) int { return framename.Compare(frameName(a), frameName(b)) })
	for i := 1; i < len(files); i++ {
		if name := frameName(files[i]); name == frameName(files[i-1]) {
			return nil, fmt.Errorf("%s: %s and %s are both frame %q; move one of them away", path, files[i-1], files[i], name)
		}
	}
	return openPictures(path, files, options)
}

func openPictures(path string, files []string, options Options) (*Source, error) {
	first := filepath.Join(path, files[0])
	data, err := imagefile.ReadBytes(first)
	if err != nil {
		return nil, err
	}
	size, err := imagefile.Size(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", first, err)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	return &Source{
		Name: filepath.Base(absolute), Size: size, PixelAspect: 1, Frames: len(files),
		interval: intervalOf(options.Rate), folder: &folder{path: path, files: files},
	}, nil
}

type folderReader struct {
	source           *Source
	next, stop, step int
}

func (r *folderReader) Next(frame *Frame) error {
	if r.next == r.stop {
		return io.EOF
	}
	folder, want := r.source.folder, r.source.Size
	file := folder.files[r.next]
	path := filepath.Join(folder.path, file)
	picture, err := imagefile.Read(path)
	if err != nil {
		return err
	}
	if size := picture.Orientation.Size(picture.Bounds().Size()); size != want {
		return fmt.Errorf("%s is %dx%d, but the first frame, %s, is %dx%d; resize or remove one of them",
			path, size.X, size.Y, folder.files[0], want.X, want.Y)
	}
	drawUpright(frame.Image, picture)
	frame.Index, frame.Name, frame.File, frame.Time = r.next, frameName(file), file, time.Duration(r.next)*r.source.interval
	r.next += r.step
	return nil
}

func (r *folderReader) Close() {}
