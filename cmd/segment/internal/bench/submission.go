package bench

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/mask"
)

const submissionFile = "submission.zip"

// entryTime is the earliest that a zip can state. One fixed time makes equal masks give equal archives.
var entryTime = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)

// entryFolder is where a server looks for a video's masks.
func entryFolder(v *dataset.Video) string {
	if v.Kind == dataset.YouTubeVOS {
		return path.Join(masksFolder, v.Name)
	}
	return v.Name
}

func entryName(v *dataset.Video, frame dataset.Frame) string {
	return path.Join(entryFolder(v), frame.Name+".png")
}

// writeSubmission leaves an archive only if it passes checkSubmission.
func writeSubmission(ctx context.Context, file string, out *folder, videos []*dataset.Video) error {
	err := atomicfile.Write(file, func(w io.Writer) error {
		archive := zip.NewWriter(w)
		for _, v := range videos {
			if err := errors.Join(ctx.Err(), addVideo(archive, out, v)); err != nil {
				return err
			}
		}
		return archive.Close()
	})
	if err != nil {
		return err
	}
	if err := checkSubmission(ctx, file, videos); err != nil {
		return errors.Join(fmt.Errorf("%s did not pass its check, and was removed: %w", file, err), os.Remove(file))
	}
	return nil
}

func addVideo(archive *zip.Writer, out *folder, v *dataset.Video) error {
	for _, frame := range v.Frames {
		if !frame.Listed {
			continue
		}
		data, err := os.ReadFile(out.maskOf(v, frame))
		if err != nil {
			return err
		}
		header := &zip.FileHeader{Name: entryName(v, frame), Method: zip.Deflate, Modified: entryTime}
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(data); err != nil {
			return err
		}
	}
	return nil
}

// checkSubmission reads the archive back. It must hold each listed frame and nothing else, as a palette PNG of the
// frame's size, with every object in the frame that gives it and none before that.
func checkSubmission(ctx context.Context, file string, videos []*dataset.Video) error {
	archive, err := zip.OpenReader(file)
	if err != nil {
		return err
	}
	defer func() { _ = archive.Close() }()
	entries := make(map[string]*zip.File, len(archive.File))
	for _, entry := range archive.File {
		entries[entry.Name] = entry
	}

	listed := 0
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, v := range videos {
		for i, frame := range v.Frames {
			if !frame.Listed {
				continue
			}
			listed++
			group.Go(func() error {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := checkEntry(entries[entryName(v, frame)], v, i); err != nil {
					return fmt.Errorf("%s: %w", entryName(v, frame), err)
				}
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if len(archive.File) != listed {
		return fmt.Errorf("it holds %d files for %d listed frames", len(archive.File), listed)
	}
	return nil
}

func checkEntry(entry *zip.File, v *dataset.Video, index int) error {
	if entry == nil {
		return errors.New("it is missing")
	}
	reader, err := entry.Open()
	if err != nil {
		return err
	}
	data, err := io.ReadAll(reader)
	if err := errors.Join(err, reader.Close()); err != nil {
		return err
	}
	picture, err := imagefile.Decode(data)
	if err != nil {
		return err
	}
	paletted, ok := picture.Image.(*image.Paletted)
	if !ok || picture.Format != "png" {
		return errors.New("it is not a palette PNG")
	}
	if data, err = imagefile.ReadBytes(v.Frames[index].Image); err != nil {
		return err
	}
	size, err := imagefile.Size(data)
	if err != nil {
		return err
	}
	if paletted.Rect.Size() != size {
		return fmt.Errorf("it is %d×%d, but its frame is %d×%d", paletted.Rect.Dx(), paletted.Rect.Dy(), size.X, size.Y)
	}

	ids := (&mask.Labels{Pix: paletted.Pix}).IDs()
	for _, object := range v.Objects {
		if object.First == index && !slices.Contains(ids, object.ID) {
			return fmt.Errorf("it lacks object %d, which is given there", object.ID)
		}
	}
	for _, id := range ids {
		if !slices.ContainsFunc(v.Objects, func(o dataset.Object) bool { return o.ID == id && o.First <= index }) {
			return fmt.Errorf("it holds id %d, which has not been given by then", id)
		}
	}
	return nil
}
