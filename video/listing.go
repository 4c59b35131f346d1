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

	"github.com/physeg/physeg/internal/media/framename"
	"github.com/physeg/physeg/internal/media/tiff"
)

var (
	// commonExtensions are those of the formats that a folder's frames usually have.
	commonExtensions = []string{".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".tif", ".tiff", ".bmp"}
	// stackExtensions are microscopists' other names for TIFF.
	stackExtensions = []string{".btf", ".tf2", ".tf8", ".lsm", ".stk"}
	// ffmpegExtensions are those of the pictures that ffmpeg decodes for us.
	ffmpegExtensions = []string{
		".exr", ".dpx", ".tga", ".hdr", ".sgi", ".rgb", ".rgba", ".psd", ".dds", ".pcx", ".qoi", ".ras", ".xwd",
		".pbm", ".pgm", ".ppm", ".pnm", ".pam", ".pfm", ".phm", ".jp2", ".j2k", ".j2c", ".jpc", ".jls", ".jxl",
	}
	rareExtensions = slices.Concat([]string{".gif", ".apng"}, stackExtensions, ffmpegExtensions)
)

func hasExtension(name string, extensions []string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}

func frameName(file string) string {
	if hasExtension(file, commonExtensions) || hasExtension(file, rareExtensions) {
		return stem(file)
	}
	return file
}

// readHead gives a file's first bytes, or fewer if it cannot be read.
func readHead(path string) []byte {
	const signatureBytes = 12
	head := make([]byte, signatureBytes)
	n, _ := pathReader(path).ReadAt(head, 0)
	return head[:n]
}

func isWebP(head []byte) bool { return bytes.HasSuffix(head, []byte("WEBP")) }

// pathReader opens its file for each read, so that a folder of stacks holds no descriptors.
type pathReader string

func (p pathReader) ReadAt(data []byte, offset int64) (int, error) {
	file, err := os.Open(string(p))
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	return file.ReadAt(data, offset)
}

// isCommonFrame goes by the name, so that a damaged frame is an error instead of a gap. Only a name that says nothing,
// such as "frame7" or "shot.0007", is judged by its content.
func isCommonFrame(path string) bool {
	if hasExtension(path, commonExtensions) {
		return true
	}
	if strings.Trim(filepath.Ext(path), ".0123456789") != "" {
		return false
	}
	_, _, err := image.DecodeConfig(io.NewSectionReader(pathReader(path), 0, 1<<62))
	return err == nil || tiff.Is(readHead(path))
}

// listing sorts a folder's files by what they may be.
type listing struct {
	common []string
	// rare holds the files of each of the rarer formats.
	rare map[string][]string
	// all includes the prompts' files and those that are no pictures.
	all []string
	// skipped holds the names, as frames would have them, of the prompts' files.
	skipped []string
}

func listFolder(path string, skipped []string) (listing, error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return listing{}, openError(path, err)
	}
	var skip []os.FileInfo
	for _, file := range skipped {
		if info, err := os.Stat(file); err == nil {
			skip = append(skip, info)
		}
	}
	l := listing{rare: map[string][]string{}}
	for _, entry := range entries {
		name := entry.Name()
		info, err := os.Stat(filepath.Join(path, name))
		if strings.HasPrefix(name, ".") || (err == nil && !info.Mode().IsRegular()) {
			continue
		}
		l.all = append(l.all, name)
		switch extension := strings.ToLower(filepath.Ext(name)); {
		case err == nil && slices.ContainsFunc(skip, func(other os.FileInfo) bool { return os.SameFile(info, other) }):
			l.skipped = append(l.skipped, frameName(name))
		case isCommonFrame(filepath.Join(path, name)):
			l.common = append(l.common, name)
		case slices.Contains(rareExtensions, extension):
			l.rare[extension] = append(l.rare[extension], name)
		}
	}
	return l, nil
}

// frameFiles lists a folder's frames in order. A rare format is taken only if it outnumbers the common ones, so that
// neither a render's thumbnail nor a GIF made from the frames joins them.
func frameFiles(path string, options Options) ([]string, error) {
	l, err := listFolder(path, options.Skip)
	if err != nil {
		return nil, err
	}
	files := l.common
	for _, extension := range rareExtensions {
		if len(l.rare[extension]) > len(files) {
			files = l.rare[extension]
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s holds no frames in JPEG, PNG, TIFF, EXR, DPX or a like format; "+
			"give the folder that has the frames themselves, or a video file", path)
	}
	companions := framename.Companions(frameNames(files), l.skipped)
	files = slices.DeleteFunc(files, func(file string) bool { return companions[frameName(file)] })
	if a, b, found := framename.TwoSeries(frameNames(files)); found {
		return nil, errTwoSeries(path, a, b)
	}
	// Both lists are still in the order of os.ReadDir.
	strays := slices.DeleteFunc(l.all, func(name string) bool {
		_, isFrame := slices.BinarySearch(files, name)
		return isFrame
	})
	if len(strays) > 0 {
		options.Log(fmt.Sprintf("%s: left out %d of its files as not frames, such as %s", path, len(strays), strays[0]))
	}
	framename.Sort(files, frameName)
	return files, nil
}

func frameNames(files []string) []string {
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = frameName(file)
	}
	return names
}

func errTwoSeries(folder, a, b string) error {
	return fmt.Errorf("%s holds several series, such as channels or cameras: %s and %s look like one moment in two of "+
		"them; move one series to a folder of its own, or if they are all frames, rename them with one count",
		folder, a, b)
}
