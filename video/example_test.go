package video_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/video"
)

// A video file or a TIFF stack is read in the same way as this folder.
func Example() {
	folder := folderOfFrames("take9.png", "take10.png")
	defer func() { _ = os.RemoveAll(folder) }()
	if err := listFrames(folder); err != nil {
		fmt.Println(err)
	}
	// Output:
	// frame 0 is take9, (64,48), at 0s
	// frame 1 is take10, (64,48), at 40ms
}

func listFrames(path string) error {
	source, err := video.Open(context.Background(), path, video.Options{Rate: 25})
	if err != nil {
		return err
	}
	defer source.Close()
	reader, err := source.Forward(0)
	if err != nil {
		return err
	}
	defer reader.Close()
	for frame := source.NewFrame(); ; {
		if err := reader.Next(frame); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		fmt.Printf("frame %d is %s, %v, at %v\n", frame.Index, frame.Name, frame.Image.Rect.Size(), frame.Time)
	}
}

func folderOfFrames(names ...string) string {
	folder, err := os.MkdirTemp("", "frames")
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range names {
		file, err := os.Create(filepath.Join(folder, name))
		if err == nil {
			err = errors.Join(png.Encode(file, image.NewGray(image.Rect(0, 0, 64, 48))), file.Close())
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	return folder
}
