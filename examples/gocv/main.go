// Command gocv shows physeg's masks live in an OpenCV window. Drag a box round an object, press Enter, and its mask
// follows it. Each frame's boxes go to stdout as FRAME ID X,Y,W,H.
//
//	go run . 0           # the first camera
//	go run . clip.mp4
//
// It is a module of its own, so that nothing else needs OpenCV.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"log"
	"os"
	"runtime"

	"github.com/physeg/physeg/track"
)

type options struct {
	source  string
	live    bool
	box     image.Rectangle
	quality track.Quality
}

// OpenCV's windows must stay on the main thread.
func init() { runtime.LockOSThread() }

func main() {
	log.SetFlags(0)
	log.SetPrefix("gocv: ")
	if err := run(context.Background(), parseFlags()); err != nil {
		log.Fatal(err)
	}
}

func parseFlags() options {
	o := options{quality: track.Fast}
	flag.BoolVar(&o.live, "live", false, "play a file as a camera would, dropping the frames that come too late")
	flag.Func("box", "mark `X,Y,W,H` on the first frame, in place of a drag", func(text string) (err error) {
		o.box, err = parseBox(text)
		return err
	})
	flag.Func("quality", "`LEVEL` is fast (the default), balanced or best", func(name string) (err error) {
		o.quality, err = track.ParseQuality(name)
		return err
	})
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: gocv [flags] CAMERA-NUMBER | FILE | URL")
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	o.source = flag.Arg(0)
	return o
}

func parseBox(text string) (image.Rectangle, error) {
	var corner, size image.Point
	_, err := fmt.Sscanf(text+"\n", "%d,%d,%d,%d\n", &corner.X, &corner.Y, &size.X, &size.Y)
	if err != nil || size.X <= 0 || size.Y <= 0 {
		return image.Rectangle{}, errors.New("want X,Y,W,H in whole pixels, with W and H above 0")
	}
	return image.Rectangle{Min: corner, Max: corner.Add(size)}, nil
}

func run(ctx context.Context, o options) (err error) {
	if runtime.GOOS == "linux" && os.Getenv("DISPLAY") == "" && os.Getenv("WAYLAND_DISPLAY") == "" {
		return errors.New("there is no display for the window; run it on a desktop, or under xvfb-run")
	}
	engine, err := track.Open(ctx, track.Config{Quality: o.quality, Log: func(note string) { log.Print(note) }})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, engine.Close()) }()

	frames, err := openSource(o.source, o.live)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, frames.Close()) }()

	w := newWindow()
	defer func() { err = errors.Join(err, w.Close()) }()

	p := player{window: w, tracker: engine.NewTracker(), box: o.box}
	// A camera starts with a preview, so that there is time to get the object into view.
	p.marking = !frames.camera && o.box.Empty()
	return p.play(ctx, frames)
}
